"""YAML text to plain data, with `${VAR}` filled in from the environment."""

import os
import re
from pathlib import Path
from typing import Any

import yaml

from monitor.errors import UserError, quoted

_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?(0|[1-9][0-9]*)?\.[0-9]+([eE][-+][0-9]+)?",
    "merge": r"<<",
}
_VARIABLE = re.compile(r"\$(\$)(?=\{)|\$\{(\w+)(?::-([^}]*))?\}")


class _Loader(yaml.SafeLoader):
    """Reads NO, ON, 0700 and 2020-01-01 as the series names they are, and refuses a repeated key."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [(f"tag:yaml.org,2002:{tag}", re.compile(f"(?:{form})$")) for tag, form in _SCALARS.items()]
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        # Checked before `<<` merges, which may repeat a key in order to override it.
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value!r} is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return node


def _number(loader: _Loader, node: yaml.ScalarNode) -> float | str:
    """A number that would print differently, as 1.10 does, stays text: it may be a name or a password."""
    text: str = node.value
    number = float(text) if "." in text else int(text)
    return number if str(number) == text else text


_Loader.add_constructor("tag:yaml.org,2002:int", _number)
_Loader.add_constructor("tag:yaml.org,2002:float", _number)


def parse(text: str | bytes, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:  # its own message quotes the line, which may hold a secret
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = str(error.problem)
        if re.search(r"undefined alias|undefined tag|for the tag", problem):  # these quote the value
            problem = "a value that starts with * or ! needs quotes, unless it refers to an anchor"
        raise UserError(f"{source}, line {line}: not valid YAML: {problem}") from None
    except (yaml.YAMLError, RecursionError):
        raise UserError(f"{source} is not YAML text: save it as UTF-8") from None
    except (ValueError, KeyError, TypeError, AttributeError):  # how PyYAML fails on the likes of `!!bool maybe`
        raise UserError(f"{source}: not valid YAML: a value does not suit its type; put it in quotes") from None


def read(path: Path) -> dict[str, Any]:
    try:
        document = parse(path.read_bytes(), str(path))
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    if not isinstance(document, dict):
        raise UserError(f"{path} must be a YAML mapping with a `monitors` key; see docs/configuration.md")
    return document


def _look_up(match: re.Match[str]) -> str:
    dollar, name, default = match.groups()
    value = dollar or os.environ.get(name)
    if not value and default is not None:
        return default
    if value is None:
        raise UserError(f"the environment variable {quoted(name)} is not set: set it, or write ${{{name}:-default}}")
    return value


def expand(data: Any, depth: int = 0) -> Any:
    """Fill in variables after parsing, so that a value can never change the document's structure."""
    if depth > 20:
        raise UserError("the configuration nests too deeply: does a YAML anchor refer to itself?")
    if isinstance(data, dict):
        return {key: expand(value, depth + 1) for key, value in data.items()}
    if isinstance(data, list):
        return [expand(value, depth + 1) for value in data]
    return _VARIABLE.sub(_look_up, data) if isinstance(data, str) else data

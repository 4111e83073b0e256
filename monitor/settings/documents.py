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

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value!r} is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def parse(text: str | bytes, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:  # its own message quotes the line, which may hold a secret
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise UserError(f"{source}, line {line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise UserError(f"{source} is not YAML text: save it as UTF-8") from None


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

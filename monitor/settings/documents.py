"""YAML text to plain data, with `${VAR}` filled in from the environment."""

import os
import re
from pathlib import Path
from typing import Any

import yaml

from monitor.environment import CONFIG_ALIASED, CONFIG_BYTES, CONFIG_DEPTH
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

    def __init__(self, text: str | bytes) -> None:
        super().__init__(text)
        self._depth, self._aliased, self._most = 0, 0, (CONFIG_DEPTH.value, CONFIG_ALIASED.value)
        self._extents: dict[yaml.Node, tuple[int, int]] = {}  # levels and values, with aliases written out

    def compose_node(self, parent: Any, index: Any) -> yaml.Node:
        """An alias is measured as what it stands for, since all later steps walk through it."""
        event = self.peek_event()  # type: ignore[no-untyped-call]
        where, alias = f"line {event.start_mark.line + 1}", isinstance(event, yaml.AliasEvent)
        self._depth += 1
        node = super().compose_node(parent, index) if self._depth <= self._most[0] else None
        self._depth -= 1
        if node and not alias:
            self._extents[node] = self._extent(node)
        if node and node not in self._extents:
            raise UserError(f"{where}: the configuration nests without end: an anchor must not refer to itself")
        if not node or self._depth + self._extents[node][0] > self._most[0]:
            raise UserError(f"{where}: the configuration nests too deeply, over {CONFIG_DEPTH}")
        self._aliased += self._extents[node][1] * alias
        if self._aliased > self._most[1]:
            raise UserError(f"{where}: what aliases repeat is over {CONFIG_ALIASED}")
        return node

    def _extent(self, node: yaml.Node) -> tuple[int, int]:
        if isinstance(node, yaml.ScalarNode):
            return 1, 1 + len(node.value) // 100  # a long text counts as several values
        inner = [self._extents[each] for item in node.value for each in (item if isinstance(item, tuple) else [item])]
        return 1 + max((levels for levels, _ in inner), default=0), 1 + sum(values for _, values in inner)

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
    except UserError as error:
        raise UserError(f"{source}, {error}") from None
    except RecursionError:
        raise UserError(f"{source} nests too deeply to be read: flatten it") from None
    except yaml.MarkedYAMLError as error:  # its own message quotes the line, which may hold a secret
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = str(error.problem)
        if re.search(r"undefined alias|undefined tag|for the tag", problem):  # these quote the value
            problem = "a value that starts with * or ! needs quotes, unless it refers to an anchor"
        raise UserError(f"{source}, line {line}: not valid YAML: {problem}") from None
    except yaml.YAMLError:
        raise UserError(f"{source} is not YAML text: save it as UTF-8") from None
    except (ValueError, KeyError, TypeError, AttributeError):  # how PyYAML fails on the likes of `!!bool maybe`
        raise UserError(f"{source}: not valid YAML: a value does not suit its type; put it in quotes") from None


def read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as stream:
            content = stream.read(min(CONFIG_BYTES.value, 2**31) + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > CONFIG_BYTES.value:
        raise UserError(f"{path} is over {CONFIG_BYTES}")
    document = parse(content, str(path))
    if not isinstance(document, dict):
        raise UserError(f"{path} must be a YAML mapping with a `monitors` key; see docs/reference/configuration.md")
    return document


def _look_up(match: re.Match[str]) -> str:
    dollar, name, default = match.groups()
    value = dollar or os.environ.get(name)
    if not value and default is not None:
        return default
    if value is None:
        raise UserError(f"the environment variable {quoted(name)} is not set: set it, or write ${{{name}:-default}}")
    return value


def expand(data: Any) -> Any:
    """Fill in variables after parsing, so that a value can never change the document's structure."""
    if isinstance(data, dict):
        return {key: expand(value) for key, value in data.items()}
    if isinstance(data, list):
        return [expand(value) for value in data]
    return _VARIABLE.sub(_look_up, data) if isinstance(data, str) else data

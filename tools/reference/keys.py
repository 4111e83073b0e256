"""The configuration's keys and defaults, the presets, and the limits in the environment."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from monitor import environment
from monitor.detectors.registry import KINDS
from monitor.keys import seconds
from monitor.settings.loading import load_monitor, preset_files
from monitor.settings.monitor import Monitor
from monitor.settings.service import Service
from monitor.transforms.settings import STEPS
from tools.reference.tables import Block, Table, Text, code

# Each has a table. A key stands in that of the longest one that it starts with, or else among the monitor's own.
_SECTIONS = "kafka kafka.sasl kafka.client http log input input.file input.file.limits refit alerts".split()  # noqa: SIM905
_ONLY_NAMED = "kafka.client", "input.file"  # their meanings are kafka-python's, and the flags'
_OF_ALL_DETECTORS = "kind", "regimes", "labels"
_APART = "monitors", "detector", "transform"

_Keys = Iterator[tuple[str, FieldInfo]]


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _keys(model: type[BaseModel], prefix: str, told: set[type[BaseModel]]) -> _Keys:
    """A section that recurs, as `tls` does, is spelt out only once. A secret's `_file` twin is left to the text."""
    told.add(model)
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        if key in _APART or (name.endswith("_file") and name.removesuffix("_file") in model.model_fields):
            continue
        inner = [part for part in _parts(field.annotation) if isinstance(part, type) and issubclass(part, BaseModel)]
        if not inner or (not isinstance(field.default, BaseModel) and key not in _SECTIONS):
            yield key, field
        for section in (section for section in inner if section not in told):
            yield from _keys(section, f"{key}.", told)


def _shown(value: object) -> str:
    if isinstance(value, str | bool | dict):
        return code([json.dumps(value).replace('"', "")])
    if isinstance(value, tuple):
        return code(value)
    return f"{value:,.15g}"


def _default(*fields: FieldInfo) -> str:
    """And the other words that the key may be."""
    field, default = fields[0], fields[0].default
    literals = [part for each in fields for part in _parts(each.annotation) if get_origin(part) is Literal]
    words = [word for part in literals for word in get_args(part) if word != default and not isinstance(default, dict)]
    if field.is_required():
        shown = "Required"
    elif field.default_factory or default in (None, ()):
        shown = ""
    else:
        is_duration = any(getattr(each, "func", None) is seconds for each in field.metadata)
        shown = f"`{default:g}s`" if is_duration else _shown(default)
    return " ".join(filter(None, [shown, f"({code(words)})" if words else ""]))


def _table(keys: dict[str, list[FieldInfo]]) -> Table:
    rows: list[list[str | None]] = [[code([key]), _default(*fields), None] for key, fields in keys.items()]
    return Table(["Key", "Default", "Meaning"], rows)


def _sections() -> dict[str, Block]:
    found = defaultdict[str, dict[str, list[FieldInfo]]](dict)
    told: set[type[BaseModel]] = {Monitor}
    for key, field in (*_keys(Service, "", told), *_keys(Monitor, "", told)):
        section = max((name for name in _SECTIONS if key.startswith(f"{name}.")), key=len, default="monitor")
        found[section].setdefault(key.removeprefix(f"{section}."), []).append(field)
    for name, kind in KINDS.items():
        for key, field in _keys(kind.settings, "", told):
            if key not in _OF_ALL_DETECTORS:
                found[f"detector {name}"][key] = [field]
    return {name: Text(code(keys)) if name in _ONLY_NAMED else _table(keys) for name, keys in found.items()}


def _transforms() -> Table:
    rows: list[list[str | None]] = []
    for name, step in STEPS.items():
        keys = [f"{key}: {step.argument if key == name else f.default}" for key, f in step.model_fields.items()]
        rows.append([code(["{" + ", ".join(keys) + "}" if keys else name]), None])
    return Table(["Step", "Gives"], rows)


def _presets() -> Table:
    rows: list[list[str | None]] = []
    for name in sorted(preset_files()):
        preset = load_monitor(name)[1]
        refit, alerts = preset.refit, [rule.regime for rule in preset.alerts]
        regimes = ", ".join(
            f"**{r}**" if r in alerts else r for r in dict.fromkeys([*preset.detector.names(), *alerts])
        )
        rows.append([code([name]), None, preset.detector.kind, regimes, f"{refit.warmup}/{refit.every}/{refit.window}"])
    return Table(["Preset", "Input", "Detector", "Regimes", "Refit"], rows)


def blocks() -> dict[str, Block]:
    limits = [limit for limit in vars(environment).values() if isinstance(limit, environment.Limit)]
    rows: list[list[str | None]] = [[code([limit.variable]), _shown(limit.default), None] for limit in limits]
    others: dict[str, Block] = {"presets": _presets(), "transform": _transforms(), "kinds": Text(code(KINDS))}
    return _sections() | others | {"environment": Table(["Variable", "Default", "Limits"], rows)}

"""Configuration files, presets and `--set` overrides, merged and validated."""

import copy
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from monitor.detectors.ensemble import OWN_INPUT, Ensemble
from monitor.detectors.registry import KINDS
from monitor.detectors.settings import named_regimes
from monitor.environment import CONFIG_DEPTH
from monitor.errors import UserError, quoted
from monitor.keys import suggest, validate
from monitor.settings import documents
from monitor.settings.monitor import Monitor
from monitor.settings.service import Service


def preset_files() -> dict[str, Path]:
    here = Path(__file__).parent
    folder = here / "presets" if (here / "presets").is_dir() else here.parents[1] / "config" / "presets"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def _is_whole(key: str) -> bool:
    return any(key in kind.settings.REPLACED_WHOLE for kind in KINDS.values())


def _merge(base: Any, override: Any, key: str = "") -> Any:
    """Sections merge key by key. Lists are replaced whole, and so is what a kind of detector says must be."""
    if isinstance(base, dict) and isinstance(override, dict) and not _is_whole(key):
        return base | {name: _merge(base.get(name), value, name) for name, value in override.items()}
    if key == "regimes" and isinstance(base, list) and re.fullmatch(r"[1-9][0-9]?", str(override)):
        return named_regimes(int(override), base)  # keep the preset's names, which its alert rules use
    return override


def read_preset(name: str) -> dict[str, Any]:
    """In a preset's file, a section may be the name of another preset, which gives it."""
    sections = documents.read(preset_files()[name])
    return {
        key: read_preset(section)[key] if isinstance(section, str) else section for key, section in sections.items()
    }


def _on_preset(monitor: Any) -> Any:
    if not isinstance(monitor, dict) or monitor.get("preset") is None:
        return monitor
    name, presets = str(monitor["preset"]), preset_files()
    if name not in presets:
        raise UserError(f"unknown preset {quoted(name)}: {suggest(name, presets)}")
    base, detector = read_preset(name), monitor.get("detector")
    if isinstance(detector, dict):
        kind = base["detector"]["kind"]
        if detector.get("kind", kind) != kind:
            if _is_ensemble(detector):
                raise UserError(f"a {detector['kind']} takes no preset: give one to each of its members")
            raise UserError(f"the preset {name} is for detector.kind: {kind}: choose another")
        KINDS[kind].settings.adjust_preset(name, base, detector)
    return _merge(base, monitor)


def _is_ensemble(detector: Any) -> bool:
    kind = KINDS.get(str(detector.get("kind"))) if isinstance(detector, dict) else None
    return kind is not None and issubclass(kind.settings, Ensemble)


def _complete(monitor: Any, others: Any, prepare: Callable[[Any], Any] = lambda monitor: monitor) -> Any:
    """A monitor on its preset. An ensemble also has its members written out, and the input that they share."""
    monitor = _on_preset(monitor)
    if not (isinstance(monitor, dict) and _is_ensemble(detector := monitor.get("detector", {}))):
        return monitor
    members = detector.get("members")
    if isinstance(members, list):
        known = {str(name): other for name, other in others.items()}
        for name in (str(name) for name in members if str(name) not in known):
            raise UserError(
                f"detector.members: no monitor {quoted(name)}: {suggest(name, known or ['a --config'])}",
                flags=[] if known else ["--config"],
            )
        members = {str(name): prepare(known[str(name)]) for name in members}
    if not (members and isinstance(members, dict) and all(isinstance(each, dict) for each in members.values())):
        return monitor  # for validation to refuse
    members = {name: _on_preset(member) for name, member in members.items()}
    first = next(iter(members.values()))
    source = first["input"] if isinstance(first.get("input"), dict) else {}
    shared = {"input": {key: source[key] for key in source if key not in OWN_INPUT}, "history": first.get("history")}
    return _merge(shared, monitor | {"detector": detector | {"members": members}})


def _assign(data: Any, path: list[str], value: Any) -> Any:
    section, (key, *rest) = data if isinstance(data, dict) else {}, path
    return section | {key: _assign(section.get(key), rest, value) if rest else _merge(section.get(key), value, key)}


def overridden(data: Any, assignments: Sequence[str]) -> Any:
    """Data with `dotted.key=YAML` assignments applied."""
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not (equals and key.strip()):
            raise UserError(
                f"--set {quoted(assignment)}: write KEY=VALUE, as in --set refit.warmup=60", flags=["--set"]
            )
        if key.count(".") >= CONFIG_DEPTH.value:
            raise UserError(f"--set {quoted(key)} nests too deeply, over {CONFIG_DEPTH}", flags=["--set"])
        data = _assign(data, key.strip().split("."), documents.parse(text, f"--set {key}"))
    return data


def load_service(path: Path) -> Service:
    """A daemon's configuration. Relative file names in it start from its own folder."""
    document = documents.expand(documents.read(path))
    if isinstance(monitors := document.get("monitors"), dict):
        document["monitors"] = {name: _complete(monitor, monitors) for name, monitor in monitors.items()}
        for name, monitor in document["monitors"].items():
            document["monitors"][name] = copy.copy(monitor)  # an ensemble may hold the same one as a member
            _resolve(document["monitors"][name], ["history"], path.parent)
    for name in "kafka", "http":
        _resolve_files(document.get(name), path.parent)
    return validate(Service, document, str(path))


def _resolve_files(section: Any, folder: Path) -> None:
    """Every key that ends in `_file`, at any depth."""
    if isinstance(section, dict):
        _resolve(section, [key for key in section if str(key).endswith("_file")], folder)
        for inner in section.values():
            _resolve_files(inner, folder)


def _resolve(section: Any, keys: list[str], folder: Path) -> None:
    for key in keys:
        if isinstance(section, dict) and isinstance(section.get(key), str):
            try:
                section[key] = folder / Path(section[key]).expanduser()
            except RuntimeError:
                raise UserError(
                    f"{key}: {quoted(section[key])} is in the home of an unknown user: write it out"
                ) from None


def choose_monitor(monitors: Any, name: str | None, path: Path) -> str:
    if not (isinstance(monitors, dict) and monitors):
        raise UserError(f"{path} has no `monitors` section; see docs/reference/configuration.md")
    names = [str(key) for key in monitors]
    if name is None and len(names) > 1:
        raise UserError(
            f"{path} has several monitors: choose one of {', '.join(names)} with --monitor", flags=["--monitor"]
        )
    if name is not None and name not in names:
        raise UserError(f"{path} has no monitor {quoted(name)}: {suggest(name, names)}")
    return name or names[0]


def load_monitor(
    preset: str | None = None, config: Path | None = None, name: str | None = None, overrides: Sequence[str] = ()
) -> tuple[str, Monitor]:
    """One monitor and its name, for the commands that work on a file."""
    if preset and config:
        raise UserError(
            "give --preset or --config, not both: a configuration names its own preset", flags=["--preset", "--config"]
        )
    monitor: Any = {"preset": preset}
    monitors: Any = {}
    if config:
        monitors = documents.read(config).get("monitors")
        name = choose_monitor(monitors, name, config)
        monitor = documents.expand({str(key): value for key, value in monitors.items()}[name])
    monitor = _complete(overridden(monitor, overrides), monitors, documents.expand)
    return name or preset or "monitor", validate(Monitor, monitor, str(config or "settings"))

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.cli import options
from monitor.cli.reading import File, reads_file
from monitor.errors import UserError, quoted


def _read_model(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise UserError(f"{path} is not JSON: make a model with `regime-monitor fit FILE > {path}`") from None


@reads_file
def replay(
    file: File,
    preset: options.Preset = None,
    config: options.Config = None,
    monitor: options.MonitorName = None,
    overrides: options.Overrides = None,
    model: Annotated[Path | None, typer.Option(help="Filter with this model from `fit`, and never refit.")] = None,
) -> None:
    """Print the events that the daemon would have published for a file.

    Example: regime-monitor replay states.csv --preset business-cycle --set 'input.exclude=[US]'
    """
    from monitor.detectors import build_detector
    from monitor.engine import Engine
    from monitor.events import encode
    from monitor.offline.replay import feed, for_files
    from monitor.offline.summary import Summary
    from monitor.settings.loading import load_monitor

    name, settings = load_monitor(preset, config, monitor, overrides or ())
    fixed = build_detector(settings).load(_read_model(model), str(model)) if model else None
    table = file.read(settings)
    if fixed and (known := fixed.dump().get("series")) and set(known).isdisjoint(table.series):
        raise UserError(
            f"{file.path} has none of the model's series, such as {quoted(known[0])}: fit a model to this panel"
        )
    engine, summary = Engine(name, for_files(settings), model=fixed), Summary()
    for event in feed(engine, table, settings):
        sys.stdout.write(encode(event) + "\n")
        summary.count(event)
        if event["type"] == "alert":
            options.tell(f"{event['status']:8} {event['summary']}")
    sys.stdout.flush()
    for line in summary.lines(engine.panels[name].status().periods, settings):
        options.tell(line)

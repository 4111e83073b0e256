import json
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from monitor.cli import backtest, options
from monitor.cli.progress import working
from monitor.cli.reading import File, reads_file
from monitor.errors import UserError, quoted

if TYPE_CHECKING:
    from monitor.engine import Engine
    from monitor.events import Event
    from monitor.offline.table import Table
    from monitor.settings.monitor import Monitor


def _read_model(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise UserError(f"{path} is not JSON: make a model with `regime-monitor fit FILE > {path}`") from None


def _prepare(file: File, name: str, settings: "Monitor", model: Path | None) -> tuple["Engine", "Table"]:
    from monitor.detectors import build_detector
    from monitor.engine import Engine
    from monitor.offline.replay import for_files

    fixed = build_detector(settings).load(_read_model(model), str(model)) if model else None
    with working("Reading"):
        table = file.read(settings)
    if fixed and (known := fixed.dump().get("series")) and set(known).isdisjoint(table.series):
        raise UserError(
            f"{file.path} has none of the model's series, such as {quoted(known[0])}: fit a model to this panel"
        )
    return Engine(name, for_files(settings), model=fixed), table


def _publish(
    engine: "Engine",
    table: "Table",
    settings: "Monitor",
    form: str,
    fixed: bool,
    keep: Callable[["Event"], None] | None,
) -> list[str]:
    """Print the events and the summary. Returns what the summary says went wrong."""
    from monitor.events import encode
    from monitor.offline.replay import feed
    from monitor.offline.scoring.plan import table_times, warm_up
    from monitor.offline.spreadsheet import Spreadsheet
    from monitor.offline.summary import Summary

    summary, updates = Summary(), len(table_times(table, settings)) - warm_up(settings, fixed)
    with working("Replaying", max(updates, 0)) as step:
        sheet = Spreadsheet(sys.stdout, settings) if form == "csv" else None
        for event in feed(engine, table, settings):
            sheet.add(event) if sheet else sys.stdout.write(encode(event) + "\n")
            summary.count(event)
            if keep:
                keep(event)
            if event["type"] == "update":
                step()
            elif event["type"] == "alert":
                options.tell(f"{event['status']:8} {event['summary']}")
        if sheet:
            sheet.close()
    sys.stdout.flush()
    for line in summary.lines(engine.panels[engine.name].status().periods, settings):
        options.tell(line)
    return list(summary.remarks(settings))


@reads_file
def replay(
    file: File,
    preset: options.Preset = None,
    config: options.Config = None,
    monitor: options.MonitorName = None,
    overrides: options.Overrides = None,
    model: Annotated[Path | None, typer.Option(help="Filter with this model from `fit`, and never refit.")] = None,
    form: Annotated[
        Literal["jsonl", "csv"], typer.Option("--format", help="JSON lines, or a row a period for spreadsheets.")
    ] = "jsonl",
    report: backtest.ReportFile = None,
    labels: backtest.Labels = None,
    label_column: backtest.LabelColumn = None,
    label_above: backtest.LabelAbove = None,
    label_word: backtest.LabelWord = None,
    score_regime: backtest.ScoreRegime = None,
    score_from: backtest.ScoreFrom = None,
    score_to: backtest.ScoreTo = None,
    score_grace: backtest.ScoreGrace = None,
    scores: backtest.ScoresFile = None,
) -> None:
    """Print the events that the daemon would have published for a file; score them, and draw them.

    Example: regime-monitor replay states.csv --preset business-cycle --labels USREC.csv --report report.html
    """
    from monitor.offline import scoring
    from monitor.offline.reading import ReadOptions
    from monitor.offline.scoring.tables import lines
    from monitor.offline.scoring.trace import Trace
    from monitor.settings.loading import load_monitor

    if labels is None:
        backtest.need_labels(label_column=label_column, label_above=label_above, label_word=label_word, scores=scores)
        backtest.need_labels(
            score_regime=score_regime, score_from=score_from, score_to=score_to, score_grace=score_grace
        )
    elif labels == file.path == "-":
        raise UserError("standard input cannot hold both the data and the labels: save it, and name the file twice")
    name, settings = load_monitor(preset, config, monitor, overrides or ())
    backtest.check_outputs({"--report": report, "--scores": scores}, (file.path, labels, model, config))
    plan, episodes = scoring.Plan(score_regime, score_from, score_to, score_grace or 0, bool(model)), None
    if labels is not None:
        reading = ReadOptions(**{key: x for key, x in file.flags.items() if key in ("encoding", "dates", "decimal")})
        how = scoring.LabelOptions(label_column, label_above, label_word, reading)
        episodes = scoring.read_labels(labels, plan.rule(settings).regime, how)
    engine, table = _prepare(file, name, settings, model)
    if episodes:
        scoring.check(episodes, settings, table, plan)
    trace = Trace()
    remarks = _publish(engine, table, settings, form, bool(model), trace.add if episodes or report else None)
    results = None
    if episodes:
        with working("Scoring"):
            results = scoring.score(trace, episodes, settings, table, plan)
        for line in lines(results):
            options.tell(line)
    if scores:
        scores.write_text(json.dumps(results, indent=2, allow_nan=False) + "\n")
    if report:
        from monitor.offline.report import Replayed, look_back, page

        with working("Drawing the report"):
            last, command = (
                look_back(engine, table, settings, trace.times),
                shlex.join(["regime-monitor", *sys.argv[1:]]),
            )
            source = "standard input" if file.path == "-" else Path(file.path).name
            notes = (*table.notes, *remarks)
            replayed = Replayed(name, source, command, table, settings, trace, last, episodes, results, notes)
            report.write_text(page(replayed), encoding="utf-8", errors="replace")
        options.tell(f"The report is in {report}.")

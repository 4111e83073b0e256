import json
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Annotated, Any, Literal

import typer

from monitor.cli import options
from monitor.errors import UserError


def _table(verdict: dict[str, Any], limits: dict[str, int]) -> Iterator[str]:
    choices = verdict["choices"]
    yield "regimes factors variance parameters      loglik" + "".join(f"{name.upper():>12} " for name in choices)
    for row in verdict["candidates"]:
        start = f"{row['regimes']:7} {row['factors']:7} {row['variance']:8}"
        if row["problem"]:
            yield f"{start} {row['problem']}"
        else:
            scores = (
                f"{row[name]:12.1f}{'*' if best.items() <= row.items() else ' '}" for name, best in choices.items()
            )
            yield f"{start} {row['parameters']:10} {row['loglik']:11.1f}{''.join(scores)}"
    keys = " ".join(f"--set detector.{key}={verdict[key]}" for key in ("regimes", "factors", "variance"))
    yield f"\n* marks the lowest. {verdict['criterion'].upper()} recommends: {keys}"
    for key, most in limits.items():
        if verdict[key] == most:
            yield f"That is the most {key} tried; --max-{key} tries more."


def select(
    file: options.File,
    preset: options.Preset = None,
    config: options.Config = None,
    monitor: options.MonitorName = None,
    overrides: options.Overrides = None,
    max_regimes: Annotated[int, typer.Option(min=1, max=12, help="Try from 1 to this many regimes.")] = 3,
    max_factors: Annotated[int, typer.Option(min=1, max=10, help="Try from 1 to this many factors.")] = 2,
    criterion: Annotated[Literal["aic", "bic", "icl", "icomp"], typer.Option(help="The one that recommends.")] = "bic",
    as_json: Annotated[bool, typer.Option("--json", help="Print an object instead of a table.")] = False,
    encoding: options.Encoding = None,
    dates: options.Dates = None,
    decimal: options.Decimal = None,
) -> None:
    """Compare factor models with different numbers of regimes and factors.

    Example: regime-monitor select prices.csv --preset factor-regimes
    """
    from monitor.detectors.factor import selection
    from monitor.offline.replay import evidence
    from monitor.settings.loading import load_monitor

    name, settings = load_monitor(preset, config, monitor, overrides or ())
    if settings.detector.kind != "factor":
        raise UserError("select compares models of detector.kind: factor. Try --preset factor-regimes")
    if settings.detector.switching != "parameters":
        options.tell("note: the regimes compared are of the model's parameters; volatility regimes are only levels")
    found = evidence(options.read_file(file, encoding, dates, decimal, settings), name, settings)
    options.tell_rejects(found.rejects)
    shapes, candidates = list(selection.shapes(max_regimes, max_factors)), []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            for candidate in pool.map(
                partial(selection.try_shape, settings.detector, found.rows, found.series), shapes
            ):
                candidates.append(candidate)
                options.tell(f"fitted {len(candidates)} of {len(shapes)} models")
        except KeyboardInterrupt:
            options.leave(130)
    verdict = selection.verdict(candidates, criterion)
    lines = _table(verdict, {"regimes": max_regimes, "factors": max_factors})
    print(json.dumps(verdict, indent=2, allow_nan=False) if as_json else "\n".join(lines))

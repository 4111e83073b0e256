import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Annotated, Literal, TypeVar

import typer

from monitor.cli import options
from monitor.cli.progress import tracked, working
from monitor.cli.reading import File, reads_file
from monitor.detectors.comparison import Request
from monitor.detectors.limits import MOST_REGIMES
from monitor.errors import UserError
from monitor.machine import cores

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _Terminal:
    def tell(self, line: str) -> None:
        options.tell(line)

    def working(self, label: str) -> AbstractContextManager[object]:
        return working(label)

    def map(self, label: str, job: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        with ThreadPoolExecutor(cores()) as pool:
            try:
                return list(tracked(pool.map(job, items), label, len(items)))
            except KeyboardInterrupt:
                options.leave(130)


@reads_file
def select(
    file: File,
    preset: options.Preset = None,
    config: options.Config = None,
    monitor: options.MonitorName = None,
    overrides: options.Overrides = None,
    max_regimes: Annotated[
        int | None, typer.Option(min=1, max=MOST_REGIMES, help="The most regimes to try: 5, or 3 for factor models.")
    ] = None,
    bootstrap: Annotated[int, typer.Option(min=19, help="Replications of the test of homogeneity.")] = 499,
    max_factors: Annotated[int, typer.Option(min=1, max=10, help="For factor models: the most factors to try.")] = 2,
    criterion: Annotated[
        Literal["aic", "bic", "icl", "icomp"], typer.Option(help="For factor models: the one that recommends.")
    ] = "bic",
    as_json: Annotated[bool, typer.Option("--json", help="Print an object instead of a table.")] = False,
) -> None:
    """How many regimes? Compare the counts, and recommend one.

    \b
    Example:
      regime-monitor select gdp.csv --preset growth-cycle
    """
    from monitor.backtest.fitting import doubts
    from monitor.backtest.replay import evidence
    from monitor.detectors.protocol import DegenerateError
    from monitor.detectors.registry import build_detector
    from monitor.settings.loading import load_monitor

    name, settings = load_monitor(preset, config, monitor, overrides or ())
    with working("Reading"):
        found = evidence(file.read(settings), name, settings)
    options.tell_rejects(found.rejects)
    for doubt in doubts(found, settings):
        options.tell(f"warning: {doubt}")
    request = Request(max_regimes, max_factors, criterion, bootstrap, _Terminal())
    try:
        verdict, lines = build_detector(settings).compare(found.rows, found.series, request)
    except DegenerateError as error:
        raise UserError(f"no model fits: {error}. Give more data") from None
    print(json.dumps(verdict, indent=2, allow_nan=False) if as_json else "\n".join(lines))

import csv
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options
from monitor.errors import UserError, quoted

_STAND_INS = "fred-md", "ticks"


def _panel(kind: str, sizes: dict[str, int], overrides: Sequence[str], seed: int) -> Iterator[list[object]]:
    from monitor.keys import suggest, validate
    from monitor.research.simulate import PROCESSES, SwitchingSeries
    from monitor.settings.loading import overridden

    if kind.lower() not in PROCESSES:
        raise UserError(f"unknown process {quoted(kind)}: {suggest(kind.lower(), [*PROCESSES, *_STAND_INS])}")
    keys = overridden(SwitchingSeries.table_1.get(kind.lower(), {}) | sizes, overrides)
    table, regimes = validate(PROCESSES[kind.lower()], keys, kind).simulate(seed)
    yield ["time", *table.series, "regime"]
    for time, row, regime in zip(table.times, table.values, regimes, strict=True):
        yield [time, *(value if value == value else "" for value in row.tolist()), regime]


def _stand_in(folder: Path | None, periods: int | None, seed: int) -> Iterator[list[object]]:
    from monitor.research import stand_ins

    if folder:
        return stand_ins.fred_md(folder, stand_ins.MONTHS if periods is None else periods, seed)
    return stand_ins.ticks(stand_ins.BARS if periods is None else periods, seed)


def simulate(
    kind: Annotated[
        str,
        typer.Argument(
            help="dgp1 (cycles), dgp2 (breaks), dgp3 (out of step), noise, factor, MS2-1 to MS4AR-7; fred-md or ticks."
        ),
    ],
    series: Annotated[int | None, typer.Option(help="How many series; by default the paper's.")] = None,
    periods: Annotated[int | None, typer.Option(help="How many periods; by default the paper's.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same panel.")] = 0,
    overrides: options.Overrides = None,
    folder: Annotated[Path | None, typer.Option(help="For fred-md: a new folder for the vintages.")] = None,
) -> None:
    """Print a simulated panel as CSV, with the true regime in the last column.

    Two kinds stand in for real files: ticks prints a week of trades, and fred-md writes vintages and prints the
    true recessions.

    \b
    Examples:
      regime-monitor simulate dgp1 --set missing=0.4 > panel.csv
      regime-monitor simulate fred-md --folder vintages > recessions.csv
    """
    if (kind.lower() == "fred-md") != (folder is not None):
        raise UserError("only fred-md takes --folder" if folder else "fred-md writes many files: give --folder")
    if kind.lower() not in _STAND_INS:
        sizes = {key: size for key, size in (("series", series), ("periods", periods)) if size is not None}
        rows = _panel(kind, sizes, overrides or (), seed)
    elif series is not None or overrides:
        raise UserError(f"{kind} takes neither --series nor --set")
    else:
        rows = _stand_in(folder, periods, seed)
    csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
    sys.stdout.flush()

"""Arguments that several commands take, and their common steps."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NoReturn

import typer

from monitor.errors import UserError, printable

if TYPE_CHECKING:
    from monitor.events import Event
    from monitor.offline.table import Table
    from monitor.settings.monitor import Monitor

File = Annotated[str, typer.Argument(metavar="FILE", help="A CSV: times down, series across. - is standard input.")]
ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="The daemon's YAML configuration.")]
Preset = Annotated[
    str | None,
    typer.Option(
        help="business-cycle, volatility-spike, structural-break, market-stress, factor-regimes, growth-cycle "
        "or level-shift."
    ),
]
Config = Annotated[Path | None, typer.Option(help="Take the settings from this configuration.")]
MonitorName = Annotated[str | None, typer.Option("--monitor", help="Which of its monitors, if it has several.")]
Overrides = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=YAML", help="Change a setting; repeatable.")]
Listen = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Where to serve HTTP.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, where that is ambiguous.")]
Dates = Annotated[Literal["day-first", "month-first"] | None, typer.Option(help="How to read 01/02/2024.")]
Decimal = Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark, where that is ambiguous.")]


def tell(text: str) -> None:
    """A line for the person, not for the pipe."""
    print(printable(text), file=sys.stderr, flush=True)


def tell_rejects(rejects: list["Event"]) -> None:
    if rejects:
        tell(f"note: {len(rejects)} values were not used, the first as: {rejects[0]['reason']}")


def leave(code: int) -> NoReturn:
    """Exit without waiting for threads: a refit, or a call to a broker that is down, may run for minutes."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)


def read_file(file: str, encoding: Encoding, dates: Dates, decimal: Decimal, settings: "Monitor | None") -> "Table":
    from monitor.offline.reading import ReadOptions, read_table

    table = read_table(file, ReadOptions(encoding, dates, decimal))
    notes = list(table.notes)
    if settings:
        from monitor.offline.replay import check_series

        notes += check_series(table, settings)
    for note in notes:
        tell(f"note: {note}")
    return table


@contextmanager
def kafka_errors_explained() -> Iterator[None]:
    from monitor.stream.clients import KAFKA_ERRORS

    try:
        yield
    except KAFKA_ERRORS as error:
        raise UserError(f"{error}. Check the broker's address, the tls and sasl settings, and the ACLs") from None

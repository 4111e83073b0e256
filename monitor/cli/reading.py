"""The file that a command reads, and the flags that settle how."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import typer

from monitor.cli.options import tell

if TYPE_CHECKING:
    from monitor.offline.table import Table
    from monitor.settings.monitor import Monitor

_File = Annotated[str, typer.Argument(metavar="FILE", help="A CSV: times down, series across. - is standard input.")]
_FLAGS = {
    "encoding": Annotated[str | None, typer.Option(help="The file's encoding, where that is ambiguous.")],
    "dates": Annotated[Literal["day-first", "month-first"] | None, typer.Option(help="How to read 01/02/2024.")],
    "decimal": Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, where that is ambiguous.")
    ],
}


class File(NamedTuple):
    path: str
    flags: dict[str, Any]

    def read(self, settings: "Monitor | None") -> "Table":
        """Read it, and tell the user what was passed over or assumed."""
        from monitor.offline.reading import ReadOptions, read_table

        table = read_table(self.path, ReadOptions(**self.flags))
        notes = list(table.notes)
        if settings:
            from monitor.offline.replay import check_series

            notes += check_series(table, settings)
        for note in notes:
            tell(f"note: {note}")
        return table


def reads_file(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the FILE argument and the reader's flags, gathered into its first parameter."""

    @wraps(command)
    def gathered(file: str, **arguments: Any) -> None:
        flags = {name: value for name in _FLAGS if (value := arguments.pop(name)) is not None}
        command(File(file, flags), **arguments)

    first, *own = inspect.signature(command).parameters.values()
    added = [inspect.Parameter(name, first.kind, default=None, annotation=flag) for name, flag in _FLAGS.items()]
    parameters = [first.replace(annotation=_File), *own, *added]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered

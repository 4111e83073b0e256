"""Why a file cannot be read."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from monitor.errors import UserError, quoted
from monitor.files.options import ReadOptions


class NoPanelError(UserError):
    """No table of times and numbers was found, as in a sheet of notes."""


class LineError(UserError):
    """A fault in one row of cells. `rest` is what follows "line 5" in the message."""

    def __init__(self, line: int, rest: str, *, flags: Iterable[str] = ()) -> None:
        super().__init__(f"line {line}{rest}", flags=flags)
        self.line, self.rest = line, rest


@contextmanager
def lines_called(unit: str) -> Iterator[None]:
    """A text has lines, a sheet has rows, and a JSON document has records."""
    try:
        yield
    except LineError as error:
        raise UserError(f"{unit} {error.line}{error.rest}", flags=error.flags) from None


class FileError(UserError):
    """A fault with the name of its file, and the keys that do in a configuration what its flags do."""

    def __init__(self, name: str, fault: UserError) -> None:
        self.fault = fault.under(name)
        keys = " or ".join("input.file." + flag.removeprefix("--").replace("-", "_") for flag in fault.flags)
        super().__init__(f"{self.fault}" + f" In a configuration, set {keys}." * bool(keys), flags=fault.flags)


def no_releases(options: ReadOptions) -> UserError:
    advice = "Set input.fields.released to the column that dates each row's release"
    return UserError(
        f"found no releases: there is no column {quoted(options.fields.released)}, no column for each vintage, "
        f"and no folder or zip of files named by their dates. {advice}, or "
        + ("turn input.releases off." if options.releases else "read one file.")
    )

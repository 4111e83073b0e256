"""From a path to a table: unpack, decode, parse."""

from contextlib import ExitStack
from dataclasses import replace

from monitor.errors import UserError, quoted
from monitor.offline.reading.decoding import decode
from monitor.offline.reading.options import ReadOptions
from monitor.offline.reading.source import open_source
from monitor.offline.reading.wide import read_wide
from monitor.offline.table import Table

_DEFAULTS = ReadOptions()


def read_table(source: str, options: ReadOptions = _DEFAULTS) -> Table:
    """Read the panel at the path `source`, or on standard input for "-"."""
    name = "standard input" if source == "-" else quoted(source, limit=300)
    notes: list[str] = []
    try:
        with ExitStack() as stack:
            text = stack.enter_context(decode(open_source(source, stack), options.encoding, notes))
            table = read_wide(text, options, notes)
    except UserError as error:
        raise UserError(f"{name}: {error}") from None
    except OSError as error:
        raise UserError(f"{name}: cannot be read ({error.strerror or error}). Check the path.") from None
    return replace(table, notes=tuple(notes))

"""Columns of words, such as the true regimes that `simulate` prints, which are no series."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from monitor.errors import UserError, quoted
from monitor.offline.reading.numbers import is_number, parse_number
from monitor.offline.reading.rows import Row

_WORDS = re.compile(r"[^\W\d].*")


def word_columns(first: Row | None) -> list[int]:
    """The columns that hold a word in the first row of data, provided that some other column does not."""
    cells = first.cells if first else []
    words = [c for c, cell in enumerate(cells) if _WORDS.fullmatch(cell) and parse_number(cell, "point") is None]
    return words if len(words) < len(cells) else []


def without(columns: list[int], rows: Iterable[Row], names: list[str]) -> Iterator[Row]:
    """The rows less those columns. A number in one shows that it is a series after all, with a broken first cell."""
    first = None
    for row in rows:
        first = first or row
        if columns:
            cells = row.cells
            for column in columns:
                if is_number(cells[column]):
                    raise UserError(
                        f"line {first.line}, column {quoted(names[column])}: {quoted(first.cells[column])} "
                        "is not a number. Mend or empty the cell, or remove a column that is no series."
                    )
            row = replace(row, rest="".join(f"\n{cell}" for c, cell in enumerate(cells) if c not in columns))
        yield row

"""Converts rows of cells to floats, a block at a time, so that memory holds little but the result."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from kernels.jit import Ints
from monitor.errors import quoted
from monitor.files.cells.numbers import MISSING, is_number, parse_decorated
from monitor.files.faults import LineError
from monitor.files.texts import Texts, as_texts, containing, distinct, ending_in_digit, marks, nulled, swapped
from monitor.periods.settings import DecimalMark

_MISSING_AS_WRITTEN = as_texts({"NaN", *MISSING, *map(str.upper, MISSING), *map(str.title, MISSING)})

Cells = tuple[Ints, Texts]  # the lines of some rows, and their cells, one row after another


class BadCell(NamedTuple):
    line: int
    text: str

    def complaint(self, column: str) -> LineError:
        where = f", column {quoted(column)}: {quoted(self.text)}"
        if is_number(self.text):
            problem = "has another decimal mark than the other numbers. Mend the cell, or check --decimal."
            return LineError(self.line, f"{where} {problem}", flags=["--decimal"])
        problem = "is not a number. Mend the cell, or give it to --missing if it means that there is no value."
        return LineError(self.line, f"{where} {problem}", flags=["--missing"])


class Numbers(NamedTuple):
    values: NDArray[np.float64]  # (rows, columns), NaN where a cell is missing or bad
    bad: dict[int, BadCell]  # the first in each column that has one


class CellReader:
    """Reads cells that need a closer look, and keeps an example of each thing that it did to one."""

    def __init__(self, mark: DecimalMark, missing: Iterable[str]) -> None:
        self._mark, self._absent = mark, {code.strip().casefold() for code in missing}
        self._done: dict[str, str] = {}

    def read(self, cell: str) -> float | None:
        """NaN if it says that there is no value, and None if it is no number."""
        number, what = (math.nan, "") if cell.casefold() in self._absent else parse_decorated(cell, self._mark)
        if number is not None:
            self._done.setdefault(what, cell)
        return number

    def notes(self) -> list[str]:
        return [f"{what}, as in {quoted(example)}" for what, example in self._done.items() if what]


def read_numbers(
    blocks: Iterable[Cells], width: int, mark: DecimalMark, missing: Iterable[str], notes: list[str]
) -> Numbers:
    """The values of rows that each have `width` cells."""
    reader, bad = CellReader(mark, missing), dict[int, BadCell]()
    buffer = bytearray()  # grows in place, where joining the blocks would need twice the memory
    for lines, cells in blocks:
        values = _parse_plain(cells, mark)
        buffer += (_parse_each(lines, cells, reader, bad) if values is None else values).ravel().data
    notes += reader.notes()
    return Numbers(np.frombuffer(buffer, dtype=np.float64).reshape(-1, width), bad)


def _parse_plain(cells: Texts, mark: DecimalMark) -> NDArray[np.float64] | None:
    """The cells through Arrow's parser, which rounds as `float` does; or None if one needs a closer look."""
    cells = pc.ascii_trim_whitespace(cells)
    missing = ~ending_in_digit(cells)  # as no spelling of a missing value does
    missing[missing] = marks(pc.is_in(cells.filter(missing), _MISSING_AS_WRITTEN))
    if mark == "comma":
        if (containing(cells, ".") & ~missing).any():
            return None
        cells = swapped(cells, ",", ".")
    try:
        return np.asarray(nulled(cells, missing).cast(pa.float64()), np.float64)
    except pa.ArrowInvalid:
        return None


def _parse_each(lines: Ints, cells: Texts, reader: CellReader, bad: dict[int, BadCell]) -> NDArray[np.float64]:
    codes, texts = distinct(cells)
    numbers, codes = [reader.read(text.strip()) for text in texts], codes.reshape(len(lines), -1)
    unread = np.array([number is None for number in numbers])[codes]
    for column in np.flatnonzero(unread.any(axis=0)).tolist():
        row = int(unread[:, column].argmax())
        bad.setdefault(column, BadCell(int(lines[row]), texts[codes[row, column]].strip()))
    return np.array(numbers, np.float64)[codes]

"""Finds the separator and splits delimited text into numbered rows."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TextIO

from monitor.errors import UserError, quoted
from monitor.offline.reading.time_spellings import is_time

HEAD_LINES = 500  # the first row of data must lie within these
_SEPARATORS = "\t;|,"  # the comma loses ties, because it also occurs inside numbers and dates
_FILLED = re.compile(r"\S")


@dataclass(frozen=True, slots=True)
class Row:
    """One record. Its cells stay in one string, so that a wide row costs no object for each cell."""

    line: int
    label: str  # the first cell, trimmed
    rest: str  # the other cells, each after a line feed

    @property
    def cells(self) -> list[str]:
        """The cells after the label, trimmed."""
        return [cell.strip() for cell in self.rest.split("\n")[1:]]

    @property
    def extent(self) -> int:
        """How many cells follow the label, not counting blank ones at the end."""
        return self.rest.rstrip().count("\n")

    def shown(self) -> str:
        return quoted(", ".join(filter(None, [self.label, *self.cells])))


def find_separator(text: TextIO) -> str:
    """The separator that most often follows a time at the start of a line; failing that, the commonest."""
    text.seek(0)
    starts = [line[:200] for line in islice(text, HEAD_LINES)]

    def score(separator: str) -> tuple[int, int]:
        labels = [_label(start, separator) for start in starts if separator in start]
        return sum(map(is_time, labels)), len(labels)

    return max(_SEPARATORS, key=score)


def split_rows(text: TextIO, separator: str) -> Iterator[Row]:
    """Every row that is not blank, from the top of the text."""
    text.seek(0)
    lines = enumerate(text, start=1)
    for number, line in lines:
        if '"' in line:
            joined = "\n".join(_quoted_cells(number, line, lines, separator))
        else:
            joined = line.removesuffix("\n").replace(separator, "\n")
        if _FILLED.search(joined):
            label = joined.partition("\n")[0]
            yield Row(number, label.strip(), joined[len(label) :])


def _label(start: str, separator: str) -> str:
    return next(csv.reader([start], delimiter=separator, skipinitialspace=True))[0].strip()


def _quoted_cells(number: int, line: str, lines: Iterator[tuple[int, str]], separator: str) -> list[str]:
    unclosed = UserError(f"line {number} opens a quotation mark that is never closed. Close or remove it.")

    def record() -> Iterator[str]:
        yield line
        for _, continuation in lines:
            yield continuation
        raise unclosed

    try:
        cells = next(csv.reader(record(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise unclosed from None
    return [cell.replace("\n", " ") for cell in cells]

"""Converts rows of cells to floats, a block at a time, so that memory holds little but the result."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.errors import UserError, quoted
from monitor.offline.reading.numbers import MISSING, is_number, parse_number
from monitor.offline.reading.options import DecimalMark
from monitor.offline.reading.rows import Row

_BLOCK_CHARACTERS = 1 << 20
# Before 3.1, pandas' default can be wrong in the last digit. From 3.1 it is right, and the option warns.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
_CORRECT_ROUNDING: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_MISSING_AS_WRITTEN = sorted({"NaN", *MISSING, *map(str.upper, MISSING), *map(str.title, MISSING)})


def read_values(rows: Iterable[Row], names: list[str], mark: DecimalMark) -> tuple[dict[int, str], NDArray[np.float64]]:
    """The label on each line, and the values (rows, names). Each row must have one cell for each name."""
    labels: dict[int, str] = {}
    buffer = bytearray()  # grows in place, where joining the blocks would need twice the memory
    for block in _blocks(rows):
        labels.update((row.line, row.label) for row in block)
        values = _parse_plain(block, mark)
        buffer += (_parse_each(block, names, mark) if values is None else values).tobytes()
    return labels, np.frombuffer(buffer, dtype=np.float64).reshape(len(labels), len(names))


def _blocks(rows: Iterable[Row]) -> Iterator[list[Row]]:
    block: list[Row] = []
    size = 0
    for row in rows:
        if size >= _BLOCK_CHARACTERS:
            yield block
            block, size = [], 0
        block.append(row)
        size += len(row.rest)
    yield block


def _parse_plain(block: list[Row], mark: DecimalMark) -> NDArray[np.float64] | None:
    """The block through pandas' C parser, or None if a cell needs a closer look.

    The cells go in as one long column, since pandas pays a fixed cost for each column of each block.
    A leading zero keeps it from reading a block of True and False as numbers.
    """
    text = "".join(["0", *(row.rest for row in block), "\n"])
    if "\0" in text or ("." if mark == "comma" else ",") in text:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(text.replace(",", ".").encode()),
            engine="c",
            header=None,
            dtype=np.float64,
            na_values=[each for each in _MISSING_AS_WRITTEN if mark == "point" or "." not in each],
            keep_default_na=False,
            skip_blank_lines=False,
            quoting=csv.QUOTE_NONE,
            low_memory=False,
            **_CORRECT_ROUNDING,
        )
    except ValueError:
        return None
    return np.asarray(frame, dtype=np.float64)[1:, 0]


def _parse_each(block: list[Row], names: list[str], mark: DecimalMark) -> NDArray[np.float64]:
    values = []
    for row in block:
        for name, cell in zip(names, row.cells, strict=True):
            value = parse_number(cell, mark)
            if value is None:
                raise UserError(f"line {row.line}, column {quoted(name)}: {_complaint(cell, mark)}")
            values.append(value)
    return np.array(values, dtype=np.float64)


def _complaint(cell: str, mark: DecimalMark) -> str:
    if is_number(cell):
        return f"{quoted(cell)} is not a number with a decimal {mark}. Mend the cell, or check --decimal."
    return f"{quoted(cell)} is not a number. Mend or empty the cell, or remove a column that is no series."

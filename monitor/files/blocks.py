"""Rows by the thousand, as Arrow arrays, so that a file costs no Python object for each row or cell."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from kernels.jit import Bools, Ints
from monitor.files.limits import check, limit
from monitor.files.rows import Row
from monitor.files.texts import Texts, as_texts, joined_cells, split

_FIRST_SIZE, _LARGEST_SIZE = 1 << 14, 1 << 21  # characters


def block_sizes() -> Iterator[int]:
    """They start small, since many readings want only the top of a file."""
    size = _FIRST_SIZE
    while True:
        yield size
        size = min(4 * size, _LARGEST_SIZE)


@dataclass(frozen=True)
class Block:
    lines: Ints
    texts: Texts  # as in Row

    @classmethod
    def of(cls, rows: Sequence[Row]) -> Self:
        return cls(np.array([row.line for row in rows], np.int64), as_texts(row.text for row in rows))

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        return cls(np.concatenate([each.lines for each in blocks]), pa.concat_arrays([each.texts for each in blocks]))

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return map(Row, self.lines.tolist(), self.texts.to_pylist())

    def __getitem__(self, rows: slice | Ints) -> "Block":
        return Block(self.lines[rows], self.texts[rows] if isinstance(rows, slice) else self.texts.take(rows))

    def only(self, kept: Bools) -> "Block":
        return self if kept.all() else self[np.flatnonzero(kept)]

    def replaced(self, texts: Mapping[int, str]) -> "Block":
        """With other texts at these places, which are in order."""
        if not texts:
            return self
        places = np.arange(len(self))
        places[list(texts)] = len(self) + np.arange(len(texts))
        return Block(self.lines, pa.concat_arrays([self.texts, as_texts(texts.values())]).take(places))

    @cached_property
    def _split(self) -> tuple[Ints, Texts]:
        """The place of each row's first cell, and the pieces that hold the cells. The first piece is blank."""
        return split(self.texts, "\n")

    @property
    def size(self) -> int:
        """In bytes, with the places of its cells."""
        return int(self._split[1].nbytes)

    @property
    def widths(self) -> Ints:
        return np.diff(self._split[0])

    def cells(self, columns: Sequence[int]) -> Texts:
        """Those of the first row, then of the second, and so on. They keep their padding."""
        (bounds, pieces), wanted = self._split, np.array(columns, np.int64)
        places = 2 * bounds[:-1, None] + (2 * wanted + 1)
        short = np.flatnonzero(self.widths <= wanted.max(initial=0))
        places[short] *= wanted < self.widths[short, None]
        return pieces.take(places.ravel())

    def narrowed(self, columns: Sequence[int]) -> Texts:
        """Each row's text, if it had only these columns."""
        bounds = np.arange(len(self) + 1) * len(columns)
        return joined_cells(pa.LargeListArray.from_arrays(bounds, self.cells(columns)), "\n")

    def check_limits(self, unit: str) -> None:
        """Only a long row can have a long cell, or many."""
        sizes = np.asarray(pc.binary_length(self.texts))
        for place in np.flatnonzero(sizes >= min(limit("cell"), limit("columns"))).tolist():
            (row,) = self[place : place + 1]
            check("columns", row.text.count("\n") + 1, f"{unit} {row.line}")
            check("cell", max(map(len, row.text.split("\n"))), f"{unit} {row.line}")


def blocks_of(rows: Iterable[Row]) -> Iterator[Block]:
    sizes, gathered = block_sizes(), list[Row]()
    room = next(sizes)
    for row in rows:
        gathered.append(row)
        if (room := room - len(row.text) - 1) <= 0:
            yield Block.of(gathered)
            gathered, room = [], next(sizes)
    if gathered:
        yield Block.of(gathered)

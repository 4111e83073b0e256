"""The evidence kept for refits, in small blocks, so that adding a period and saving it cost the same at any length."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kernels.jit import Floats
from monitor.detectors.protocol import Series

_MOST_ROWS, _MOST_VALUES = 128, 16_384  # in a block


@dataclass(slots=True)
class _Block:
    series: Series
    room: Floats
    used: int = 0

    @property
    def rows(self) -> Floats:
        return self.room[: self.used]


def _new_block(series: Series, width: int) -> _Block:
    return _Block(series, np.empty((min(max(_MOST_VALUES // width, 1), _MOST_ROWS), width)))


def _same(one: Series, other: Series) -> bool:
    return one is other or list(one) == list(other)


class Window:
    """A new block begins when the last is full, or when a series joins or leaves."""

    def __init__(self) -> None:
        self._blocks: dict[int, _Block] = {}  # by their first row, in order
        self._changed: set[int] = set()
        self.length = 0  # rows ever added

    def append(self, row: Floats, series: Series) -> None:
        first = next(reversed(self._blocks), self.length)
        block = self._blocks.get(first)
        if block is None or block.used == len(block.room) or not _same(block.series, series):
            first, block = self.length, self._blocks.setdefault(self.length, _new_block(series, len(row)))
        block.room[block.used] = row
        block.used += 1
        self._changed.add(first)
        self.length += 1

    def rows(self, first: int, end: int) -> tuple[Floats, Series]:
        """A copy of rows first to end - 1, or of as many as are still kept, with a column for every series in them."""
        blocks = {start: block for start, block in self._blocks.items() if first - block.used < start < end}
        pieces = [block.rows[max(first - start, 0) : end - start] for start, block in blocks.items()]
        layouts = [tuple(block.series) for block in blocks.values()]
        if len(set(layouts)) == 1:
            return np.concatenate(pieces), layouts[0]
        series = sorted(set().union(*layouts))
        column = {name: place for place, name in enumerate(series)}
        rows, done = np.full((sum(map(len, pieces)), len(series)), np.nan), 0
        for piece, layout in zip(pieces, layouts, strict=True):
            rows[done : done + len(piece), [column[name] for name in layout]] = piece
            done += len(piece)
        return rows, series

    def forget_before(self, row: int) -> None:
        while (start := next(iter(self._blocks))) + self._blocks[start].used <= row:
            del self._blocks[start]
            self._changed.add(start)

    def changes(self) -> dict[int, dict[str, Any] | None]:
        """The blocks written or dropped (None) since the last call."""
        changed, self._changed = {start: self._blocks.get(start) for start in sorted(self._changed)}, set()
        return {
            start: {"series": list(block.series), "rows": block.rows} if block else None
            for start, block in changed.items()
        }

    def load(self, saved: dict[int, dict[str, Any]]) -> None:
        for start in sorted(saved):
            rows = saved[start]["rows"]
            block = self._blocks[start] = _new_block(saved[start]["series"], rows.shape[1])
            block.room[: len(rows)], block.used = rows, len(rows)
            self.length = start + len(rows)

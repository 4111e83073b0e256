"""The last few closed cross-sections of a panel: raw, so that they can be revised, and transformed.

Columns are in the order of the series' names, so nothing downstream depends on the order of arrival.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from kernels.jit import Floats, Ints
from kernels.sections import ABSENT, OWN_ROWS, SCALE, remember, spread
from monitor.panel.bars import Bar
from monitor.panel.readings import Reading
from monitor.panel.rows import CrossSection, Names
from monitor.panel.times import NEVER
from monitor.panel.transforms import Chain
from monitor.settings.monitor import Monitor

FORGET_AFTER = 260  # periods without a value, after which a series has left


@dataclass(frozen=True, slots=True)
class View:
    """What a detector sees of the panel when a period has closed."""

    names: list[str]
    values: Floats  # (depth, series), transformed, oldest first
    sign: Floats  # -1 for a series whose values were inverted
    scale: Floats  # each series' usual absolute change
    still: bool  # no raw value moved in this period


@dataclass(slots=True)
class _Row:
    start: int
    raw: Floats
    times: Ints


class History:
    def __init__(self, settings: Monitor, depth: int) -> None:
        self._depth = depth
        self._chain = Chain(settings.transform)
        self._inverted = frozenset(settings.input.invert if self._chain.keeps_sign else ())
        self._rows: list[_Row] = []
        # _memories[i] is the memory before _rows[i], so a revised row can be transformed again.
        self._memories: list[Floats] = [np.empty((OWN_ROWS + self._chain.rows, 0))]
        self._values: list[Floats] = []
        self._revisions: dict[int, Bar] = {}  # applied together, when the rows are next needed
        self._still = False
        self._name([])

    def _name(self, names: list[str]) -> None:
        self.names = names
        self._columns = {name: column for column, name in enumerate(names)}
        self._layout: tuple[Names, Ints] = (), np.empty(0, np.int64)  # the last period's names, and their columns
        self._sign = np.array([-1.0 if name in self._inverted else 1.0 for name in names])

    def _arrange(self, names: Iterable[str]) -> None:
        """Change the set of series. Transformed rows are dropped, to be computed again."""
        ordered = sorted(names)
        source = np.array([self._columns.get(name, -1) for name in ordered], np.int64)

        def moved(array: Any, blank: float) -> Any:
            padded = np.concatenate([array, np.full((*array.shape[:-1], 1), blank, array.dtype)], axis=-1)
            return np.ascontiguousarray(padded[..., source])

        self._rows = [_Row(row.start, moved(row.raw, math.nan), moved(row.times, NEVER)) for row in self._rows]
        self._memories, self._values = [moved(self._memories[0], math.nan)], []
        self._name(ordered)

    def _spread(self, section: CrossSection) -> _Row:
        """A period in this history's columns, after making one for each series that has joined."""
        start, names, numbers, times = section
        if names != self._layout[0]:
            self._layout = names, np.fromiter(map(self._columns.get, names, repeat(-1)), np.int64, len(names))
        raw, placed_times, complete = spread(self._layout[1], numbers, times, len(self.names), NEVER)
        if complete:
            return _Row(start, raw, placed_times)
        self._arrange(section.reporting().union(self.names))
        return self._spread(section)

    def append(self, section: CrossSection) -> None:
        self._refresh()
        gone = self._memories[-1][ABSENT] >= FORGET_AFTER
        if gone.any():
            self._arrange(name for name, left in zip(self.names, gone, strict=True) if not left)
        row = self._spread(section)
        self._rows.append(row)
        self._refresh()
        if len(self._rows) > self._depth:
            del self._rows[0], self._memories[0], self._values[0]

    def keeps(self, start: int) -> bool:
        return any(row.start == start for row in self._rows)

    def revise(self, start: int, reading: Reading) -> int:
        """Revise a period that is kept. Returns how many of the series had a value from another time."""
        row = next(row for row in self._rows if row.start == start)
        self._revisions.setdefault(start, Bar(start, start)).add(reading)
        columns = (self._columns.get(name) for name, value in reading.values.items() if value == value)
        return sum(int(row.times[c]) not in (NEVER, reading.time) for c in columns if c is not None)

    def _refresh(self) -> None:
        for start, bar in self._revisions.items():
            revised = self._spread(bar.section())
            place, row = next((place, row) for place, row in enumerate(self._rows) if row.start == start)
            later = (revised.times >= row.times) & (revised.times != NEVER)
            row.raw[later], row.times[later] = revised.raw[later], revised.times[later]
            del self._memories[place + 1 :], self._values[place:]
        self._revisions.clear()
        for row in self._rows[len(self._values) :]:
            self._memories.append(self._memories[-1].copy())
            with np.errstate(all="ignore"):
                self._values.append(self._chain.apply(self._memories[-1][OWN_ROWS:], row.raw))
            self._still = remember(row.raw, self._values[-1], self._memories[-1], self._chain.differences)

    def view(self) -> View:
        self._refresh()
        values = np.array(self._values).reshape(len(self._values), len(self.names))
        if len(values) < self._depth:
            values = np.vstack([np.full((self._depth - len(values), len(self.names)), math.nan), values])
        if self._inverted:
            values *= self._sign
        return View(self.names, values, self._sign, self._memories[-1][SCALE], self._still)

    def reporting(self) -> set[str]:
        """The series that have a value in the last closed period."""
        self._refresh()
        return {self.names[column] for row in self._rows[-1:] for column in np.flatnonzero(row.times != NEVER)}

    def dump(self) -> dict[str, Any]:
        self._refresh()
        rows = [{"start": row.start, "raw": row.raw, "times": row.times} for row in self._rows]
        return {"names": self.names, "memory": self._memories[0], "rows": rows}

    def load(self, saved: dict[str, Any]) -> None:
        self._name(saved["names"])
        self._rows = [_Row(row["start"], row["raw"], row["times"]) for row in saved["rows"]]
        self._memories, self._values = [saved["memory"]], []

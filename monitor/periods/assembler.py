"""One panel's series and open periods. The kernels fill the periods; this opens, closes and saves them."""

from bisect import bisect
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from kernels import assembly
from kernels.closing import can_close, looks_like_ticks
from kernels.jit import Ints
from kernels.open_periods import Bar, Panel
from monitor.periods.readings import Reading
from monitor.periods.sections import CrossSection, OpenPeriod, Roll
from monitor.periods.watermarks import Watermarks
from monitor.periods.workspace import Workspace
from monitor.records.batch import Omitted
from monitor.times import DAY, NEVER

_PERIODS_KEPT = 4  # to learn the cadence from


class Assembler:
    def __init__(self, space: Workspace, name: str) -> None:
        self._space, self._number, self._name = space, space.panels.take(), int(space.numbers([name])[0])
        space.series.rows[self._name].panel = self._number
        self.watermarks = Watermarks(space, self._number)
        self._starts: list[int] = []  # of the open periods, in order
        self._bars: dict[int, int] = {}  # their rows
        self.series: list[int] = []  # in the history or an open period, and perhaps some that have left
        self._layout: tuple[Ints, tuple[str, ...]] = np.empty(0, np.int64), ()  # those, with their names
        self._cadence: list[list[int]] = []
        self.row.ticks = self.row.row_ticks = space.settings.cadence == "ticks"

    @property
    def row(self) -> Panel:
        return self._space.panels.rows[self._number]

    def _laid_out(self) -> tuple[Ints, tuple[str, ...]]:
        if len(self._layout[0]) != len(self.series):
            self._layout = (series := np.array(self.series, np.int64)), self._space.names.of(series)
        return self._layout

    def unknown(self, series: Ints) -> Ints:
        return series.compress(self._space.series.array["panel"][series] < 0)

    def admit(self, series: Ints) -> None:
        self._space.series.array["panel"][series] = self._number
        self.series += series.tolist()

    def _numbers(self, names: Iterable[str]) -> Ints:
        """Admit series by name."""
        series = self._space.numbers(list(names), self._name)
        self.admit(self.unknown(series))
        return series

    def keep_only(self, remembered: Iterable[str]) -> None:
        """Forget the other series, unless they are expected or in an open period."""
        series, table = self._laid_out()[0], self._space.series.array
        gone = ~table["expected"][series] & (table["newest"][series] < 0)
        table["panel"][series[gone]] = -1
        self.series, self._layout = series[~gone].tolist(), (series[:0], ())
        self._numbers(remembered)

    def is_open(self, start: int) -> bool:
        return start in self._bars

    def place(self, reading: Reading, start: int) -> int:
        """See the kernel. The partition's later readings look for their period from this one back."""
        space, bar = self._space, self._bars.get(start, 0)
        self.watermarks.guards[reading.record.partition].mark.bar = bar
        space.cells.reserve(len(reading.series))
        return assembly.place(
            space.tables, self._number, bar, reading.time, reading.whole, reading.series, reading.values
        )

    def open(self, start: int, end: int) -> None:
        bars, panel, place = self._space.bars, self.row, bisect(self._starts, start)
        self._starts.insert(place, start)
        number = self._bars[start] = bars.take()
        bars.rows[number] = Bar(self._number, start, end, self._bars[self._starts[place - 1]] if place else -1)
        panel.periods += 1
        for later in self._starts[place + 1 : place + 2]:
            bars.rows[self._bars[later]].earlier = number
        if not place:
            panel.first, panel.awaited = number, panel.expected

    def allows(self, omitted: Omitted, partition: int) -> bool:
        """Whether the ticks that thinning left out of this partition's next batch would all be placed, to no effect."""
        guard, panel, limits = self.watermarks.guards.get(partition), self.row, self._space.settings.limits
        if not (guard and self.is_open(omitted.period)):
            return False
        has_row = self._space.bars.rows[self._bars[omitted.period]].whole
        if (panel.expected and not panel.ticks) or (has_row and not panel.row_ticks):  # any tick may close it as whole
            return False
        room = len(self.series) + omitted.values <= limits.series and panel.values + omitted.values < limits.open_values
        return room and guard.mark.period >= omitted.period and guard.mark.time >= omitted.watermark

    def count_ticks(self, start: int, ticks: int) -> None:
        """Of a period, that thinning left out. The cadence is learnt from those too."""
        if self.is_open(start):
            self._space.bars.rows[self._bars[start]].ticks += ticks

    def can_close(self) -> bool:
        """Call this after any change, for it also brings the rules' view of the watermarks up to date."""
        panel = self.row
        self.watermarks.aim_at(self._space.bars.rows[panel.first].end if self._starts else panel.closed_end + 1)
        return bool(self._starts) and can_close(self._space.tables, self._number)

    def close(self) -> CrossSection | None:
        """Close the first open period. None if it holds no value, and so is no step."""
        space, panel, (series, names) = self._space, self.row, self._laid_out()
        bar = space.bars.rows[number := self._bars.pop(self._starts.pop(0))]
        section = CrossSection(bar.start, names, np.empty(len(names)), np.empty(len(names), np.int64))
        following = self._bars[self._starts[0]] if self._starts else -1
        assembly.take_first(space.tables, self._number, following, series, section.numbers, section.times)
        if filled := bar.filled:
            if panel.closed != NEVER:
                self.watermarks.pace.add(bar.start - panel.closed)
            self._set_closed(bar.start, bar.end)
            self._set_cadence([*self._cadence[1 - _PERIODS_KEPT :], [filled, bar.ticks, bar.row_ticks]])
        space.bars.give_back(number)
        return section if filled else None

    def _set_closed(self, start: int, end: int) -> None:
        panel = self.row
        panel.closed, panel.closed_end, panel.next_start = start, end, start + self.watermarks.pace.next

    def _set_cadence(self, recent: list[list[int]]) -> None:
        """From the series, ticks and row ticks of the last closed periods: did the last tick, or two of them?"""
        if recent != self._cadence:
            self._cadence, setting, panel = recent, self._space.settings.cadence, self.row
            ticked = ([looks_like_ticks(period[0], period[kind]) for period in recent] for kind in (1, 2))
            learnt = (setting == "auto" and (any(each[-1:]) or sum(each) > 1) for each in ticked)
            panel.ticks, panel.row_ticks = (each or setting == "ticks" for each in learnt)

    def note_revision(self, reading: Reading, ticks: int) -> None:
        """Learn from a reading that came for the last closed period."""
        late = [[n, all_ticks + ticks, rows + ticks * reading.whole] for n, all_ticks, rows in self._cadence[-1:]]
        self._set_cadence(self._cadence[:-1] + late)
        assembly.expect(self._space.tables, self._number, reading.series[~np.isnan(reading.values)])

    def open_period(self) -> OpenPeriod | None:
        if not self._starts:
            return None
        (series, names), table, cells = self._laid_out(), self._space.series.array, self._space.cells.array
        newest = table["newest"][series]
        arrived = (newest >= 0) & (cells["start"][cells["next"][newest]] == self._starts[0])
        awaited = table["expected"][series] & ~arrived
        complete = "" if self.row.ticks or not self.row.expected else "when every awaited series is in, "
        closes = f"{complete}when records of a later period follow, or when the feed has been silent for input.idle"
        return OpenPeriod(self._starts[0], Roll.of(names, arrived), Roll.of(names, awaited), closes)

    def _dump_bars(self) -> Iterator[dict[str, Any]]:
        space, (series, names) = self._space, self._laid_out()
        places, found = (np.empty(self.row.values, np.int64) for _ in range(2))
        assembly.list_cells(space.tables, series, places, found)
        order = space.cells.array["start"][found].argsort(kind="stable")
        cells, owners, first = space.cells.array[found[order]], places.take(order).tolist(), 0
        values, times = cells["value"].tolist(), cells["time"].tolist()
        for place in np.flatnonzero(cells["time"] == NEVER).tolist():
            values[place] = times[place] = None
        for start in self._starts:
            bar = space.bars.rows[self._bars[start]]
            own = slice(first, first := first + bar.size)
            yield {
                "bounds": [start, bar.end],
                "values": dict(zip(map(names.__getitem__, owners[own]), values[own], strict=True)),
                "times": times[own],
                "whole": bar.whole,
                "counts": [bar.readings, bar.ticks, bar.row_ticks],
            }

    def dump(self) -> dict[str, Any]:
        return {
            "closed": self.row.closed,
            "cadence": self._cadence,
            "heard_at": self.row.heard_at if self.row.heard_at > 0 else None,  # a file's records have no stamps
            **self.watermarks.dump(),
            "open": list(self._dump_bars()),
        }

    def forget_source(self) -> None:
        """The readings so far came from a file, and say nothing of the partitions or the cadence of what follows."""
        self.watermarks.forget()
        self._set_cadence([[1, 1, 0]] * (0 < self._space.calendar.length < DAY))

    def load(self, saved: dict[str, Any], expected: set[str], stamp: float) -> None:
        """The wait for `idle` carries on. For the short waits, everything counts as heard at `stamp`."""
        space, closed = self._space, saved["closed"]
        self.row.closed = closed
        self.watermarks.load(saved, stamp)
        self._set_closed(closed, NEVER if closed == NEVER else space.calendar.bounds(closed)[1])
        self._set_cadence(saved["cadence"])
        self.row.heard_at = self._space.resume_idle(saved.get("heard_at") or stamp, stamp, self.row.ticks)
        series = self._numbers(expected)
        assembly.expect(space.tables, self._number, series)
        for state in saved["open"]:
            self.open(*state["bounds"])
            series, number = self._numbers(state["values"]), self._bars[state["bounds"][0]]
            times = np.array([NEVER if time is None else time for time in state["times"]], np.int64)
            values = np.array(list(state["values"].values()), np.float64)
            space.cells.reserve(len(series))
            assembly.restore(space.tables, number, series, times, values)
            bar = space.bars.rows[number]
            (bar.readings, bar.ticks, bar.row_ticks), bar.whole, bar.heard_at = state["counts"], state["whole"], stamp

"""One period's values as they gather, and what successive periods show about the feed's cadence."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

from monitor.panel.readings import Reading, dump_values, load_values
from monitor.panel.times import NEVER

_PERIODS_KEPT = 4


@dataclass(slots=True)
class Bar:
    """The latest value of each series in one period. Of two with the same time, the later to arrive wins."""

    start: int
    end: int
    values: dict[str, float] = field(default_factory=dict)
    times: dict[str, int] = field(default_factory=dict)  # of the series that have a value
    whole: bool = False  # a whole row has come
    readings: int = 0
    ticks: int = 0  # values that came for a series that already had another
    row_ticks: int = 0  # those among them that came in whole rows
    heard_at: float = -math.inf

    def add(self, reading: Reading) -> None:
        time, values, times = reading.time, self.values, self.times
        for series, value in reading.values.items():
            if value != value:
                values.setdefault(series, value)
                continue
            before = times.get(series, NEVER)
            if before != NEVER and (before != time or values[series] != value):
                self.ticks += 1
                self.row_ticks += reading.whole
            if time >= before:
                values[series], times[series] = value, time
        self.whole |= reading.whole
        self.readings += 1

    def dump(self) -> dict[str, Any]:
        return {
            "bounds": [self.start, self.end],
            "values": dump_values(self.values),
            "times": [self.times.get(series) for series in self.values],
            "whole": self.whole,
            "counts": [self.readings, self.ticks, self.row_ticks],
        }

    @classmethod
    def load(cls, saved: dict[str, Any]) -> Self:
        values = load_values(saved["values"])
        times = {series: time for series, time in zip(values, saved["times"], strict=True) if time is not None}
        start, end = saved["bounds"]
        return cls(start, end, values, times, saved["whole"], *saved["counts"])


class Cadence:
    """Whether the feed sends one value a period, so that a period can be known to be whole, or many."""

    def __init__(self, setting: str, recent: list[list[int]] | None = None) -> None:
        self._setting = setting
        self.recent = recent or []  # [series, ticks, row ticks] of the last closed periods

    def note_closed(self, bar: Bar) -> None:
        self.recent = [*self.recent[1 - _PERIODS_KEPT :], [len(bar.times), bar.ticks, bar.row_ticks]]

    def note_late_ticks(self, ticks: int, in_row: bool) -> None:
        for period in self.recent[-1:]:
            period[1] += ticks
            period[2] += ticks * in_row

    def forget(self, expect_ticks: bool) -> None:
        """What a history file showed says nothing of the feed, and nor do records that overlap it."""
        self.recent = [[1, 1, 0]] * expect_ticks

    def ticking(self, bar: Bar, rows: bool = False) -> bool:
        """Whether more values, or more whole rows, are to be expected. A few corrections are not ticks."""
        if self._setting != "auto":
            return self._setting == "ticks"
        periods = [*self.recent, [len(bar.times), bar.ticks, bar.row_ticks]]
        ticked = [4 * period[1 + rows] > period[0] for period in periods]
        return any(ticked[-2:]) or sum(ticked) > 1

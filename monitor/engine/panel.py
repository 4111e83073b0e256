"""One panel from end to end: its open periods, its recent history and its tracker."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from monitor.alerts import Policy, RuleKey
from monitor.engine.tracker import Point, Tracker
from monitor.events import Event
from monitor.panel.assembly import Assembler
from monitor.panel.history import History
from monitor.panel.readings import Fault, Reading
from monitor.panel.times import NEVER
from monitor.settings.monitor import Monitor, Rule

_WINDOW = "window."


@dataclass(frozen=True, slots=True)
class PanelStatus:
    """A panel at one moment, safe to hand to another thread."""

    periods: int
    last_period: int | None
    open_periods: int
    held_records: int
    update: Event | None
    rules: dict[RuleKey, bool]  # whether each is firing
    alerts: list[Event]
    model: Event | None  # the latest refit's, used or not
    transition: list[list[float]] | None  # of the model in force
    recent: list[Point]  # oldest first
    gaps: list[int]  # between the starts of the last closed periods


class Panel:
    def __init__(self, settings: Monitor, depth: int, tracker: Tracker) -> None:
        self.assembler = Assembler(settings.input)
        self.history = History(settings, depth)
        self.tracker = tracker
        self._limits = settings.input.limits
        self._series: set[str] = set()  # in the history or an open period, and perhaps some that have left
        self._series_counted_at = NEVER
        self._unsaved = {"open", "history", "tracker"}

    def touch(self) -> None:
        self._unsaved.add("open")

    def place(self, reading: Reading) -> list[Fault]:
        """Put a trusted reading in its period. If no part of it fits, its values are emptied."""
        assembler = self.assembler
        start, end = assembler.calendar.bounds(reading.time)
        fault = self._no_room(start, reading)
        faults = [] if fault else self._admit_series(reading)
        if faults and not reading.values:
            return faults
        if fault is None and start > assembler.closed:
            assembler.add(reading, start, end)
        elif fault is None:
            assembler.note_revision(reading, start, self.history.revise(start, reading))
            self._unsaved.add("history")
        else:
            reading.values = {}
            faults.append(Fault(*fault, reading.panel, reading.time))
        return faults

    def _no_room(self, start: int, reading: Reading) -> tuple[str, str] | None:
        assembler, limits = self.assembler, self._limits
        if start <= assembler.closed:
            if self.history.keeps(start):
                return None
            period = assembler.calendar.label(start)
            return "late", f"the period {period} has closed and can no longer be revised; input.grace waits longer"
        if len(assembler.bars) >= limits.open_periods and start not in assembler.bars:
            return "limit", f"{limits.open_periods} periods are already open (input.limits.open_periods)"
        if assembler.open_values + len(reading.values) > limits.open_values:
            return "limit", f"the open periods would hold over {limits.open_values} values (input.limits.open_values)"
        return None

    def _admit_series(self, reading: Reading) -> list[Fault]:
        if self._series.issuperset(reading.values):
            return []
        limit = self._limits.series
        if len(self._series) + len(reading.values) > limit and self._series_counted_at != self.assembler.closed:
            self._count_series()
        new = [series for series in reading.values if series not in self._series]
        room = max(limit - len(self._series), 0)
        self._series.update(new[:room])
        for series in new[room:]:
            del reading.values[series]
        reason = f"the panel already has {limit} series (input.limits.series)"
        return [Fault("limit", reason, reading.panel, reading.time, series) for series in new[room:]]

    def _count_series(self) -> None:
        self._series = set(self.history.names).union(*(bar.values for bar in self.assembler.bars.values()))
        self._series_counted_at = self.assembler.closed

    def crowded(self) -> bool:
        """Whether reading ahead in some partitions should pause, well before a limit refuses records."""
        return self.assembler.fuller_than(1 / 20)

    def close_period(self) -> None:
        self.touch()
        if bar := self.assembler.close():
            self.history.append(bar)
            self.tracker.begin(bar.start, self.history.view())
            self._unsaved |= {"history", "tracker"}

    def use_rules(self, rules: Sequence[Rule]) -> None:
        saved, self.tracker.policy = self.tracker.policy.dump(), Policy(rules)
        self.tracker.policy.load(saved)
        self._unsaved.add("tracker")

    def finish_period(self) -> list[Event]:
        self._unsaved.add("tracker")
        return self.tracker.finish()

    def status(self) -> PanelStatus:
        assembler, tracker = self.assembler, self.tracker
        return PanelStatus(
            tracker.periods,
            None if assembler.closed == NEVER else assembler.closed,
            len(assembler.bars),
            len(assembler.held),
            tracker.update,
            tracker.policy.firing(),
            list(tracker.firing.values()),
            tracker.report,
            tracker.model and tracker.model.transition.tolist(),
            list(tracker.recent),
            assembler.gaps,
        )

    def changes(self) -> dict[str, Any]:
        """The parts of the state that have changed since the last call; None for one that is gone."""
        dumps = {"open": self.assembler.dump, "history": self.history.dump}
        parts: dict[str, Any] = {name: dump() for name, dump in dumps.items() if name in self._unsaved}
        if "tracker" in self._unsaved:
            parts |= self.tracker.changes()
        self._unsaved = set()
        return parts | {f"{_WINDOW}{block}": rows for block, rows in self.tracker.refits.window.changes().items()}

    def load(self, parts: dict[str, Any], stamp: float) -> None:
        blocks = {int(name.removeprefix(_WINDOW)): rows for name, rows in parts.items() if name.startswith(_WINDOW)}
        self.history.load(parts["history"])
        self.assembler.load(parts["open"], self.history.reporting(), stamp)
        self.tracker.load(parts, blocks, self.history.view())
        self._count_series()
        self._unsaved = set()

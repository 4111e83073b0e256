"""What this instance knows, written by the loops that run engines and read by HTTP. It shows committed work only."""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from monitor.alerts.settings import SHOCK
from monitor.engine.refits import Outcome
from monitor.engine.status import PanelStatus
from monitor.errors import quoted
from monitor.events import Event
from monitor.records.spellings import twin_notes
from monitor.settings.monitor import Monitor
from monitor.settings.service import STALL_SECONDS

_log = logging.getLogger(__name__)
_TWINS_SHOWN = 10  # for a unit
_NOTICE_SECONDS = 86400  # for which the loss of a topic stays on the status page
_COUNTS_KEPT = 24  # periods
_SHOCKS_KEPT = 10
_COUNTED = {"update": ("type", "panel", "regime", "observed"), "model": ("type", "panel", "outcome"), "alert": ()}

State = Literal["restoring", "running", "interrupted", "halted"]
STATES = "restoring", "running", "interrupted", "halted", "stalled"  # a unit cannot itself say that it has stalled


@dataclass
class PanelBoard:
    status: PanelStatus
    # Wall-clock times, of what happened on this instance.
    updated_at: float | None = None  # an update was last published
    fired_at: dict[tuple[str, str], float] = field(default_factory=dict)  # by regime and severity
    observed: deque[int] = field(default_factory=lambda: deque(maxlen=_COUNTS_KEPT))  # series in the last updates
    alerts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by regime and severity
    transitions: Counter[str] = field(default_factory=Counter)  # by the regime entered
    refits: Counter[str] = field(default_factory=Counter)  # by outcome
    shocks: deque[tuple[float, Event]] = field(default_factory=lambda: deque(maxlen=_SHOCKS_KEPT))  # as they fired
    regime: str | None = None

    def count(self, event: Event) -> None:
        if event["type"] == "update":
            self.transitions[event["regime"]] += self.regime not in (None, event["regime"])
            self.regime, self.updated_at = event["regime"], time.time()
            self.observed.append(event["observed"])
        elif event["type"] == "model":
            self.refits[event["outcome"]] += 1
        elif event["status"] == "firing":
            self.alerts[event["regime"], event["severity"]] += 1
            self.fired_at[event["regime"], event["severity"]] = time.time()
            if event["regime"] == SHOCK:
                self.shocks.append((time.time(), event))


def counted_parts(events: list[Event]) -> list[Event]:
    """As little of these events as a board needs to count them."""
    kept = (event for event in events if event["type"] != "reject")
    return [{key: each[key] for key in _COUNTED[each["type"]] or each} for each in kept]


class UnitBoard:
    def __init__(self, monitor: str, name: str, records: Counter[str], lock: threading.Lock) -> None:
        self.monitor, self.name = monitor, name
        self.state: State = "restoring"
        self.problem: str | None = None
        self.beat = time.monotonic()
        self.lag = self.unspread = 0
        self.panels: dict[str, PanelBoard] = {}
        self.totals: dict[str, int] = {}  # records by outcome, through every owner
        self.refit_seconds: dict[str, tuple[int, float]] = {}  # count and sum, by panel
        self.twins: list[str] = []  # warnings of names that are all but the same
        self._twins: dict[str | None, list[str]] = {}  # by panel, and under None those of the panels' own names
        self._records, self._lock = records, lock

    def set_state(self, state: State, problem: str | None = None) -> None:
        self.beat, self.problem, self.state = time.monotonic(), problem, state

    def pulse(self, lag: int) -> None:
        """The unit's loop is turning, with this many records left to take."""
        self.beat, self.lag = time.monotonic(), lag

    def show(
        self, events: list[Event], statuses: dict[str, PanelStatus], records: Counter[str], totals: Counter[str]
    ) -> None:
        """Take a commit: its events, the panels it changed, its records by outcome, and the records so far."""
        self._warn_of_twins(statuses)
        with self._lock:
            for name, status in statuses.items():
                self.panels[name] = self.panels.get(name) or PanelBoard(status)
                self.panels[name].status = status
            for event in events:
                if event["type"] != "reject":
                    self.panels[event["panel"]].count(event)
            for name, status in statuses.items():
                if status.update:  # which may have been restored, and so be among no events
                    panel = self.panels[name]
                    panel.regime = status.update["regime"]
                    panel.observed.extend(() if panel.observed else [status.update["observed"]])
            self._records.update(records)
            self.totals = dict(totals)

    def _warn_of_twins(self, statuses: dict[str, PanelStatus]) -> None:
        for name, status in statuses.items():
            if status.twins or name in self._twins:
                self._twins[name] = [f"in the panel {quoted(name)}, {note}" for note in status.twins]
        if not statuses.keys() <= self.panels.keys():
            self._twins[None] = twin_notes(sorted({*self.panels, *statuses}), "panels")
        warnings = [f"{self.monitor}: {note}" for notes in self._twins.values() for note in notes][:_TWINS_SHOWN]
        for warning in (warning for warning in warnings if warning not in self.twins):
            _log.warning("names are all but the same", extra={"fields": {"monitor": self.monitor, "problem": warning}})
        self.twins = warnings

    def timed(self, panel: str, fit: Callable[[], Outcome]) -> Callable[[], Outcome]:
        def run() -> Outcome:
            began = time.perf_counter()
            outcome = fit()
            self.note_refit(panel, time.perf_counter() - began)
            return outcome

        return run

    def note_unspread(self, records: int) -> None:
        """The engine of a spread monitor has had to read these from the input itself."""
        self.unspread += records

    def note_refit(self, panel: str, seconds: float) -> None:
        with self._lock:
            count, total = self.refit_seconds.get(panel, (0, 0.0))
            self.refit_seconds[panel] = count + 1, total + seconds


class Board:
    """Hold `lock` while reading units and their panels."""

    def __init__(self, monitors: dict[str, Monitor], stall_seconds: float = STALL_SECONDS) -> None:
        self.monitors, self._stall_seconds = monitors, stall_seconds
        self.lock = threading.Lock()
        self.units: list[UnitBoard] = []
        self.records = {name: Counter(applied=0, rejected=0) for name in monitors}
        self.beat = time.monotonic()
        self.starting: str | None = "compiling kernels"  # what it is doing, until it is under way
        self.kafka_problem: str | None = "not connected to Kafka yet"
        self.absent_topics: list[str] = []
        self.lost_topics: dict[str, float] = {}  # our own, with the wall-clock time at which each was found deleted
        self.topic_risks: list[str] = []  # in the settings of our own
        self.compacted_topics: dict[str, str] = {}  # of input, each with its warning
        self.conflicts: dict[str, str] = {}  # why a monitor would halt if this instance took it over
        self.worker_pids: set[int] = set()  # of the workers beside this process
        self.worker_restarts = 0

    def pulse(self) -> None:
        """The main loop is turning."""
        self.beat = time.monotonic()

    def add(self, monitor: str, name: str) -> UnitBoard:
        unit = UnitBoard(monitor, name, self.records[monitor], self.lock)
        with self.lock:
            self.units.append(unit)
        return unit

    def remove(self, unit: UnitBoard) -> None:
        with self.lock:
            self.units.remove(unit)

    def stalls(self) -> list[str]:
        """The loops that have stopped turning. An outage or a long refit is not a stall."""
        units = [f"{unit.monitor}/{unit.name}" for unit in list(self.units) if self.state_of(unit) == "stalled"]
        return [f"{name} has stalled" for name in ["the main loop"] * self._overdue(self.beat) + units]

    def state_of(self, unit: UnitBoard) -> str:
        return "stalled" if unit.state == "running" and self._overdue(unit.beat) else unit.state

    def _overdue(self, beat: float) -> bool:
        return beat < time.monotonic() - self._stall_seconds

    def halts(self) -> list[str]:
        """No restart would cure these, so they leave the process healthy."""
        return [f"{unit.monitor}/{unit.name} has halted" for unit in list(self.units) if unit.state == "halted"]

    def obstacles(self) -> list[str]:
        """Why the instance is not ready."""
        waiting = [unit for unit in list(self.units) if unit.state != "running"]
        units = [f"{unit.monitor}/{unit.name}: {unit.problem or unit.state}" for unit in waiting]
        halted = {unit.monitor for unit in waiting if unit.state == "halted"}
        conflicts = [text for monitor, text in self.conflicts.items() if monitor not in halted]
        return [text for text in (*conflicts, self.starting, self.kafka_problem, *units, *self.split_panels()) if text]

    def warnings(self) -> list[str]:
        """What an operator should know of, though the instance is ready."""
        lately = [topic for topic, at in self.lost_topics.items() if at > time.time() - _NOTICE_SECONDS]
        lost = [f"the topic {topic} was deleted while this instance ran, and what it held is lost" for topic in lately]
        twins = [warning for unit in list(self.units) for warning in unit.twins]
        return [*lost, *self.topic_risks, *self.compacted_topics.values(), *twins]

    def split_panels(self) -> list[str]:
        """A line for each monitor that has one panel in two of this instance's units."""
        with self.lock:
            homes = Counter((unit.monitor, panel) for unit in self.units for panel in unit.panels)
        split = {monitor: panel for (monitor, panel), count in homes.items() if count > 1}
        return [
            f"{monitor}: the panel {quoted(panel)} is in several partitions, so input.partitioned_by cannot be panel"
            for monitor, panel in split.items()
        ]

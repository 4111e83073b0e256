"""What every engine does, whatever closes its periods: it takes batches, steps its panels in turn, and is saved."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

from monitor.alerts.settings import Rule
from monitor.detectors.protocol import Model
from monitor.engine.base_panel import BasePanel
from monitor.engine.base_tracker import BaseTracker
from monitor.engine.intake import Intake
from monitor.engine.refits import Launch, Outcome, fit_now
from monitor.engine.rejects import Rejects
from monitor.engine.status import PanelStatus
from monitor.engine.tracker import Listener
from monitor.engine.trackers import tracker_maker
from monitor.events import Event
from monitor.records.batch import Omitted, Records
from monitor.records.decoding import Decoder
from monitor.settings.monitor import Monitor
from monitor.times import NEVER

_Panel = TypeVar("_Panel", bound=BasePanel, covariant=True)


class BaseEngine(ABC, Generic[_Panel]):
    """One monitor over the partitions it has been given. Give it input only while it is not `busy`; else `advance`.

    Its state can be saved between any two calls, together with its `offsets` and the `events` that have gathered.
    """

    def __init__(
        self,
        name: str,
        settings: Monitor,
        partitions: Sequence[int] = (0,),
        launch: Launch = fit_now,
        model: Model | None = None,
        listener: Listener | None = None,
    ) -> None:
        self.name, self._settings, source = name, settings, settings.input
        self._new_tracker = tracker_maker(name, settings, launch, model, listener)
        self._decoder = Decoder(name, source.dialect(), settings.selection())
        self._decoder.names.keep_spellings([settings.model_dump(), model and model.dump()])
        self._rejects = Rejects(name, source)
        self._intake: Intake | None = None
        self._due: dict[str, _Panel] = {}  # those with a period to close or finish, in turn
        self.panels: dict[str, _Panel] = {}
        self.events: list[Event] = []
        self.offsets: dict[int, int] = {}  # for each partition, the one after the last record taken
        self.records: Counter[str] = Counter(applied=0, rejected=0)
        self._prepare(partitions)
        if source.fields.panel is None:
            self._open_panel(name)

    @abstractmethod
    def _prepare(self, partitions: Sequence[int]) -> None:
        """Make what the panels share."""

    @abstractmethod
    def _new_panel(self, name: str, tracker: BaseTracker) -> _Panel: ...

    @abstractmethod
    def _take(self, intake: Intake) -> int:
        """Take some records, and return the place after the last. They count as applied, but for `_recount`."""

    @abstractmethod
    def _sweep_names(self) -> None: ...

    @abstractmethod
    def read_through(self, moments: Mapping[int, float], today: int) -> None:
        """Learn that all that was in these partitions at these moments has been accepted."""

    @abstractmethod
    def finish(self) -> None:
        """Learn that the input has ended."""

    @abstractmethod
    def needed_partitions(self) -> set[int] | None:
        """When a panel has much waiting, the partitions that it is waiting for. Otherwise None."""

    @abstractmethod
    def wanted_partitions(self) -> set[int]:
        """Those that panels are waiting for. Reading them first keeps little waiting, and the state small."""

    @property
    @abstractmethod
    def changed(self) -> list[BasePanel]:
        """The panels touched since `take_statuses`."""

    @property
    @abstractmethod
    def changed_count(self) -> int: ...

    @abstractmethod
    def _forget_changes(self) -> None: ...

    @property
    def busy(self) -> bool:
        return bool(self._due or self._intake)

    @property
    def closing(self) -> tuple[str, str] | None:
        """The panel and period that `advance` will work on, unless it is to take records."""
        for panel in self._due.values():
            start = panel.first_open if panel.tracker.pending is None else panel.tracker.pending
            return panel.name, "to come" if start is None else self._settings.input.calendar().label(start)
        return None

    def allows(self, omitted: Omitted, partition: int) -> bool:
        """Whether a partition's next batch would have the same effect with these records left out."""
        return omitted.period == NEVER

    def accept(self, batch: Records, stamp: float = 0.0, omitted: Omitted | None = None) -> None:
        """Be given records that were in the log at `stamp`, less any that it `allows` to be left out.

        `advance` works through them.
        """
        if self._decoder.names.overgrown:
            self._sweep_names()
        self._intake = Intake(batch, stamp, self._decoder, omitted) if len(batch) else None

    def advance(self) -> Future[Outcome] | None:
        """Close one period, or else take some records. If a refit must finish first, returns it: wait for it."""
        if self._due:
            return self._step(next(iter(self._due.values())))
        if intake := self._intake:
            end = self._take(intake)
            self.events += self._rejects.unlisted()
            self.records["applied"] += intake.count(end) - intake.count(intake.taken)
            self.offsets[intake.batch.partition], intake.taken = intake.batch.offsets.item(end - 1) + 1, end
            self._intake = intake if end < len(intake.batch) else None
        return None

    def drain(self) -> list[Event]:
        """Advance until idle, waiting for any refit, and hand over the events."""
        while self.busy:
            if awaited := self.advance():
                awaited.result()
        events, self.events = self.events, []
        return events

    def _recount(self, outcome: str | None) -> None:
        """A held record has no outcome yet."""
        self.records["applied"] -= 1
        if outcome:
            self.records[outcome] += 1

    def _reject_faulty(self, intake: Intake, end: int) -> None:
        while intake.faults and intake.faults[0][0] < end:
            record, faults = intake.faults.popleft()
            self.events += self._rejects.of(intake.batch.record(record), faults)
            if record < end - 1:
                self.events += self._rejects.unlisted()
            if not intake.readings_of(record):
                self._recount("rejected")

    def _no_room_for(self, panel: str) -> str | None:
        limit = self._settings.input.limits.panels
        full = panel not in self.panels and len(self.panels) >= limit
        return f"there are already {limit} panels (input.limits.panels)" if full else None

    def _open_panel(self, name: str) -> _Panel:
        """The panel of this name, which may be new."""
        if name not in self.panels:
            panel = self.panels[name] = self._new_panel(name, self._new_tracker(name))
            panel.tracker.use_rules(self._settings.alerts)
            panel.touch()
        return self.panels[name]

    def _check(self, panel: BasePanel) -> None:
        if panel.is_due():
            self._due[panel.name] = self.panels[panel.name]

    def _step(self, panel: BasePanel) -> Future[Outcome] | None:
        if panel.tracker.pending is None:
            panel.step()
        if panel.tracker.pending is not None:
            if awaited := panel.tracker.awaited():
                return awaited
            panel.touch()
            self.events += panel.tracker.finish()
        if not panel.is_due():
            del self._due[panel.name]
        return None

    def use_rules(self, rules: tuple[Rule, ...]) -> None:
        """Change the alert rules, with the effect that a restart would have."""
        if rules != self._settings.alerts:
            self._settings = self._settings.model_copy(update={"alerts": rules})
            for panel in self.panels.values():
                panel.tracker.use_rules(rules)
                panel.touch()

    def date(self, now: float) -> None:
        """Give what has changed its wall-clock time, from which a feed's silence is counted."""
        for panel in self.changed:
            panel.date(now)

    def changes(self) -> dict[tuple[str, str], Any]:
        """The (panel, part) pieces of state that `changed` covers; None for a part that is gone."""
        return {(panel.name, part): data for panel in self.changed for part, data in panel.changes().items()}

    def take_statuses(self) -> dict[str, PanelStatus]:
        """The panels that have changed. After this, none has."""
        statuses = {panel.name: panel.status() for panel in self.changed}
        self._forget_changes()
        return statuses

    def load(self, parts: Iterable[tuple[tuple[str, str], Any]], stamp: float = 0.0) -> None:
        by_panel: dict[str, dict[str, Any]] = {}
        for (name, part), data in parts:
            by_panel.setdefault(name, {})[part] = data
        self._decoder.names.keep_spellings(list(by_panel))
        for name, saved in sorted(by_panel.items()):
            self._decoder.names.keep_spellings(saved, name)
            (panel := self._open_panel(name)).load(saved, stamp)
            self._check(panel)


AnyEngine = BaseEngine[BasePanel]

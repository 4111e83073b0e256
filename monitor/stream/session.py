"""One unit, from taking it over until something goes wrong: read, step, commit."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, wait
from contextlib import contextmanager

from monitor.engine import AnyEngine, engine_class
from monitor.engine.refits import Launch
from monitor.records.batch import Batch
from monitor.serve.board import UnitBoard
from monitor.settings.service import Service
from monitor.state.manifest import named, numbered
from monitor.stream.clock import Clock, SteadyClock
from monitor.stream.committer import Checkpoint, Committer
from monitor.stream.compaction import Audit
from monitor.stream.identity import bookmark
from monitor.stream.log import KEEP_ALIVE_SECONDS, Cluster, CutBackError, Log, OffsetOutOfRangeError, Reader
from monitor.stream.pacing import Pacing
from monitor.stream.recovery import InputLostError, Recovered, cut_back, recover
from monitor.stream.registry import RegistryError, unframer
from monitor.stream.source import Source
from monitor.stream.spread.reader import SpreadReader, open_spread_reader
from monitor.stream.store import take_over
from monitor.stream.suspects import SingleFile, Suspects
from monitor.stream.units import Unit

_log = logging.getLogger(__name__)
_REFIT_WAIT_SECONDS = 0.05
_TOPIC_CHECK_SECONDS = 2.0
_GROUP_SECONDS = 10.0  # by which a run of alerts may leave the group's offsets behind


class Session:
    """Call `step` over and over, and `commit` before leaving. After an error it is of no more use."""

    def __init__(
        self,
        service: Service,
        unit: Unit,
        log: Log,
        clock: Clock,
        cluster: Cluster,
        committer: Committer,
        engine: AnyEngine,
        reader: Reader,
        recovered: Recovered,
        board: UnitBoard,
        suspects: Suspects | None,
    ) -> None:
        self._monitors = service.monitors  # a reload replaces an entry with one whose alert rules differ
        self._settings = service.monitors[unit.monitor]
        self._unit, self._clock, self._committer, self._board = unit, clock, committer, board
        self._ledger, self._manifest = recovered.ledger, recovered.manifest
        self._unsaved = {} if recovered.saved else dict(recovered.parts)
        recovered.parts.clear()
        self._first_offsets = dict(self._manifest.offsets)
        self._trusted_at = clock.monotonic() + service.kafka.stall_seconds()
        self._told_at = 0.0
        self._told: dict[int, int] = {}  # the offsets that the group last got
        self.engine, topic = engine, str(self._settings.input.topic)
        self._spread = reader if isinstance(reader, SpreadReader) else None
        reader = SingleFile(reader, suspects, self.commit) if suspects else reader
        self.source = Source(self.engine, reader, cluster, topic, clock, unframer(service, unit.monitor))
        self._pacing, self._cleaned = Pacing(self.engine, self.source), reader.cleaned
        self._audit = Audit(self.engine, service, log, clock, cluster, self._manifest.began)

    def step(self) -> None:
        """Do a short piece of work, or wait briefly for some; then begin a commit if that is due."""
        engine, committer = self.engine, self._committer
        if self._monitors[self._unit.monitor] is not self._settings:
            self._settings = self._monitors[self._unit.monitor]
            engine.use_rules(self._settings.alerts)
        if not engine.busy:
            self._supply()
            self._pulse()
        elif refit := engine.advance():
            wait([refit], _REFIT_WAIT_SECONDS)
            self.source.sample()
            self._pulse()
        full = committer.budget.spent(len(engine.events), engine.changed_count)
        self._land(patient=full)
        if committer.in_flight:
            return
        now = self._clock.monotonic()
        if self._board.state == "interrupted" and self._past_trouble(now):
            self._board.set_state("running")
        if full or self._commit_due(now):
            self._begin_commit(hurried=self._pacing.alert_waiting and now < self._told_at + _GROUP_SECONDS)
        elif now > committer.checked_at + _TOPIC_CHECK_SECONDS:
            committer.check_topics()

    def _pulse(self) -> None:
        """A commit that never ends is a stall, though the loop turns."""
        if not self._committer.in_flight:
            self._board.pulse(self.source.lag)

    def _past_trouble(self, now: float) -> bool:
        """Opening proves little: a unit whose every real commit times out would seem to run most of the time."""
        idle = not (self.source.lag or self.engine.busy or self._has_news())
        return idle or self._manifest.offsets != self._first_offsets or now > self._trusted_at

    def _has_news(self) -> bool:
        return bool(self.engine.events or self.engine.changed) or self.source.offsets != self._told

    def _supply(self) -> None:
        """If the next batch cannot be used, all that the engine has done is still sound: it has yet to take it."""
        try:
            self.source.supply()
            while self._cleaned:
                self._audit.check(*self._cleaned.popitem())
        except (InputLostError, RegistryError):
            self.commit()
            raise

    def _commit_due(self, now: float) -> bool:
        unused = now > self._pacing.committed_at + KEEP_ALIVE_SECONDS
        return self._pacing.due(now) and (unused or self._has_news())

    def commit(self) -> None:
        """All that the engine has done, before this returns."""
        self._land(patient=True)
        self._begin_commit()
        self._land(patient=True)

    def _begin_commit(self, hurried: bool = False) -> None:
        """The group's copy of the offsets takes two more requests, so a `hurried` commit leaves it to the next."""
        while throttled := self._committer.throttled():  # waiting for a quota is no stall
            self._pulse()
            self._clock.sleep(min(throttled, 1.0))
        now = self._clock.monotonic()
        checkpoint = self._checkpoint()
        if not hurried:
            self._told, self._told_at = checkpoint.offsets, now
        self._committer.begin(checkpoint._replace(offsets={}) if hurried else checkpoint)
        self._pacing.began(now)
        self._land(patient=False)

    def _checkpoint(self) -> Checkpoint:
        engine, manifest, offsets = self.engine, self._manifest, self.source.offsets
        counted = engine.records - Counter(manifest.records)
        manifest.offsets, manifest.records = named(offsets), dict(engine.records)
        manifest.digests = named(self._spread.resume_at(offsets)) if self._spread else {}
        if not manifest.topic_id and self.source.batch:
            manifest.bookmark = bookmark(self.source.batch)
        engine.date(self._clock.time())
        state = self._ledger.write(self._unsaved | engine.changes(), manifest.dump())
        events, engine.events, self._unsaved = engine.events, [], {}
        return Checkpoint(events, state, offsets, engine.take_statuses(), counted, engine.records.copy())

    def _land(self, patient: bool) -> None:
        if (ended := self._committer.land(patient)) is not None:
            self._pacing.ended(ended)
            self._pulse()


def _restored_engine(service: Service, unit: Unit, recovered: Recovered, launch: Launch, clock: Clock) -> AnyEngine:
    settings, manifest = service.monitors[unit.monitor], recovered.manifest
    engine = engine_class(settings)(unit.monitor, settings, list(numbered(manifest.offsets)), launch)
    engine.load(recovered.parts.items(), clock.monotonic())
    engine.records.update(manifest.records)
    return engine


def _judge(engine: AnyEngine, suspects: Suspects | None) -> Callable[[Batch], bool]:
    """Whether the engine can take a thinned batch next. Suspects it must have one at a time."""

    def allows(batch: Batch) -> bool:
        if suspects and suspects.among(batch):
            return False
        return not batch.omitted or engine.allows(batch.omitted, batch.partition)

    return allows


@contextmanager
def open_session(
    service: Service,
    unit: Unit,
    log: Log,
    clock: Clock,
    board: UnitBoard,
    launch: Launch,
    commits: Executor,
    suspects: Suspects | None = None,
) -> Iterator[Session]:
    """Take the unit over and restore it. Raises StateError, then or later, if it cannot be carried on."""
    source = service.monitors[unit.monitor].input
    with (
        log.cluster() as cluster,
        take_over(service.kafka, log, clock, cluster, unit) as store,
        store.halting_only_as_owner(),
    ):
        if board.state != "interrupted":
            board.set_state("restoring")
        recovered = recover(service, log, clock, cluster, store, unit)
        fields = {"monitor": unit.monitor, "unit": unit.name}
        _log.info("state restored" if recovered.saved else "starting afresh", extra={"fields": fields})
        steady, manifest = SteadyClock(clock), recovered.manifest
        engine = _restored_engine(service, unit, recovered, launch, steady)
        committer = Committer(service, unit, steady, cluster, store, manifest, board, commits)
        try:
            with (
                log.cluster() as asked,  # the other is the committer's
                open_spread_reader(service, unit.monitor, log, clock, asked, manifest, _judge(engine, suspects), board)
                if source.spread
                else log.reader(str(source.topic), numbered(manifest.offsets), source.limits.batch()) as reader,
                committer,
            ):
                session = Session(
                    service, unit, log, steady, asked, committer, engine, reader, recovered, board, suspects
                )
                session.commit()
                if board.state != "interrupted":
                    board.set_state("running")
                yield session
        except OffsetOutOfRangeError as error:
            recover(service, log, clock, cluster, store, unit)  # raises if the topic is new, expired or too short
            if isinstance(error, CutBackError):  # and it has grown again since
                raise cut_back(str(source.topic)) from None
            raise

"""Making a unit's checkpoints durable, one at a time, while its loop goes on."""

from collections import Counter
from concurrent.futures import Executor, Future, wait
from typing import NamedTuple

from monitor.engine.status import PanelStatus
from monitor.events import Event
from monitor.serve.board import UnitBoard
from monitor.settings.service import Service
from monitor.state.manifest import Manifest
from monitor.stream.budget import Budget
from monitor.stream.clock import Clock
from monitor.stream.log import Cluster, LogError, Message
from monitor.stream.notices import Notices
from monitor.stream.recovery import check_topic, commit_note
from monitor.stream.store import Store
from monitor.stream.units import Unit

_WAIT_SECONDS = 0.05


class TopicChangedError(LogError):
    """The session must start again, with new clients and from what the state topic now holds."""


class Checkpoint(NamedTuple):
    """An engine at one moment. Nothing in it changes as the engine goes on."""

    events: list[Event]
    state: list[Message]
    offsets: dict[int, int]  # for the consumer group. Those that it resumes from are in the state.
    statuses: dict[str, PanelStatus]  # of the panels that changed
    counted: Counter[str]  # records by outcome, since the last checkpoint
    totals: Counter[str]


class Committer:
    """While a commit is `in_flight`, `store` and `cluster` belong to the `thread` that makes it."""

    def __init__(
        self,
        service: Service,
        unit: Unit,
        clock: Clock,
        cluster: Cluster,
        store: Store,
        manifest: Manifest,
        board: UnitBoard,
        thread: Executor,
    ) -> None:
        self._unit, self._clock, self._cluster, self._store = unit, clock, cluster, store
        self._manifest, self._board, self._thread = manifest, board, thread
        self._topic = str(service.monitors[unit.monitor].input.topic)
        self._note, self._notices = commit_note(service, cluster, unit.monitor), Notices(unit.monitor)
        self._own_topics = {name: cluster.topic(name) for name in service.kafka.own_topics().values()}
        self._state_topic = service.kafka.topic("state")
        self._flight: Future[float] | None = None
        self.budget = Budget(service.kafka.transaction_timeout)
        self.checked_at = 0.0

    def __enter__(self) -> None:
        """Leaving the block waits for the commit in flight, so that the clients can be used or closed."""

    def __exit__(self, *_: object) -> None:
        self._wait_out()

    @property
    def in_flight(self) -> bool:
        return self._flight is not None

    def throttled(self) -> float:
        return self._store.throttled()

    def begin(self, checkpoint: Checkpoint) -> None:
        self._flight = self._thread.submit(self._commit, checkpoint)

    def _commit(self, checkpoint: Checkpoint) -> float:
        """The order of durability: check the topics, commit everything as one, and only then show it."""
        began, (events, state, offsets, statuses, counted, totals) = self._clock.monotonic(), checkpoint
        self.check_topics()
        written = self._store.commit(events, state, self._topic, offsets, self._note)
        seconds = self._clock.monotonic() - began + self._store.throttled()
        self.budget.learn(len(events), len(statuses), written, seconds)
        self._notices.log(events, statuses)
        self._board.show(events, statuses, counted, totals)
        return self._clock.monotonic()

    def land(self, patient: bool) -> float | None:
        """When the commit in flight ended, if it has; or raise its error. If `patient`, wait for that."""
        if patient:
            self._wait_out()
        if not (self._flight and self._flight.done()):
            return None
        flight, self._flight = self._flight, None
        return flight.result()

    def _wait_out(self) -> None:
        """Kafka's time-outs bound the wait."""
        while self._flight and not self._flight.done():
            wait([self._flight], _WAIT_SECONDS)

    def check_topics(self) -> None:
        found = self._cluster.topics([self._topic, *self._own_topics])
        topic = found.get(self._topic) or self._cluster.topic(self._topic)
        check_topic(self._manifest, self._topic, topic, self._unit)
        if topic.partitions != self._manifest.partition_count:
            raise TopicChangedError(f"the topic {self._topic} now has {topic.partitions} partitions")
        for name, known in self._own_topics.items():
            if name not in found or found[name].replaces(known.id):
                raise TopicChangedError(f"the topic {name} was deleted")
        if found[self._state_topic].partitions != self._store.state_partitions:
            raise TopicChangedError(f"the topic {self._state_topic} was given more partitions")
        if not found[self._state_topic].id and self._store.has_shrunk():
            raise TopicChangedError(f"the topic {self._state_topic} was deleted")
        self.checked_at = self._clock.monotonic()

"""One instance's clients of a MemoryBroker. Every request passes through a Network, which is where faults go."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from typing import TypeVar

from monitor.records.batch import Batch
from monitor.stream import log
from monitor.stream.log import Message, NewTopic, Participant, Topic
from monitor.stream.memory.broker import SHORTEST_SESSION_SECONDS, MemoryBroker, Producer
from monitor.stream.memory.partitions import Partition

_Answer = TypeVar("_Answer")


class Network:
    """A sound one. A subclass may fail before or after delivery, deliver twice or late, or let others act meanwhile."""

    def carry(self, request: str, deliver: Callable[[], _Answer]) -> _Answer:
        """`request` is the name of the interface's method, or claim, join or leave."""
        return deliver()


class MemoryLog(log.Log):
    def __init__(self, broker: MemoryBroker, network: Network | None = None) -> None:
        self.broker, self.network = broker, network or Network()

    def ask(self, request: str, action: Callable[[], _Answer]) -> _Answer:
        def deliver() -> _Answer:
            with self.broker.lock:
                self.broker.abort_overdue()
                return action()

        return self.network.carry(request, deliver)

    @contextmanager
    def cluster(self) -> Iterator[log.Cluster]:
        yield _Cluster(self)

    @contextmanager
    def reader(self, topic: str, offsets: Mapping[int, int], most: int | None = None) -> Iterator[log.Reader]:
        yield _Reader(self, topic, offsets, most)

    @contextmanager
    def writer(self) -> Iterator[log.Writer]:
        yield _Writer(self, Producer())

    @contextmanager
    def transactional_writer(
        self, name: str, seconds: float = log.TRANSACTION_SECONDS
    ) -> Iterator[log.TransactionalWriter]:
        yield _TransactionalWriter(self, self.ask("claim", partial(self.broker.claim, name, seconds)))

    @contextmanager
    def member(self, group: str, participant: Participant, session_seconds: float) -> Iterator[log.Member]:
        member = _Member(self, group, participant, session_seconds)
        try:
            yield member
        finally:
            with suppress(log.LogError):
                member.leave()


class _Cluster(log.Cluster):
    def __init__(self, owner: MemoryLog) -> None:
        self._ask, self._broker = owner.ask, owner.broker

    def topics(self, names: Iterable[str]) -> dict[str, Topic]:
        wanted = set(names)

        def describe() -> dict[str, Topic]:
            has_ids = self._broker.has_topic_ids
            found = ((name, topic) for name, topic in self._broker.topics.items() if name in wanted)
            return {name: Topic(t.id if has_ids else "", len(t.partitions), ["READ", "WRITE"]) for name, t in found}

        return self._ask("topics", describe)

    def config(self, topic: str) -> dict[str, str]:
        topics = self._broker.topics
        return self._ask("config", lambda: dict(topics[topic].config) if topic in topics else {})

    def create(self, topic: NewTopic, validate_only: bool = False) -> None:
        self._ask("create", partial(self._broker.create, topic, validate_only))

    def grow(self, topic: str, partitions: int) -> None:
        self._ask("grow", lambda: self._broker.topic(topic).grow(partitions))

    def offsets(self, topic: str, partitions: Iterable[int], first: bool = False) -> dict[int, int]:
        return self._list_offsets(topic, partitions, lambda stored: stored.first if first else stored.end)

    def stable_offsets(self, topic: str, partitions: Iterable[int]) -> dict[int, int]:
        return self._list_offsets(topic, partitions, lambda stored: stored.stable)

    def _list_offsets(self, topic: str, partitions: Iterable[int], which: Callable[[Partition], int]) -> dict[int, int]:
        wanted = list(partitions)

        def look() -> dict[int, int]:
            stored = self._broker.topic(topic).partitions
            if any(number >= len(stored) for number in wanted):
                raise log.UnknownTopicError(f"the topic {topic} has only {len(stored)} partitions")
            return {number: which(stored[number]) for number in wanted}

        return self._ask("offsets", look)

    def commit_notes(self, group: str, topic: str) -> dict[int, str]:
        def look() -> dict[int, str]:
            return {key[2]: note for key, (_, note) in self._broker.offsets.items() if key[:2] == (group, topic)}

        return self._ask("commit_notes", look)

    def group_members(self, group: str) -> int:
        groups = self._broker.groups
        return self._ask("group_members", lambda: groups[group].size() if group in groups else 0)

    def group_operations(self, group: str) -> list[str] | None:
        return self._ask("group_operations", lambda: ["READ"] if group in self._broker.groups else None)


class _Reader(log.Reader):
    def __init__(self, owner: MemoryLog, topic: str, offsets: Mapping[int, int], most: int | None) -> None:
        self._ask, self._broker, self._topic, self._most = owner.ask, owner.broker, topic, most
        self.positions, self.ends, self.cleaned = dict(offsets), dict(offsets), {}
        self._turns = list(offsets)

    def read(self, partitions: Collection[int], seconds: float) -> Batch | None:
        if batch := self._next(partitions):
            return batch
        self._broker.clock.sleep(seconds)
        return self._next(partitions)

    def _next(self, partitions: Collection[int]) -> Batch | None:
        for number in [number for number in self._turns if number in partitions]:
            fetch = partial(self._fetch, number, self.positions[number])
            batch, self.positions[number], self.ends[number] = self._ask("read", fetch)
            if batch:
                self._turns.sort(key=lambda other: other == batch.partition)
                return batch
        return None

    def _fetch(self, number: int, offset: int) -> tuple[Batch | None, int, int]:
        topic = self._broker.topics.get(self._topic)
        if topic is None or number >= len(topic.partitions):  # a consumer waits for it
            return None, offset, offset
        records, position = topic.partitions[number].fetch(offset, self._most)
        self.note_cleaned(number, topic.partitions[number].cleaned(offset, position))
        return Batch.of(*records) if records else None, position, topic.partitions[number].end


class _Writer(log.Writer):
    def __init__(self, owner: MemoryLog, producer: Producer) -> None:
        self._ask, self._broker, self._producer, self._numbers = owner.ask, owner.broker, producer, count()

    def _once(self, request: str, action: Callable[[], None]) -> None:
        number = next(self._numbers)

        def apply() -> None:
            if number not in self._producer.done:
                action()
                self._producer.done.add(number)

        if wait := self.throttled():
            self._broker.clock.sleep(wait)
        self._ask(request, apply)

    def write(self, topic: str, messages: Iterable[Message], partition: int | None = None) -> None:
        sent = list(messages)
        self._once("write", partial(self._append, topic, sent, partition))
        size = sum(len(key) + len(value or b"") for key, value in sent)
        self._producer.throttled_until = self._broker.clock.monotonic() + size / self._broker.quota

    def throttled(self) -> float:
        return max(self._producer.throttled_until - self._broker.clock.monotonic(), 0)

    def _append(self, topic: str, messages: list[Message], partition: int | None) -> None:
        self._broker.append(topic, messages, partition)

    def flush(self) -> None:
        """Each write has waited already."""


class _TransactionalWriter(_Writer, log.TransactionalWriter):
    def _append(self, topic: str, messages: list[Message], partition: int | None) -> None:
        self._broker.append(topic, messages, partition, self._broker.transaction_of(self._producer))

    def begin(self) -> None:
        self._once("begin", lambda: None)

    def append(self, topic: str, message: Message, partition: int) -> int:
        offsets = []

        def add() -> None:
            self._append(topic, [message], partition)
            offsets.append(self._broker.topic(topic).partitions[partition].end - 1)

        self._once("append", add)
        return offsets[0]

    def write_offsets(self, group: str, topic: str, offsets: Mapping[int, int], note: str) -> None:
        add = partial(self._broker.add_offsets, self._producer, group, topic, dict(offsets), note)
        self._once("write_offsets", add)

    def commit(self) -> None:
        self._once("commit", partial(self._broker.commit, self._producer))


class _Member(log.Member):
    def __init__(self, owner: MemoryLog, group: str, participant: Participant, session_seconds: float) -> None:
        if session_seconds < SHORTEST_SESSION_SECONDS:
            raise log.SessionTimeoutRefusedError(f"a session must last {SHORTEST_SESSION_SECONDS} s or more")
        self._ask, self._participant = owner.ask, participant
        with owner.broker.lock:
            self._group, self._id = owner.broker.groups[group], owner.broker.new_id()
        self._join = partial(owner.ask, "join", partial(self._group.join, self._id, participant, session_seconds))
        self._join()

    def check(self) -> None:
        if not self._ask("check", partial(self._group.heartbeat, self._id)):
            self._participant.lost()
            self._join()

    def leave(self) -> None:
        self._ask("leave", partial(self._group.leave, self._id))

"""All that the loop asks of Kafka. `kafka/` answers with kafka-python, and `memory/` without a broker.

tests/stream/test_contract.py holds both to the same behaviour. Any call may raise a LogError.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from monitor.records.batch import Batch
from monitor.settings.service import Kafka

HEARTBEAT_SECONDS = 0.5  # within which a member learns that its group is sharing out the work again
TRANSACTION_SECONDS = Kafka().transaction_timeout  # by default
KEEP_ALIVE_SECONDS = 3600.0  # between commits at most, since a broker forgets a transactional id that goes unused

Message = tuple[bytes, bytes | None]  # a key and its value; None deletes the key from a compacted topic
Place = tuple[str, int]  # a topic and a partition


class LogError(Exception):
    """The log did not do what was asked, or did not say that it had."""


class UnavailableError(LogError):
    """No connection, or no answer in time. What was asked may still happen."""


class FencedError(LogError):
    """A later writer has claimed this transactional id."""


class UnknownTopicError(LogError):
    """The topic does not exist."""


class OffsetOutOfRangeError(LogError):
    """A reader's position has expired, or lies past the partition's end."""


class CutBackError(OffsetOutOfRangeError):
    """A new leader lacks records that this reader was given, and may have others at their offsets."""


class CorruptBatchError(LogError):
    """What was fetched fails its checksum, or is not in Kafka's format."""


class RecordTooLargeError(LogError):
    """One record is more than the client or the topic takes."""


class TooFewBrokersError(LogError):
    """A topic was to have more replicas than there are brokers."""


class TopicRefusedError(LogError):
    """The cluster's policy does not allow a topic with these settings."""


class SessionTimeoutRefusedError(LogError):
    """The broker does not allow a group this session timeout."""


class TransactionTimeoutRefusedError(LogError):
    """The broker does not allow transactions this long."""


class Topic(NamedTuple):
    id: str  # empty from a broker that has no topic ids, so compare it only by `replaces`
    partitions: int
    operations: list[str] | None  # what this client may do with it, if the broker says

    def replaces(self, earlier_id: str) -> bool:
        """Whether the ids show that it was deleted and created again. An upgrade gives an id to a topic with none."""
        return bool(self.id and earlier_id) and self.id != earlier_id


class NewTopic(NamedTuple):
    """What is None, or is not in `config`, is left to the broker."""

    name: str
    partitions: int | None = None
    replicas: int | None = None
    config: Mapping[str, str] = {}


class Cluster(Protocol):
    """Questions about topics and groups, and the creation of topics."""

    def topics(self, names: Iterable[str]) -> dict[str, Topic]:
        """Those of the named topics that exist."""

    def topic(self, name: str) -> Topic:
        found = self.topics([name])
        if name not in found:
            raise UnknownTopicError(f"the topic {name} does not exist")
        return found[name]

    def config(self, topic: str) -> dict[str, str]:
        """The topic's settings, defaults included; none if it does not exist, or this client may not see them."""

    def create(self, topic: NewTopic, validate_only: bool = False) -> None:
        """Does nothing if the topic exists."""

    def grow(self, topic: str, partitions: int) -> None:
        """Does nothing if the topic has so many partitions."""

    def offsets(self, topic: str, partitions: Iterable[int], first: bool = False) -> dict[int, int]:
        """Each partition's high watermark, which counts open transactions too; or its first offset.

        A leader that has not yet heard of its successor gives an old answer.
        """

    def stable_offsets(self, topic: str, partitions: Iterable[int]) -> dict[int, int]:
        """How far each partition can be read now: to its first open transaction, or else to its high watermark."""

    def commit_notes(self, group: str, topic: str) -> dict[int, str]:
        """The metadata of the group's committed offsets."""

    def group_members(self, group: str) -> int:
        """How many there are."""

    def group_operations(self, group: str) -> list[str] | None:
        """What this client may do with the group. Kafka says so only of a group that exists."""


class Reader(Protocol):
    """The committed records of some partitions of one topic. It stops before a transaction that is open."""

    positions: dict[int, int]  # the next offsets, past the transaction markers and aborted records that it has seen
    ends: dict[int, int]  # the high watermarks, as last seen
    cleaned: dict[int, range]  # spans in which compaction has removed some of what it was to read; the caller pops them

    def note_cleaned(self, partition: int, span: range) -> None:
        """For a back end to call, no later than it hands over the first record after the span's start."""
        if span:
            self.cleaned[partition] = range(self.cleaned.get(partition, span).start, span.stop)

    def read(self, partitions: Collection[int], seconds: float) -> Batch | None:
        """The next records of one of these partitions; None if they have none, after waiting no longer than this."""


class Writer(Protocol):
    def write(self, topic: str, messages: Iterable[Message], partition: int | None = None) -> None:
        """Queue these, in order: for this partition, or for the one that Kafka's usual hash of each key gives."""

    def flush(self) -> None:
        """Wait until the broker has all that was written."""

    def throttled(self) -> float:
        """For how many more seconds a quota would hold back what is written now."""


class TransactionalWriter(Writer, Protocol):
    """Close it after any error: only the next writer with its id can settle what it left open."""

    def begin(self) -> None:
        """Open a transaction."""

    def append(self, topic: str, message: Message, partition: int) -> int:
        """Write one message and flush. Returns its offset, which only the partition's true leader can give."""

    def write_offsets(self, group: str, topic: str, offsets: Mapping[int, int], note: str) -> None:
        """Make a group's offsets, with this metadata, a part of the transaction."""

    def commit(self) -> None:
        """Flush, and then let readers see all of the transaction."""


class Participant(Protocol):
    """Our side of a consumer group. The methods are called on any thread, and must not block."""

    topics: Sequence[str]

    def claim(self) -> bytes:
        """What to tell the group's leader on joining."""

    def outdated(self) -> bool:
        """Whether to join again, for the sake of a new claim."""

    def assign(self, topics: Mapping[str, set[str]], claims: Mapping[str, bytes]) -> dict[str, list[Place]]:
        """As the leader, share out the work, given each member's topics and claim."""

    def assigned(self, places: list[Place]) -> None:
        """This is now all our work."""

    def revoked(self) -> None:
        """The group is sharing out the work again."""

    def lost(self) -> None:
        """The group went on without us."""


class Member(Protocol):
    def check(self) -> None:
        """Call it every second or so. Raises if the member can no longer keep its place."""


class Log(Protocol):
    """Opens clients, each for one thread at a time."""

    def cluster(self) -> AbstractContextManager[Cluster]: ...

    def reader(self, topic: str, offsets: Mapping[int, int], most: int | None = None) -> AbstractContextManager[Reader]:
        """From these offsets on, in batches of about a megabyte or less, and of no more than `most` records."""

    def writer(self) -> AbstractContextManager[Writer]: ...

    def transactional_writer(
        self, name: str, seconds: float = TRANSACTION_SECONDS
    ) -> AbstractContextManager[TransactionalWriter]:
        """Claim a transactional id. The broker settles its last writer's transaction, and refuses it any more.

        It aborts a transaction that is open for longer than `seconds`, so that readers can go on.
        """

    def member(self, group: str, participant: Participant, session_seconds: float) -> AbstractContextManager[Member]:
        """Join a consumer group, and leave it on closing."""

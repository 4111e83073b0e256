"""The way in: a Log for the configured brokers."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

from monitor.settings.service import Kafka
from monitor.stream.kafka import clients
from monitor.stream.kafka.batches import BATCH_BYTES
from monitor.stream.kafka.cluster import KafkaCluster
from monitor.stream.kafka.group import join
from monitor.stream.kafka.reader import KafkaReader
from monitor.stream.kafka.throttle import Throttle
from monitor.stream.kafka.writer import KafkaTransactionalWriter, KafkaWriter
from monitor.stream.log import (
    TRANSACTION_SECONDS,
    Cluster,
    Log,
    Member,
    Participant,
    Reader,
    TransactionalWriter,
    Writer,
)

_FETCH_BYTES = 2**22  # among a reader's partitions. Whatever its size, a fetch costs as much as thousands of ticks.


class KafkaLog(Log):
    def __init__(self, settings: Kafka) -> None:
        self._settings = settings

    @contextmanager
    def cluster(self) -> Iterator[Cluster]:
        with clients.admin(self._settings, throttle := Throttle()) as admin:
            yield KafkaCluster(admin, self._settings, throttle)

    @contextmanager
    def reader(self, topic: str, offsets: Mapping[int, int], most: int | None = None) -> Iterator[Reader]:
        share = max(_FETCH_BYTES // max(len(offsets), 1), BATCH_BYTES)
        with clients.consumer(self._settings, fetch_max_wait_ms=200, max_partition_fetch_bytes=share) as consumer:
            yield KafkaReader(consumer, topic, offsets, most)

    @contextmanager
    def writer(self) -> Iterator[Writer]:
        with clients.producer(self._settings, throttle := Throttle()) as producer:
            yield KafkaWriter(producer, throttle)

    @contextmanager
    def transactional_writer(self, name: str, seconds: float = TRANSACTION_SECONDS) -> Iterator[TransactionalWriter]:
        options = {"transactional_id": name, "transaction_timeout_ms": int(seconds * 1000)}
        with clients.producer(self._settings, throttle := Throttle(), **options) as producer:
            yield KafkaTransactionalWriter(producer, throttle, seconds)

    def member(self, group: str, participant: Participant, session_seconds: float) -> AbstractContextManager[Member]:
        return join(self._settings, group, participant, session_seconds)

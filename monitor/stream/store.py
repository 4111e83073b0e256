"""The one writer of a unit: its events, its state and its offsets, together or not at all."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from kafka import OffsetAndMetadata, TopicPartition

from monitor.events import TOPIC_OF, Event, encode
from monitor.settings.service import Kafka
from monitor.state.ledger import Write
from monitor.stream import clients
from monitor.stream.topics import Cluster
from monitor.stream.units import Unit

_STALL_SECONDS = 2 * clients.TRANSACTION_SECONDS


def read_state(settings: Kafka, cluster: Cluster, partition: int, prefix: bytes) -> dict[bytes, bytes]:
    """The latest committed value of each key with this prefix in one partition of the state topic."""
    topic = settings.topic("state")
    # Read to the high watermark, not to the last stable offset: another unit's open transaction can hold
    # that below records which this unit has committed.
    end = cluster.offsets(topic, [partition])[partition]
    position = cluster.offsets(topic, [partition], first=True)[partition]
    latest: dict[bytes, bytes] = {}
    if position >= end:
        return latest
    place = TopicPartition(topic, partition)
    with clients.consumer(settings, fetch_max_wait_ms=100, max_partition_fetch_bytes=8 * 2**20) as consumer:
        consumer.assign([place])
        consumer.seek(place, position)
        moved = time.monotonic()
        while position < end:
            for message in consumer.poll(timeout_ms=50, max_records=5000).get(place, ()):
                if message.value is None:
                    latest.pop(message.key, None)
                elif message.key.startswith(prefix):
                    latest[message.key] = message.value
            reached = consumer.position(place, timeout_ms=1000) or position
            if reached > position:
                position, moved = reached, time.monotonic()
            elif time.monotonic() > moved + _STALL_SECONDS:
                raise TimeoutError(f"reading {topic} has made no progress for {_STALL_SECONDS} s")
    return latest


class Store:
    def __init__(self, settings: Kafka, producer: Any, state_partition: int) -> None:
        self._settings, self._producer = settings, producer
        self.state_partition = state_partition

    def commit(
        self, events: Sequence[Event], state: Iterable[Write], topic: str, offsets: Mapping[int, int], note: str
    ) -> None:
        """If this raises, it may or may not have happened: only the state topic can say, so start again from it."""
        settings, producer = self._settings, self._producer

        def transact() -> None:
            producer.begin_transaction()
            sent = [
                producer.send(settings.topic(TOPIC_OF[event["type"]]), encode(event).encode(), _key(event))
                for event in events
            ]
            sent += [producer.send(settings.topic("state"), v, k, partition=self.state_partition) for k, v in state]
            # The manifest's offsets are the ones we resume from. The group's serve lag tools, and show
            # that there should be state if it goes missing.
            marks = {TopicPartition(topic, p): OffsetAndMetadata(offset, note) for p, offset in offsets.items()}
            if marks:
                producer.send_offsets_to_transaction(marks, settings.group)
            producer.flush()
            for future in sent:  # a send can fail without failing the transaction
                if not future.succeeded():
                    raise future.exception or ConnectionError("a record was not acknowledged")
            producer.commit_transaction()

        clients.bounded(transact, clients.TRANSACTION_SECONDS, "commit")


def _key(event: Event) -> bytes:
    return f"{event['monitor']}/{event['panel'] or ''}".encode()


@contextmanager
def take_over(settings: Kafka, cluster: Cluster, unit: Unit) -> Iterator[Store]:
    """Become the unit's writer. The broker settles the last writer's transaction and refuses it any more."""
    partition = unit.state_partition(cluster.topic(settings.topic("state")).partitions)
    with clients.producer(settings, transactional_id=unit.transactional_id(settings.topic_prefix)) as producer:
        producer.init_transactions()
        yield Store(settings, producer, partition)

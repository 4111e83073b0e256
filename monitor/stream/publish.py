"""Sending a file's records to a topic."""

from collections.abc import Iterable
from itertools import islice

from kafka.errors import MessageSizeTooLargeError

from monitor.errors import UserError
from monitor.offline.records import Message
from monitor.settings.service import Kafka
from monitor.stream import clients
from monitor.stream.topics import Cluster

_BATCH = 2000  # records between flushes, which bounds memory and how far one partition runs ahead of another


def publish(settings: Kafka, topic: str, partitions: int | None, messages: Iterable[Message]) -> tuple[int, int]:
    """Create the topic if it is absent. Returns the records sent and the topic's partitions."""
    with clients.admin(settings) as admin:
        cluster = Cluster(admin)
        cluster.create({topic: {"num_partitions": partitions or -1}}, settings.replication_factor)
        count = cluster.topic(topic).partitions
    if partitions not in (None, count):
        raise UserError(f"the topic {topic} exists with {count} partitions, not {partitions}: drop --partitions")
    sent, remaining = 0, iter(messages)
    with clients.producer(settings, linger_ms=100) as producer:
        while batch := list(islice(remaining, _BATCH)):
            try:
                futures = [producer.send(topic, payload, key.encode()) for key, payload in batch]
            except MessageSizeTooLargeError:
                raise UserError("a row is larger than one Kafka message: send it without --rows") from None
            producer.flush()
            for future in futures:
                future.get()
            sent += len(batch)
    return sent, count

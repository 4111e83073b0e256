"""A real broker and real daemons for the Kafka rows. Input is written and output read with librdkafka."""

import json
import os
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from confluent_kafka import Consumer, TopicPartition

from benchmarks.speed import market
from monitor.events import Event
from tests.support.deployment import Deployment, eventually
from tools.broker import Broker

_PATIENCE = 300  # seconds
BULK = {"linger.ms": 20, "queue.buffering.max.messages": 0, "queue.buffering.max.kbytes": 2**21}


@contextmanager
def site_on(broker: Broker, partitions: int, **keys: object) -> Iterator[Any]:
    """A deployment of the monitor `m` with topics of its own."""
    with tempfile.TemporaryDirectory() as folder, closing(Deployment(broker, Path(folder))) as site:
        del site.kafka["session_timeout"]
        site.configure(**market.KEYS | keys)
        site.create(partitions)
        yield site


@contextmanager
def on_core(number: int) -> Iterator[None]:
    """Threads and processes begun in this block stay on one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [sorted(cores)[number % len(cores)]])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def release(site: Any, messages: Iterable[market.Message]) -> float:
    """Write in one transaction, so that a whole backlog appears at once. Returns when it did."""
    producer = site.producer(**BULK, **{"transactional.id": site.name, "transaction.timeout.ms": _PATIENCE * 1000})
    producer.init_transactions()
    producer.begin_transaction()
    for key, payload in messages:
        producer.produce(site.topic, payload, key)
    producer.flush()
    producer.commit_transaction()
    return time.monotonic()


def published(site: Any, kind: str) -> Iterator[Event]:
    """Each event of an output topic, as soon as a read_committed consumer has it."""
    topic = f"{site.name}.{kind}"
    eventually(lambda: topic in site.admin.list_topics(timeout=30).topics)
    options = {"group.id": "reader", "isolation.level": "read_committed", "enable.auto.commit": False}
    with closing(Consumer(site.client | options)) as consumer:
        consumer.assign([TopicPartition(topic, 0, 0)])
        while (message := consumer.poll(_PATIENCE)) is not None:
            if not message.error():
                yield json.loads(message.value() or "")
    raise TimeoutError(f"nothing came on {topic} for {_PATIENCE} s")


def read_until(events: Iterator[Event], period: str, panels: int = 1) -> list[Event]:
    """Up to the update for this period of each of so many panels."""
    found = []
    while panels:
        found.append(event := next(events))
        panels -= event["type"] == "update" and event["time"] == period
    return found

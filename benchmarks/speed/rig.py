"""A real broker and real daemons for the Kafka rows. Input is written and output read with librdkafka."""

import atexit
import json
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from confluent_kafka import Consumer, TopicPartition

from benchmarks.speed import market
from monitor.events import Event
from tests.support.deployment import Deployment, eventually
from tools.broker import Broker

_PATIENCE = 300  # seconds
# A transaction that closely follows another is tried again. For Kafka Streams the broker does so, by default in 20 ms.
_PROPERTIES = {"add.partitions.to.txn.retry.backoff.ms": "1"}
BULK = {"linger.ms": 20, "queue.buffering.max.messages": 0, "queue.buffering.max.kbytes": 2**21}


@cache
def broker() -> Broker:
    """One for the whole run."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(Broker(properties=_PROPERTIES))


@contextmanager
def site(partitions: int, **keys: object) -> Iterator[Any]:
    """A deployment of the monitor `m` with topics of its own."""
    with tempfile.TemporaryDirectory() as folder, closing(Deployment(broker(), Path(folder))) as made:
        del made.kafka["session_timeout"]
        made.configure(**market.KEYS | keys)
        made.create(partitions)
        yield made
        made.delete(made.topic)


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


def drain_time(
    site: Any, first: Iterable[market.Message], rest: Iterable[market.Message], ends: list[str], panels: int = 1
) -> tuple[float, list[Event]]:
    """Seconds from the release of `rest` until its last update can be read, once `first` has warmed the pipeline.

    `ends` are the periods of the last update that each brings. Also returns all updates and model events.
    """
    updates = published(site, "updates")
    release(site, first)
    events = read_until(updates, ends[0], panels)
    began = release(site, rest)
    events += read_until(updates, ends[1], panels)
    return time.monotonic() - began, events


def read_until(events: Iterator[Event], period: str, panels: int = 1) -> list[Event]:
    """Up to the update for this period of each of so many panels."""
    found = []
    while panels:
        found.append(event := next(events))
        panels -= event["type"] == "update" and event["time"] == period
    return found

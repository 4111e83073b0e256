"""Avro and Protobuf ticks from Confluent's serialisers, Kafka to Kafka and exactly once, beside Quix Streams."""

from collections.abc import Iterator
from functools import cache, partial

from benchmarks.speed import market, rig
from benchmarks.speed.harness import Row, race, turns
from benchmarks.speed.market import TICKS, Message
from benchmarks.speed.throughput import ours, quix
from tests.support.registries import SmallRegistry
from tests.support.serialisers import serialised

_PERIODS = 370


def _row(name: str) -> Row:
    """On one partition with one key, so that Quix needs no repartitioning."""
    table, form = market.prices(_PERIODS), name.lower()
    with SmallRegistry() as registry:

        @cache
        def written(first: int, end: int) -> list[Message]:
            ticks = (("panel", payload) for _, payload in market.ticks(table, first, end))
            return list(serialised(ticks, form, registry.url, "ticks"))

        def ticks(_: object, first: int, end: int) -> Iterator[Message]:
            yield from written(first, end)

        def our_turn() -> float:
            with rig.site(1) as site:
                site.kafka["schema_registry"] = {"url": registry.url}
                site.configure(**market.KEYS)
                return ours(site, table, ticks, lag=1)

        written(0, market.WARMUP)  # which registers the schema
        own, theirs = turns(our_turn, partial(quix, table, ticks, form, registry.url))
    return race(f"Kafka to Kafka, {name} ticks on one partition", "Quix Streams", own / TICKS, theirs / TICKS, 5)


def measure() -> Iterator[Row]:
    yield from map(_row, ("Avro", "Protobuf"))

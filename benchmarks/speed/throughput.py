"""Kafka to Kafka, exactly once, on one core each: the time to work off a backlog that appears all at once."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from kafka import KafkaConsumer, TopicPartition

from benchmarks.speed import market, peers, rig
from benchmarks.speed.harness import Row, cores, race, require, turns
from benchmarks.speed.market import SERIES, TICKS, WARMUP, Message
from monitor.files.table import Table

PARTITIONS = 4
_BARE_RECORDS = 500_000

Form = Callable[[Table, int, int], Iterator[Message]]


def _drain(site: Any, table: Table, form: Form, lag: int = 0) -> tuple[float, list[dict[str, Any]]]:
    """Seconds for each series in a period. A pipeline that closes a period only when the next begins lags by one."""
    end, ends = len(table.times), [table.times[WARMUP - 1 - lag], table.times[-1 - lag]]
    seconds, events = rig.drain_time(site, form(table, 0, WARMUP), form(table, WARMUP, end), ends)
    return seconds / ((end - WARMUP) * SERIES), events


def ours(site: Any, table: Table, form: Form, lag: int = 0) -> float:
    with cores(1):
        daemon = site.start()
    seconds, events = _drain(site, table, form, lag)
    daemon.stop()
    expected = [e for e in market.replayed(table) if e["type"] != "alert" and e["time"] <= table.times[-1 - lag]]
    require(events == expected, "the daemon's events and the replay's")
    return seconds


def _bare(topic: str, records: int) -> float:
    options = {"isolation_level": "read_committed", "auto_offset_reset": "earliest", "max_poll_records": 2000}
    with (
        cores(1),
        closing(KafkaConsumer(bootstrap_servers=rig.broker().address, metrics_enabled=False, **options)) as reader,
    ):
        reader.assign([TopicPartition(topic, partition) for partition in range(PARTITIONS)])
        read = first = sum(map(len, reader.poll(30_000).values()))
        began = time.monotonic()
        while read < records:
            read += sum(map(len, reader.poll(1000).values()))
        return (time.monotonic() - began) / (read - first)


def quix(table: Table, form: Form, *framed: str) -> float:
    model = market.fitted(table)
    with rig.site(1) as site, ExitStack() as stack:
        with cores(1):
            stack.enter_context(peers.quix_streams(site, model, *framed))
        seconds, events = _drain(site, table, form, lag=1)
    peers.require_agreement("Quix Streams", events, market.replayed(table, model))
    return seconds


def _our_turn(partitions: int, periods: int, form: Form, lag: int = 0) -> float:
    with rig.site(partitions) as site:
        return ours(site, market.prices(periods), form, lag)


def _bare_turn() -> float:
    periods = _BARE_RECORDS // SERIES
    with rig.site(PARTITIONS) as site:
        rig.release(site, market.observations(market.prices(periods), 0, periods))
        return _bare(site.topic, _BARE_RECORDS)


def _beside_quix() -> Row:
    """On one partition with one key, so that Quix needs no repartitioning."""

    def form(table: Table, first: int, end: int) -> Iterator[Message]:
        return market.observations(table, first, end, "panel")

    own, theirs = turns(partial(_our_turn, 1, 1500, form), partial(quix, market.prices(1500), form))
    return race("The same, on one partition", "Quix Streams", own, theirs, 2)


def measure() -> Iterator[Row]:
    """The bad records come on top of the others, and count as records."""
    clean, spoiled, bare, single, rows = turns(
        lambda: _our_turn(PARTITIONS, 1300, market.ticks, lag=1) / TICKS,
        lambda: _our_turn(PARTITIONS, 1300, market.spoiled_ticks, lag=1) / TICKS * 0.99,
        _bare_turn,
        partial(_our_turn, PARTITIONS, 3500, market.observations),
        partial(_our_turn, 1, 15_000, market.rows),
    )
    yield race("Kafka to Kafka, ticks", "a bare kafka-python poll loop", clean, bare, 4)
    yield race("The same, with 1% bad records", "ours without them", spoiled, clean, 0.5)
    yield race("Kafka to Kafka, one observation a record", "that bare loop", single, bare, 4)
    yield _beside_quix()
    yield race(f"Kafka to Kafka, rows of {SERIES} values, for each value", "that bare loop", rows, bare, 15)

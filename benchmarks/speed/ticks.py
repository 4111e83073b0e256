"""Ticks, Kafka to Kafka and exactly once, beside Kafka Streams and Quix Streams. Each has the same one core.

All three run from first to last, and take turns at working off a backlog that appears all at once.
"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

from benchmarks.speed import load, market, peers, rig
from benchmarks.speed.harness import Row, cores, race, require, turns
from benchmarks.speed.market import SERIES, TICKS, WARMUP
from monitor.events import Event
from monitor.files.table import Table

KEY = "panel"  # of every tick, on one partition, so that neither peer needs a repartition topic
KEYS: dict[str, Any] = {"input": {"period": "1m", "idle": "1h"}}  # no period closes while others have their turn
_ROUNDS, _WARM_ROUNDS = 5, 2
_PERIODS, _QUIX_PERIODS = 2000, 150  # in a turn
_START_SECONDS = 20  # for a pipeline that is still cold
_COMMIT_MS = 250  # of Kafka Streams: commits then cost it little, and so does the wait for the last


class TooSlowError(Exception):
    """A pipeline falls short of the rate that it needs."""


def _no_slower(updates: Iterator[Event], rate: float) -> Iterator[Event]:
    """`rate` is in ticks a second."""
    due = time.monotonic() + _START_SECONDS
    while time.monotonic() < due:
        yield next(updates)
        due += SERIES * TICKS / rate
    raise TooSlowError(f"a pipeline takes under {rate:,} ticks a second")


class Backlogs:
    """Feeds one pipeline. A period's update comes only once the next period has begun."""

    def __init__(self, site: Any, table: Table) -> None:
        self._site, self._table, self._updates = site, table, rig.published(site, "updates")
        self.sent = 0  # periods
        self.events: list[Event] = []

    def work_off(self, periods: int, least_rate: float = 1) -> float:
        """The seconds for a tick, from the moment when so many periods appear until their last update can be read."""
        first, self.sent = self.sent, self.sent + periods
        with load.withheld(self._site), closing(load.Sender(self._site)) as sender:
            for batch in load.tick_batches(self._table, first, self.sent, [slice(None)], KEY):
                sender.send(batch)
            sender.flush()
        began = time.monotonic()
        self.events += rig.read_until(_no_slower(self._updates, least_rate), self._table.times[self.sent - 2])
        return (time.monotonic() - began) / (periods * SERIES * TICKS)


def measure() -> Iterator[Row]:
    table = market.prices((_WARM_ROUNDS + _ROUNDS) * _PERIODS)
    model = market.fitted(market.prices(_PERIODS))
    with ExitStack() as stack:
        sites = [stack.enter_context(rig.site(1, **KEYS)) for _ in range(3)]
        with cores(1):
            sites[0].start()
            stack.enter_context(peers.kafka_streams(sites[1], model, _COMMIT_MS))
            stack.enter_context(peers.quix_streams(sites[2], model))
        ours, streams, quix = (Backlogs(site, table) for site in sites)
        sides = lambda: ours.work_off(_PERIODS), lambda: streams.work_off(_PERIODS)
        turns(*sides, repeats=_WARM_ROUNDS)
        quix.work_off(WARMUP // 4)
        own, java, python = turns(*sides, lambda: quix.work_off(_QUIX_PERIODS), repeats=_ROUNDS)
    expected = [e for e in market.replayed(table) if e["type"] != "alert" and e["time"] < table.times[-1]]
    require(ours.events == expected, "the daemon's events and the replay's")
    fixed = market.replayed(table, model)
    peers.require_agreement("Kafka Streams", streams.events, fixed)
    peers.require_agreement("Quix Streams", quix.events, fixed)
    yield race("Kafka to Kafka, ticks on one core", "Kafka Streams", own, java, 2)
    yield race("The same", "Quix Streams", own, python, 40)

"""From sending the tick that closes a period to reading its alert, under a steady load, beside Kafka Streams."""

import gc
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import Any

import numpy as np

from benchmarks.speed import load, market, peers, rig
from benchmarks.speed.harness import Row, duration, limit, race, require, turns
from benchmarks.speed.market import SERIES, TICKS
from benchmarks.speed.ticks import KEY, KEYS, Backlogs, TooSlowError
from monitor.detectors.protocol import Model
from monitor.events import Event
from monitor.files.table import Table

_RATE, _BATCH = 75_000, 400  # ticks a second, and in a batch: about what a producer gathers in its default 5 ms
_PARTS = [slice(start, start + _BATCH) for start in range(0, SERIES * TICKS, _BATCH)]
_RISING, _FALLING = 3, 2  # periods, so that an alert fires and clears in every five
_BACKLOG, _TRIAL, _TURN = 3000, 300, 510  # periods. The first two warm a pipeline up.
_ROUNDS, _LEAST_ALERTS = 5, 1000
_COMMIT_MS = 0, 1, 2, 5, 10, 20, 50, 100
_SLIP_SECONDS = 0.05  # by which a pipeline that keeps up may fall behind in a trial
# Fits of 100 starts on 500 periods, each with 100 periods in which to end.
_REFITTING = {"refit": {"warmup": 100, "every": 50, "window": 500, "delay": 100}, "detector": {"starts": 100}}


class _Live:
    """Feeds one pipeline, which must give the `replayed` alerts."""

    def __init__(self, site: Any, table: Table, replayed: list[Event], backlog: int, least_rate: float = 1) -> None:
        self._site, self._table, self._sent = site, table, backlog
        self._expected = [event for event in replayed if event["type"] == "alert"]
        self._alerts = rig.published(site, "alerts")
        self.delays: list[float] = []  # of all turns
        Backlogs(site, table).work_off(backlog, least_rate)
        self._receive(backlog)

    def _receive(self, end: int) -> list[tuple[str, float]]:
        """The period and the arrival of each alert that the periods before `end` still bring."""
        arrivals = []
        while self._expected and self._expected[0]["time"] < self._table.times[end - 1]:
            alert, expected = next(self._alerts), self._expected.pop(0)
            arrivals.append((alert["time"], time.monotonic()))
            require(alert.items() <= expected.items(), "a pipeline's alerts and the replay's")
        return arrivals

    def _send(self, batches: list[bytes]) -> list[float]:
        """Returns when each was due, so that a sender which is held up hides no delay."""
        with closing(load.Sender(self._site)) as sender:
            due = (time.monotonic() + np.arange(len(batches)) * _BATCH / _RATE).tolist()
            for moment, batch in zip(due, batches, strict=True):
                time.sleep(max(moment - time.monotonic(), 0))
                sender.send(batch)
            sender.flush()
        return list(due)

    def run(self, periods: int) -> list[float]:
        """Each alert's delay. The first batch of a period closes the one before."""
        first, self._sent = self._sent, self._sent + periods
        batches = list(load.tick_batches(self._table, first, self._sent, _PARTS, KEY))
        gc.freeze()  # or this process's own pauses would be counted
        with ThreadPoolExecutor(1) as pool:
            receiving = pool.submit(self._receive, self._sent)
            closed = dict(zip(self._table.times[first - 1 :], self._send(batches)[:: len(_PARTS)], strict=False))
            return [at - closed[period] for period, at in receiving.result()]

    def keeps_up(self) -> bool:
        early, *_, late = np.array_split(self.run(_TRIAL), 4)
        return bool(np.median(late) < np.median(early) + _SLIP_SECONDS)

    def turn(self) -> float:
        self.delays += (delays := self.run(_TURN))
        return float(np.percentile(delays, 99))

    def p99(self) -> float:
        require(len(self.delays) >= _LEAST_ALERTS, "too few alerts came")
        return float(np.percentile(self.delays, 99))


def _ours(stack: ExitStack, table: Table, keys: dict[str, Any]) -> tuple[_Live, Any]:
    site = stack.enter_context(rig.site(1, **KEYS | keys))
    daemon, live = site.start(), _Live(site, table, market.replayed(table, **keys), _TURN)
    live.run(_TRIAL)
    return live, daemon


def _peer(stack: ExitStack, table: Table, model: Model, commit_ms: int, *properties: str) -> _Live:
    site = stack.enter_context(rig.site(1))
    stack.enter_context(peers.kafka_streams(site, model, commit_ms, *properties))
    live = _Live(site, table, market.replayed(table, model), _BACKLOG, _RATE)
    live.run(_TRIAL)
    return live


def _peer_at_lowest_interval(stack: ExitStack, table: Table, model: Model) -> tuple[_Live, int]:
    for commit_ms in _COMMIT_MS:
        with suppress(TooSlowError), ExitStack() as trial:
            if (live := _peer(trial, table, model, commit_ms)).keeps_up():
                stack.push(trial.pop_all())
                return live, commit_ms
    raise TooSlowError(f"Kafka Streams does not keep up with {_RATE:,} ticks a second on this machine")


def _refit_seconds(daemon: Any) -> float:
    return float(daemon.metric("regime_refit_duration_seconds_sum")[0])


def _usual(live: _Live) -> str:
    return f"(median {duration(float(np.median(live.delays)))})"


def measure() -> Iterator[Row]:
    """The load and the broker share the cores with the pipeline whose turn it is."""
    prices = partial(market.prices, rising=_RISING, falling=_FALLING)
    table, longer = prices(_TURN + _TRIAL + _ROUNDS * _TURN), prices(_BACKLOG + 2 * _TRIAL + _ROUNDS * _TURN)
    model = market.fitted(table)
    with ExitStack() as stack:
        peer, commit_ms = _peer_at_lowest_interval(stack, longer, model)
        eager = _peer(stack, longer, model, _COMMIT_MS[-1], "commit.alerts=true")
        (plain, _), (heavy, daemon) = _ours(stack, table, {}), _ours(stack, table, _REFITTING)
        before, sides = _refit_seconds(daemon), (plain, peer, heavy, eager)
        p99 = dict(zip(sides, turns(*(side.turn for side in sides), repeats=_ROUNDS), strict=True))
        refitting = (_refit_seconds(daemon) - before) / (_ROUNDS * _TURN * SERIES * TICKS / _RATE)
    beside = f"Kafka Streams, committing every {commit_ms} ms {_usual(peer)}"
    for work, ours, aim in (
        (f"Closing tick to alert at {_RATE:,} ticks/s, a turn's p99", plain, 0.05),
        (f"The same, refitting for {refitting:.0%} of the time", heavy, 0.1),
    ):
        yield race(f"{work} {_usual(ours)}", beside, p99[ours], p99[peer], 1)
        yield race("The same", f"Kafka Streams, committing at each alert {_usual(eager)}", p99[ours], p99[eager], None)
        whole = limit(f"The p99 of all {len(ours.delays):,} alerts", ours.p99(), aim)
        yield whole._replace(
            peer=f"Kafka Streams, every {commit_ms} ms", ours=whole.result, theirs=duration(peer.p99())
        )

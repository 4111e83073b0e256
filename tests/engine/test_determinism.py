"""Batching, interleaving, the speed of refits and crashes never change the events."""

import json
import random
from concurrent.futures import Future
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from monitor.engine import Engine
from monitor.events import encode
from monitor.records.batch import Batch, Record
from monitor.records.times import parse_time
from tests.support.feeds import cycles, observations, of_type, replayed, settings
from tests.support.saving import Saved
from tests.support.seeds import seeds

TODAY = parse_time("2030-01-01", UTC)


def ragged(seed):
    """Series that join late, leave early and skip periods."""
    table, rng = cycles(seed, periods=70, series=14), np.random.default_rng(seed)
    table.values[rng.random(table.values.shape) < 0.05] = np.nan
    table.values[:20, 0] = table.values[50:, 1] = np.nan
    return table


def monthly(seed):
    table = ragged(seed)
    messages = observations(table)
    return table, {}, [[m for m in messages if time.encode() in m[1]] for time in table.times]


def ticks(seed):
    """Several ticks of each series a minute, the last of which is the table's, with a break as for a night."""
    table, rng, periods = ragged(seed), random.Random(seed), []
    for place, row in enumerate(table.values.tolist()):
        minute = datetime(2024, 1, 2, tzinfo=UTC) + timedelta(days=place // 30, minutes=place % 30)
        table.times[place] = minute.isoformat()
        sent = []
        for series, value in zip(table.series, row, strict=True):
            seconds = sorted(rng.sample(range(60), rng.randint(2, 4))) if value == value else []
            sent += [(s, series, value if s == seconds[-1] else rng.random()) for s in seconds]
        quotes = ({"series": n, "time": minute.timestamp() + s, "value": v} for s, n, v in sorted(sent))
        periods.append([(quote["series"], json.dumps(quote).encode()) for quote in quotes])
    return table, {"input": {"period": "1m"}}, periods


def with_noise(periods, rng):
    """Repeated records, unreadable ones, and one from the wrong decade. Returns how many must be rejected."""
    for period in rng.sample(periods, 10):
        place = rng.randrange(len(period))
        period.insert(place, period[place])
    for period in rng.sample(periods, 3):
        period.insert(rng.randrange(len(period)), ("s02", b"{"))
    rng.choice(periods[5:-8]).insert(3, ("s03", b'{"series": "s03", "time": "2029-01-01", "value": 1}'))
    return 4


class Chaos:
    """Drives an engine as the daemon does, making each of the daemon's choices at random."""

    def __init__(self, monitor, periods, rng):
        self.monitor, self.rng, count = monitor, rng, rng.choice([1, 2, 4, 7])
        home, pause = {}, rng.choice([0, 10])  # a backlog, or ten seconds between periods
        self.logs = [[] for _ in range(count)]
        for number, period in enumerate(periods):
            for place, (key, payload) in enumerate(period):
                written = number * (pause + 0.001) + place * 1e-6
                self.logs[home.setdefault(key, rng.randrange(count))].append((written, payload))
        self.saved, self.published, self.now = Saved(), [], 0.0
        self.offsets, self.engine = [0] * count, self.fresh_engine()
        self.commit()

    def fresh_engine(self):
        self.fits = []
        return Engine("m", self.monitor, range(len(self.logs)), self.launch)

    def launch(self, panel, fit):
        self.fits.append((Future(), fit))
        return self.fits[-1][0]

    def finish_a_fit(self):
        if self.fits:
            future, fit = self.fits.pop(self.rng.randrange(len(self.fits)))
            future.set_result(fit())

    def commit(self):
        self.saved.write(self.engine, offsets=self.offsets)
        self.published += map(encode, self.engine.events)
        self.engine.events = []

    def crash(self):
        if self.rng.random() < 0.8:
            self.commit()
        self.engine = self.fresh_engine()
        self.offsets = self.saved.restore(self.engine, self.now)["offsets"]

    def read(self):
        partition = self.rng.randrange(len(self.logs))
        first = self.offsets[partition]
        fetched = enumerate(self.logs[partition][first:][: self.rng.choice([1, 5, 60])], first)
        records = [Record(payload, partition, offset) for offset, (written, payload) in fetched if written <= self.now]
        self.engine.accept(Batch.of(*records), self.now)

    def advance(self):
        self.engine.advance()
        for partition, offset in self.engine.offsets.items():
            self.offsets[partition] = offset

    def report(self):
        unread = (log[offset : offset + 1] for log, offset in zip(self.logs, self.offsets, strict=True))
        at_end = [partition for partition, first in enumerate(unread) if not first or first[0][0] > self.now]
        self.engine.read_through(dict.fromkeys(at_end, self.now), TODAY)

    def run(self):
        rng, last = self.rng, max(log[-1][0] for log in self.logs if log)
        while (
            self.engine.busy
            or self.offsets != list(map(len, self.logs))
            or self.engine.panels["m"].status().open_periods
        ):
            self.now += rng.choice([0, 0.0002, 0.3, 3])
            if self.engine.busy:
                rng.choice([self.advance, self.advance, self.finish_a_fit])()
            else:
                rng.choice([self.read, self.read, self.report])()
            if rng.random() < 0.03 and self.now < last + 500:
                rng.choice([self.commit, self.crash])()
        self.commit()
        return self.published


@pytest.mark.parametrize("feed", [monthly, ticks])
@pytest.mark.parametrize("seed", seeds(8))
def test_any_delivery_gives_the_events_of_the_replay(feed, seed):
    table, keys, periods = feed(seed)
    rng = random.Random(seed)
    refused = with_noise(periods, rng)
    chaos = Chaos(settings(**keys), periods, rng)
    lines = chaos.run()
    expected = replayed(table, **keys)
    assert of_type(expected, "alert")
    assert of_type(lines, "update", "model", "alert") == expected
    assert len(set(of_type(lines, "reject"))) == len(of_type(lines, "reject")) == refused
    assert chaos.engine.records == {"applied": sum(map(len, periods)) - refused, "rejected": refused}

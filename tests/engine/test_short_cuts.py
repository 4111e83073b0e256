"""The short cuts for plain observations and wide rows change neither events nor state, whatever the feed does."""

import json
import math
import random
from collections import deque
from datetime import UTC
from itertools import islice

import numpy as np
import pytest

from monitor.engine import Engine
from monitor.engine.panel import Panel
from monitor.events import encode
from monitor.panel import screening
from monitor.panel.decoding import Decoder
from monitor.panel.readings import Record
from monitor.panel.times import parse_time
from tests.support.feeds import settings

TODAY = parse_time("2030-01-01", UTC)
NAMES = [f"s{number:02}" for number in range(15)]
ODD = [None, 0, 1, 1.0, 7, True, False, "2.5", "x", -1.0, [], 10**400, math.nan, math.inf]
INPUTS = [
    {},
    {"cadence": "once", "idle": 0},
    {"grace": "90s", "exclude": ["s03"]},
    {"idle": 2, "settle": 0},
    {"limits": {"series": 15, "open_values": 150}},
]


def unruly(rng):
    """Observations and rows with ticks, repeats, stragglers, wrong times, newcomers and bad values."""

    def value():
        return rng.choice(ODD) if rng.random() < 0.01 else rng.uniform(1, 2)

    for minute in range(60):
        form = rng.choice(["once", "once", "ticks", "rows"])
        names = rng.sample(NAMES, rng.choice([15, 15, 15, 14, 3])) + rng.choice([[], [], [], ["new"], [""]])
        for series in names * (1 + (form == "ticks")) if form != "rows" else [None] * rng.randint(1, 3):
            time = 1_700_000_040 + 60 * minute + (form != "once") * rng.randrange(60)
            time += rng.choice([-600, -60, 60, 10**6]) * (rng.random() < 0.01)
            row = {"values": {name: value() for name in names}, "partial": rng.random() < 0.3}
            item = {"time": time} | (row if series is None else {"series": series, "value": value()})
            yield from [json.dumps(item).encode()] * (1 + (rng.random() < 0.03))


def trace(seed):
    rng = random.Random(seed)
    source = {"period": "1m", **INPUTS[seed % len(INPUTS)]}
    monitor = settings(input=source, transform=["log_return"] * (seed % 2), refit={"warmup": 15, "every": "never"})
    partitions, now, seen = range(rng.choice([1, 1, 3])), 0.0, []
    engine = Engine("m", monitor, partitions)
    log = enumerate(unruly(rng))
    while fetched := list(islice(log, rng.choice([1, 5, 40]))):
        now, partition = now + rng.choice([0, 0.01, 3]), rng.choice(partitions)
        if rng.random() < 0.5:
            engine.read_through(dict.fromkeys(partitions, now + rng.choice([-1, -1, 0, 3])), TODAY)
            seen += map(encode, engine.drain())
        records = deque(Record(payload, partition, offset) for offset, payload in fetched)
        while records:
            engine.accept_some(records, now)
            seen += map(encode, engine.drain())
        panel = engine.panels["m"]
        seen.append((encode(panel.assembler.dump()), dict(engine.records), panel.assembler.open_values))
    return seen, panel.tracker.history.view().values


@pytest.mark.parametrize("seed", range(40))
def test_the_long_way_gives_the_same_after_every_fetch(seed, monkeypatch):
    quick, view = trace(seed)
    monkeypatch.setattr(Panel, "add_routine", lambda *_: None)
    monkeypatch.setattr(Decoder, "_plain", lambda *_: None)
    monkeypatch.setattr(screening, "_WIDE", math.inf)
    slow, slow_view = trace(seed)
    assert view.size
    assert quick == slow
    np.testing.assert_array_equal(view, slow_view)

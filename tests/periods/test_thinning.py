"""An engine that takes thinned records wherever it allows them does what one does that takes them all."""

import json
import random
from collections import Counter

import pytest

from monitor.engine import Engine
from monitor.records.batch import Batch, Record
from monitor.state.codec import pack
from monitor.stream.spread.digests import Codec
from monitor.stream.spread.gathering import Gathering
from monitor.times import SECOND
from tests.support.feeds import settings
from tests.support.seeds import seeds

START, PERIOD = 1_700_000_040, 60
KEYS = {"detector": {"m": 2, "regimes": ["recession", "expansion"]}, "refit": {"warmup": 10, "every": 50, "window": 20}}


@pytest.fixture(autouse=True)
def _thin_whatever_can_be(monkeypatch):
    monkeypatch.setattr("monitor.periods.thinning.LEAST_DROPPED", 1)


def mishap(choose, series, time, last):
    """Records that are no ordinary ticks."""

    def tick(seconds, value=1000.0, name=series):
        return {"series": name, "time": time + seconds, "value": value}

    return choose.choice(
        [
            ["{broken"],
            [None],
            [last],
            [tick(0, "many")],
            [tick(0, None)],
            [tick(0, name="ignored"), tick(9999, name="ignored")],
            [tick(0, name=f"new{choose.randrange(9)}")],
            [tick(-PERIOD * choose.randint(1, 4))],
            [tick(-PERIOD * 5 + step, 1000.0 + step) for step in range(6)],  # a producer that has fallen behind
            [tick(PERIOD * choose.choice([1, 2, 3, 50]))],
            [tick(86400 * 400 + step) for step in range(4)],
            [[tick(0, 1001.0), tick(-1, 1002.0), tick(0, "many")]],
            [{"time": time, "values": {series: 1003.0}, "partial": choose.random() < 0.5}],
        ]
    )


def feed(choose, partitions):
    """Each record with its partition. In some stretches few series tick, or none does."""
    jitter, odd_share, last = choose.choice([0, 0, 3, 40]), choose.choice([0, 0.01, 0.05]), "{}"
    for period in range(30):
        ticking = choose.choice([8, 8, 8, 8, 1, 0])
        order = [*range(8), *choose.choices(range(ticking), k=choose.randrange(60) * bool(ticking))]
        choose.shuffle(order)
        for place, series in enumerate(order):
            time = round(START + PERIOD * (period + place / len(order)) - jitter * choose.random(), 1)
            odd = mishap(choose, f"s{series}", time, last) if choose.random() < odd_share else []
            last = {"series": f"s{series}", "time": time, "value": round(choose.gauss(1000, 5), 3)}
            for record in *odd, last:
                yield series % partitions, record if isinstance(record, str | None) else json.dumps(record)


def compare(seed, seen):
    choose = random.Random(seed)
    partitions = range(choose.choice([1, 1, 3]))
    source = {"period": "1m", "exclude": ["ignored"], "grace": choose.choice([0, 0, 5, 90]), "spread": True}
    source |= {
        "cadence": choose.choice(["auto", "auto", "ticks"]),
        "limits": {"series": choose.choice([9, 1000, 1000])},
    }
    monitor, logs = settings(**KEYS, input=source), [[] for _ in partitions]
    whole, thinned = (Engine("m", monitor, partitions) for _ in range(2))
    stages, codec = [Gathering("m", monitor, lambda batch: batch, 0) for _ in partitions], Codec(monitor)
    for engine in whole, thinned:
        engine.read_through({}, (START + 3600) * SECOND)

    def hand_over(partition):
        stage, log = stages[partition], logs[partition]
        for first in range(stage.start, len(log), 37):
            stage.add(Batch.of(*log[first : first + 37]))
        sent = b"".join(value for _, value in codec.write(stage.take(len(log), partition)))
        for offsets, batch in codec.read(sent, partition):
            originals = Batch.of(*log[offsets.start : offsets.stop])
            whole.accept(originals)
            if allowed := thinned.allows(batch.omitted, partition):
                thinned.accept(batch, omitted=batch.omitted)
            else:
                thinned.accept(originals)
            seen["left out" if allowed else "refused"] += len(originals) - len(batch)
            events = whole.drain()
            assert thinned.drain() == events
            assert (thinned.records, thinned.offsets) == (whole.records, whole.offsets)
            assert thinned.panels["m"].closed == whole.panels["m"].closed
            seen.update(event.get("code", event["type"]) for event in events)

    eagerness = choose.choice([0.002, 0.02])
    for partition, payload in feed(choose, len(partitions)):
        logs[partition].append(Record(payload and payload.encode(), partition, len(logs[partition]), b"key"))
        if choose.random() < eagerness:
            hand_over(partition)
    for partition in partitions:
        hand_over(partition)
    assert pack(thinned.changes()["m", "history"]) == pack(whole.changes()["m", "history"])


def test_thinning_changes_no_event_no_count_and_no_closing():
    seen = Counter()
    for seed in [55, *seeds(25)]:  # in the first, a whole row closes a period among its ticks
        compare(seed, seen)
    assert seen.keys() >= {"update", "late", "wrong_time", "limit", "bad_value"}
    assert seen["left out"] > seen["refused"] > 0


def test_a_period_of_many_ticks_comes_down_to_one_for_each_series():
    ticks = [{"series": f"s{n % 10}", "time": START + n / 100, "value": 1 + n} for n in range(5000)]
    stage = Gathering("m", settings(input={"period": "1m"}), lambda batch: batch, 0)
    stage.add(Batch.of_payloads(json.dumps(tick).encode() for tick in ticks))
    left = [[json.loads(batch.record(n).payload) for n in range(len(batch))] for _, batch in stage.take(5000, 0)]
    assert left == [ticks[:2], ticks[-10:]]  # the first two take the watermark into the period

"""Tiny feeds, each with its configuration and the account that an undisturbed replay gives."""

import random
from collections import Counter
from functools import cache
from typing import NamedTuple

from monitor.records.batch import Record
from monitor.settings.loading import load_monitor
from monitor.settings.service import Kafka, Service
from tests.support.audit import Account, Feed, undisturbed

SCENARIOS = 120
TOPIC = "in"
_PERIODS = 22
# Partitions, panels and series; and the further ticks of a series in a period, with which the monitor is spread.
_SHAPES = (1, 1, 4, 0), (2, 1, 4, 0), (3, 1, 4, 0), (2, 2, 3, 0), (1, 2, 3, 0), (1, 1, 3, 9), (2, 1, 4, 14)


class Scenario(NamedTuple):
    service: Service
    partitions: int  # at first; the topic grows as the records need
    records: list
    account: Account


@cache
def scenario(number):
    choose, shape = random.Random(number), _SHAPES[number % len(_SHAPES)]
    feed, records = Feed(number, *shape[:3], cycle=8, bad_share=0.08, ticks=shape[3]), []
    growth = choose.randrange(2 * _PERIODS)
    for period in range(_PERIODS):
        feed.partitions += period == growth and shape[:2] in ((2, 1), (3, 1))
        feed.bad_share *= period < _PERIODS - 1  # a wrong time needs later records to refute it
        records += feed.next_period()
    keys = {
        "input": {"topic": TOPIC, **feed.input()},
        "detector": {"regimes": ["recession", "expansion"], "m": 2},
        "refit": {"warmup": 10, "every": 5, "window": 14, "delay": choose.randrange(4)},
    }
    monitor = load_monitor(overrides=["preset=business-cycle", *(f"{key}={value}" for key, value in keys.items())])[1]
    service = Service(kafka=Kafka(session_timeout=6), monitors={"m": monitor})
    return Scenario(service, shape[0], records, undisturbed("m", monitor, list(_as_stored(records))))


def _as_stored(records):
    ends = Counter()
    for key, payload, partition in records:
        yield Record(payload, partition, ends[partition], key)
        ends[partition] += 1

"""With input.releases, the events depend on the releases alone: not on later ones, their order or how they travel."""

import json
import random

import pytest

from monitor.records.batch import Batch, Record
from tests.support.feeds import CONSENSUS, QUICK, of_type
from tests.support.releases import Releases, after, by_release, log_events, marker, message, ragged_log
from tests.support.saving import Saved
from tests.support.seeds import seeds

_OWN = {"refit": QUICK["refit"] | {"every": 20}}
MONITORS = {
    "symbols": {},
    "consensus": CONSENSUS,
    **{preset: _OWN | {"preset": preset} for preset in ("recession", "growth-cycle", "level-shift")},
    "factor-regimes": _OWN | {"preset": "factor-regimes", "detector": {"starts": 1, "iterations": 5}},
}


def of_monitor(name):
    source = {"include": ["s00"]} if name in ("growth-cycle", "level-shift") else {}
    return MONITORS[name] | {"source": source}


@pytest.mark.parametrize(("name", "seed"), [*(("symbols", 1 + n) for n in seeds(1)), *((n, 0) for n in MONITORS)])
def test_cutting_a_log_leaves_earlier_events_and_shuffling_a_release_changes_nothing(name, seed):
    rng, rows, keys = random.Random(seed), ragged_log(seed, periods=64), of_monitor(name)
    whole, releases = log_events(rows, **keys), by_release(rows)
    assert len(of_type(whole, "update")) > 10
    assert not of_type(whole, "reject")
    shuffled = [row for _, own in releases for row in rng.sample(own, len(own))]
    assert log_events(shuffled, **keys) == whole
    for last, _ in rng.sample(releases, 2):
        earlier = [line for line in whole if json.loads(line)["released"][:10] <= last]
        assert log_events([row for row in shuffled if row[0] <= last], **keys) == earlier


@pytest.mark.parametrize(("name", "seed"), [("symbols", 0), ("recession", 1), ("consensus", 2), ("factor-regimes", 3)])
def test_partitions_that_run_ahead_of_each_other_and_restarts_change_nothing(name, seed):
    rng, rows, keys = random.Random(seed), ragged_log(seed, periods=64), of_monitor(name)
    feed, saved, queues = Releases(4, **keys), Saved(), {partition: [] for partition in range(4)}
    for released, own in by_release(rows):
        for row in own:
            queues[int(row[1][1:]) % 4].append(message(row))
        for queue in queues.values():
            queue += [marker(released)] * (rng.random() < 0.5 or released == rows[-1][0])
    while unread := [partition for partition, queue in queues.items() if queue]:
        partition, size = rng.choice(unread), rng.choice([1, 7, 60])
        feed.send(queues[partition][:size], partition)
        del queues[partition][:size]
        if rng.random() < 0.15:
            saved.write(feed.engine)
            feed.engine = feed.new_engine()
            saved.restore(feed.engine)
    assert feed.lines == log_events(rows, **keys)


def test_a_restart_between_any_two_steps_of_a_release_changes_nothing():
    rows, feed, saved = ragged_log(periods=46), Releases(), Saved()
    for released, own in by_release(rows):
        feed.engine.accept(Batch.of(*(Record(payload) for _, payload in [*map(message, own), marker(released)])))
        feed.engine.advance()
        while feed.engine.busy:
            feed.events += feed.engine.events
            saved.write(feed.engine)
            feed.engine = feed.new_engine()
            saved.restore(feed.engine)
            feed.engine.advance()
        feed.events += feed.engine.drain()
    assert feed.lines == log_events(rows)


def alerts(history):
    events = map(json.loads, of_type(log_events(ragged_log(periods=80, history=history)), "alert"))
    return [(event["status"], event["time"][:7], event["released"][:10]) for event in events]


def test_the_first_release_pages_nobody_for_recessions_that_are_over():
    assert [status for status, *_ in alerts(35)] == ["firing", "resolved"] * 2
    assert [alert[:2] for alert in alerts(60)] == [alert[:2] for alert in alerts(35)[2:]]


def test_a_recession_that_lasts_into_the_first_release_is_announced_with_it():
    fired, resolved = alerts(71)
    assert (fired, resolved[0]) == (("firing", "1955-11", after(70, 25)), "resolved")


def test_each_panel_has_its_own_releases():
    logs = {"a": ragged_log(1, periods=50), "b": ragged_log(2, periods=60)}
    keys = {"source": {"fields": {"panel": "panel"}}}

    def events(*panels):
        feed = Releases(**keys)
        for panel in panels:
            feed.send([message(row, panel=panel) for row in logs[panel]])
        feed.send([marker(logs["b"][-1][0])])  # which names no panel, and so is for both
        return sorted(feed.lines)

    assert events("b", "a") == sorted(events("a") + events("b"))
    assert {json.loads(line)["panel"] for line in events("a", "b")} == {"a", "b"}

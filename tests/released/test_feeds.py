"""This engine beside that of the released commit."""

import json

from tests.released import driver
from tests.released.feeds import script
from tests.support.seeds import seeds


def test_unruly_feeds_give_the_same_events_counts_and_open_periods_after_every_fetch(released):
    seen = set()
    for seed in seeds(25):
        ours, theirs = list(driver.trace(script(seed))), released("trace", script(seed))
        for own, other in zip(ours, theirs, strict=True):
            assert own == other, f"seed {seed}"
            seen |= {event.get("code", event["type"]) for event in map(json.loads, own["events"])}
    assert seen >= {"update", "model", "alert", "late", "wrong_time", "limit", "not_json", "bad_time", "bad_value"}

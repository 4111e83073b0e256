"""Seeded feeds with bad records among the good, and the audit of what daemons made of them under faults."""

import json
import random
from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import product, zip_longest
from typing import NamedTuple

from monitor.engine import Engine
from monitor.events import TOPIC_OF, encode
from monitor.records.batch import Batch
from monitor.times import NEVER

KINDS = "updates", "alerts", "rejects"
_BAD = b"bad"  # the key of each record that must be rejected
_BATCH = 5000  # records


class Sent(NamedTuple):
    key: bytes
    payload: bytes
    partition: int


class Feed:
    """Daily levels that fall for a quarter of each cycle. Their events do not depend on when they arrive.

    One panel is spread over the partitions by series; several are each kept in one. With `ticks`, each day's
    level follows so many others.
    """

    def __init__(self, seed, partitions, panels, series, cycle, bad_share, ticks=0):
        self._random, self._cycle, self.bad_share = random.Random(seed), cycle, bad_share
        self._levels = {(panel, each): 1000.0 for panel in range(panels) for each in range(series)}
        self._homes, self._day, self.by_panel = partitions, 0, panels > 1
        self._ticks, self._wrong_on = ticks, 0
        self.partitions = partitions  # of the topic, which may grow; the new ones get bad records only

    def input(self):
        """The keys of a monitor's `input`."""
        if self._ticks:
            return {"idle": "1d", "period": "day", "spread": True}
        return {"idle": "1d"} | ({"partitioned_by": "panel", "fields": {"panel": "panel"}} if self.by_panel else {})

    def next_period(self):
        records = []
        for minute, (panel, series) in product(range(self._ticks), self._levels):
            payload = self._payload(panel, series, self._day, self._random.randrange(900, 1100), minute)
            records.append(Sent(f"{panel}/{series}".encode(), payload, self._home(panel, series)))
            if self._random.random() < self.bad_share / self._ticks:
                records.append(self._bad_record(panel, series))
        for panel, series in self._levels:
            drift = 0.8 if (self._day + panel) % self._cycle < 0.75 * self._cycle else -1.5
            self._levels[panel, series] += drift + self._random.gauss(0, 0.7)
            if self._random.random() < self.bad_share:
                records.append(self._bad_record(panel, series))
            payload = self._payload(panel, series, self._day, round(self._levels[panel, series], 3), self._ticks)
            records.append(Sent(f"{panel}/{series}".encode(), payload, self._home(panel, series)))
        self._day += 1
        return records

    def _home(self, panel, series):
        return (panel if self.by_panel else series) % self._homes

    def _payload(self, panel, series, day, value, minute=0):
        time = str(date(1950, 1, 1) + timedelta(day)) + f"T00:{minute:02}:00Z" * bool(minute)
        return json.dumps({"panel": f"p{panel}", "series": f"s{series}", "time": time, "value": value}).encode()

    def _bad_record(self, panel, series):
        home = self._home(panel, series)
        choices = [
            (b'{"series": "cut sh', self._random.randrange(self.partitions)),
            (self._payload(panel, -1, self._day, "many"), home),
        ]
        if (self.by_panel or self._homes == 1) and self._day > 6:  # across partitions, lateness is a matter of timing
            choices.append((self._payload(panel, series, self._day - 6, 1.0), home))
        if series == 1 and self._day > max(self._wrong_on, 6):  # held until the next period refutes it
            choices += [(self._payload(panel, series, self._day + 999, 1.0), home)] * 3
            self._wrong_on = self._day if self._ticks else 0  # two in a row would vouch for each other
        return Sent(_BAD, *self._random.choice(choices))


class Account(NamedTuple):
    """What there is to show for one monitor."""

    lines: dict  # its committed events, by kind of topic
    records: dict  # counted, by outcome
    offsets: dict  # the group's, by partition; none that is 0
    bad: tuple = ()  # in the account that is wanted, the partition and offset of each record that was made bad


def undisturbed(name, settings, records):
    """The account that these input records call for. Only the events come from the engine."""
    partitions, lines = defaultdict(list), {kind: [] for kind in KINDS}
    for record in records:
        partitions[record.partition].append(record)
    for unit in [[each] for each in partitions] if settings.input.partitioned_by == "panel" else [list(partitions)]:
        engine, events = Engine(name, settings, unit), []
        for batch in _in_step([partitions[each] for each in unit]):
            engine.accept(batch)
            events += engine.drain()
        engine.read_through(dict.fromkeys(unit, 1000.0), -NEVER)  # long after, and yet not idle
        for event in events + engine.drain():
            lines[TOPIC_OF[event["type"]]].append(encode(event))
    bad = sorted((record.partition, record.offset) for record in records if record.key == _BAD)
    ends = {partition: held[-1].offset + 1 for partition, held in partitions.items()}
    return Account(lines, {"applied": len(records) - len(bad), "rejected": len(bad)}, ends, tuple(bad))


def _in_step(partitions):
    """Batches of each in turn. An engine stops waiting for a partition that is left far behind."""
    turns = 1 + max(map(len, partitions)) // _BATCH
    for turn in range(turns):
        for records in partitions:
            if share := records[turn * len(records) // turns : (turn + 1) * len(records) // turns]:
                yield Batch.of(*share)


def differences(found, wanted):
    """A line for each way in which two accounts differ. Each panel's updates and alerts must also be in order."""
    for kind in KINDS:
        ours, theirs = Counter(found.lines[kind]), Counter(wanted.lines[kind])
        if ours != theirs:
            extra, missing = ours - theirs, theirs - ours
            yield f"{kind}: {extra.total()} extra and {missing.total()} missing, such as {next(iter(extra + missing))}"
        elif kind != "rejects":
            pairs = zip_longest(*(sorted(each.lines[kind], key=_panel) for each in (found, wanted)))
            if misplaced := next((line for line, other in pairs if line != other), None):
                yield f"{kind}: out of order, from {misplaced}"
    sources = (json.loads(line)["source"] for line in found.lines["rejects"])
    if odd := {(source["partition"], source["offset"]) for source in sources}.symmetric_difference(wanted.bad):
        yield f"rejects: {len(odd)} records are either bad or rejected but not both, such as {min(odd)}"
    for field in "records", "offsets":
        if getattr(found, field) != getattr(wanted, field):
            yield f"{field}: {getattr(found, field)}, and not {getattr(wanted, field)}"


def _panel(line):
    return json.loads(line)["panel"]

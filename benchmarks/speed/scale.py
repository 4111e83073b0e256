"""Many panels, very wide panels, and a second instance, on real daemons."""

import json
import re
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.speed import market, rig
from benchmarks.speed.harness import Row, growth, limit, memory_limit, race, require, turns
from kernels.jit import Floats
from monitor.files.table import Table
from tests.support.deployment import eventually

_FIRST = 66  # periods, for the first fit
_REFIT = {"warmup": _FIRST, "every": 500, "window": 500, "delay": 0}
_PANELS = {"period": "1m", "fields": {"panel": "panel"}}
_PARTS = 10  # records for a period: a whole row of the widest panel is more than a broker takes by default


class _Cost(NamedTuple):
    seconds: float  # for a value
    memory: int  # the daemon's peak, in bytes
    scrape: float


def _cost(daemon: Any, seconds: float) -> _Cost:
    scrapes = []
    for _ in range(5):
        began = time.monotonic()
        require(daemon.get("/metrics")[0] == 200, "a scrape failed")
        scrapes.append(time.monotonic() - began)
    peak = re.findall(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{daemon.process.pid}/status").read_text())
    return _Cost(seconds, 1024 * int(peak[0]), max(scrapes))


def _panels(count: int, instances: int = 1, rows: int = 30_000) -> _Cost:
    table = market.prices(end := _FIRST + rows // count)
    with rig.site(4, refit=_REFIT, input=_PANELS | {"partitioned_by": "panel"}) as site:
        daemons = [site.start("--workers", "1") for _ in range(instances)]
        eventually(lambda: all(len(daemon.running()) == 4 // instances for daemon in daemons))
        first, rest = market.panel_rows(table, 0, _FIRST, count), market.panel_rows(table, _FIRST, end, count)
        seconds, events = rig.drain_time(site, first, rest, [table.times[_FIRST - 1], table.times[-1]], count)
        require(
            sum(event["type"] == "update" for event in events) == count * (end - _FIRST + 1), "the count of updates"
        )
        return _cost(daemons[0], seconds / (rows * market.SERIES))


def _chunks(table: Table, first: int, end: int) -> Iterator[market.Message]:
    size = len(table.series) // _PARTS
    for time_, row in zip(table.times[first:end], table.values[first:end], strict=True):
        for start in range(0, len(row), size):
            values = dict(zip(table.series[start : start + size], row[start : start + size].tolist(), strict=True))
            yield "wide", json.dumps({"time": time_, "values": values, "partial": True})


def _wide(series: int, values: int = 6_000_000) -> _Cost:
    table = market.prices(end := _FIRST + values // series, series)
    with rig.site(1, refit=_REFIT) as site:
        daemon, ends = site.start(), [table.times[_FIRST - 1], table.times[-1]]
        seconds, events = rig.drain_time(site, _chunks(table, 0, _FIRST), _chunks(table, _FIRST, end), ends)
        require(events[-1]["observed"] == series, "the count of series")
        return _cost(daemon, seconds / values)


def _in_turns(large: Callable[[], _Cost], *others: Callable[[], _Cost]) -> tuple[_Cost, list[Floats]]:
    """The first side's worst figures, and each side's seconds."""
    costs = []

    def first() -> float:
        costs.append(large())
        return costs[-1].seconds

    seconds = turns(first, *(partial(_seconds, other) for other in others))
    return _Cost(*map(max, zip(*costs, strict=True))), seconds


def _seconds(side: Callable[[], _Cost]) -> float:
    return side().seconds


def measure() -> Iterator[Row]:
    worst, (thousand, hundred, two) = _in_turns(partial(_panels, 1000), partial(_panels, 100), partial(_panels, 100, 2))
    yield memory_limit(f"1,000 panels of {market.SERIES} series in one process, peak memory", worst.memory, 1e9)
    yield limit("A scrape of those, the slowest of five", worst.scrape, 0.5)
    yield growth("A value's time with 1,000 panels", "with 100", thousand, hundred)
    yield race("A value's time with two instances, 100 panels", "one instance", two, hundred, None)
    worst, (wide, narrow) = _in_turns(partial(_wide, 100_000), partial(_wide, 10_000))
    yield memory_limit("One panel of 100,000 series, peak memory", worst.memory, None)
    yield growth("A value's time with 100,000 series", "with 10,000", wide, narrow, most=1.3)

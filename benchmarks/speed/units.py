"""Four busy units in one instance, beside two instances of one process each. Either side has two cores."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from benchmarks.speed import market, rig
from benchmarks.speed.harness import Row, cores, race, require, turns
from monitor.events import Event
from monitor.files.table import Table
from tests.support.deployment import eventually

_UNITS, _PANELS, _CORES = 4, 100, 2
_FIRST, _TURN, _ROUNDS = 66, 200, 5  # periods for the first fit, and in a turn
_KEYS = {
    "refit": {"warmup": _FIRST, "every": 500, "window": 500, "delay": 0},
    "input": {"period": "1m", "fields": {"panel": "panel"}, "partitioned_by": "panel"},
}


class _Side:
    def __init__(self, site: Any, table: Table, instances: int, *flags: str) -> None:
        with cores(_CORES):
            daemons = [site.start(*flags) for _ in range(instances)]
        eventually(lambda: all(len(daemon.running()) == _UNITS // instances for daemon in daemons))
        self._site, self._table, self._sent, self._updates = site, table, 0, rig.published(site, "updates")
        self.events: list[Event] = []
        self.work_off(_FIRST)

    def work_off(self, periods: int = _TURN) -> float:
        """The seconds for a value."""
        first, self._sent = self._sent, self._sent + periods
        began = rig.release(self._site, market.panel_rows(self._table, first, self._sent, _PANELS))
        self.events += rig.read_until(self._updates, self._table.times[self._sent - 1], _PANELS)
        return (time.monotonic() - began) / (periods * _PANELS * market.SERIES)


def measure() -> Iterator[Row]:
    table = market.prices(_FIRST + _ROUNDS * _TURN)
    with ExitStack() as stack:
        one = _Side(stack.enter_context(rig.site(_UNITS, **_KEYS)), table, 1)
        two = _Side(stack.enter_context(rig.site(_UNITS, **_KEYS)), table, 2, "--workers", "1")
        own, theirs = turns(one.work_off, two.work_off, repeats=_ROUNDS)
    by_panel = [sorted(side.events, key=lambda event: event["panel"]) for side in (one, two)]
    require(by_panel[0] == by_panel[1], "the events of one instance and of two")
    yield race(f"Four busy units in one instance, a value of {_PANELS} panels", "two instances", own, theirs, 0.9)

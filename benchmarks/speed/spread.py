"""One busy panel on four partitions: spread over first stages, beside one unit that reads it all."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed import load, market, rig
from benchmarks.speed.harness import Row, cores, race, require, turns
from monitor.events import Event
from monitor.files.table import Table
from tests.support.deployment import eventually

_PARTITIONS, _EACH, _CORES = 4, 120, 2  # the second is a series' ticks in a period
_PERIOD = _EACH * market.SERIES
_PARTS = [
    slice(start + p, start + _PERIOD // 2, _PARTITIONS) for start in (0, _PERIOD // 2) for p in range(_PARTITIONS)
]
_TURN, _ROUNDS = 120, 5  # periods
_INPUT = {"period": "1m", "idle": "1h", "settle": "1h", "cadence": "ticks"}  # withheld records do not count as silence


def _cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class _Side:
    """Each unit has a worker of its own, and the engine has the daemon's."""

    def __init__(self, site: Any, table: Table, units: int) -> None:
        with cores(_CORES):
            self.daemon = site.start("--workers", str(units))
        eventually(lambda: len(self.daemon.running()) == units)
        self._site, self._table, self._sent, self._updates = site, table, 0, rig.published(site, "updates")
        self.events: list[Event] = []
        self.costs: list[Any] = []  # for each turn, the CPU seconds of a tick in the engine and in the first stages
        self.work_off()
        self.costs.clear()

    def _used(self) -> Any:
        return np.array([_cpu_seconds(self.daemon.process.pid), sum(map(_cpu_seconds, self.daemon.workers()))])

    def work_off(self) -> float:
        """The seconds for a tick."""
        first, self._sent = self._sent, self._sent + _TURN
        with load.withheld(self._site, _PARTITIONS), closing(load.Sender(self._site)) as sender:
            for number, batch in enumerate(load.tick_batches(self._table, first, self._sent, _PARTS, each=_EACH)):
                sender.send(batch, number % _PARTITIONS)
            sender.flush()
            before = self._used()
        began = time.monotonic()
        self.events += rig.read_until(self._updates, self._table.times[self._sent - 2])
        self.costs.append((self._used() - before) / (_TURN * _PERIOD))
        return (time.monotonic() - began) / (_TURN * _PERIOD)


def measure() -> Iterator[Row]:
    table = market.prices((1 + _ROUNDS) * _TURN)
    with ExitStack() as stack:
        spread, whole = (
            _Side(
                stack.enter_context(rig.site(_PARTITIONS, input=_INPUT | {"spread": on})), table, 1 + on * _PARTITIONS
            )
            for on in (True, False)
        )
        own, theirs = turns(spread.work_off, whole.work_off, repeats=_ROUNDS)
        require(spread.daemon.metric("regime_unspread_records_total") == [0], "the engine read the input itself")
    expected = [e for e in market.replayed(table) if e["type"] != "alert" and e["time"] < table.times[-1]]
    require(spread.events == whole.events == expected, "the events with and without spreading, and the replay's")
    (engine, stages), (alone, _) = np.array(spread.costs).T, np.array(whole.costs).T
    yield race(
        f"One panel spread over four partitions, {_EACH} ticks a series and bar", "not spread", own, theirs, None
    )
    yield race("A tick's CPU time in its engine", "in the engine that is not spread", engine, alone, None)
    yield race("A tick's CPU time in its first stages", "the same", stages, alone, None)

"""The worker of this process: a thread for each unit that it has been given."""

import gc
import math
import os
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from monitor.machine import cores
from monitor.serve.board import UnitBoard
from monitor.settings.service import Service
from monitor.stream.clock import Clock
from monitor.stream.log import HEARTBEAT_SECONDS, Log
from monitor.stream.runner import Runner
from monitor.stream.units import Unit

COMMIT_SECONDS = 6.0  # on the way out


def shorten_pauses() -> None:
    """Keep the interpreter from holding up an alert."""
    gc.freeze()  # a full collection spent 100 ms on what imports and numba had made
    gc.set_threshold(20_000)  # most of what a commit gathers is gone again by then
    sys.setswitchinterval(0.0005)  # each step of a commit waits this long for a thread that is computing


def _give_way() -> None:
    """Let this thread, and those that it starts, have only the time that reading and alerting leave."""
    if sys.platform == "linux":  # elsewhere the whole process would
        with suppress(OSError):
            os.nice(10)


class LocalWorker:
    def __init__(self, service: Service, log: Log, clock: Clock) -> None:
        self._service, self._log, self._clock = service, log, clock
        # At least a thread for each monitor, so that one monitor's long fit does not queue another's.
        self._fits = ThreadPoolExecutor(cores() + len(service.monitors), "refit", _give_way)
        self._runners: dict[Unit, Runner] = {}
        self._sure_until = -math.inf

    def follow(self, boards: Mapping[Unit, UnitBoard], sure: bool) -> None:
        """Run these units and no others. Call it often, for `sure` lapses: the caller may have been frozen since."""
        for unit, runner in list(self._runners.items()):
            if boards.get(unit) is not runner.board:
                runner.stop.set()
                if not runner.thread.is_alive():
                    del self._runners[unit]
        self._sure_until = self._clock.monotonic() + HEARTBEAT_SECONDS if sure else -math.inf
        for unit in sorted(boards.keys() - self._runners.keys()):
            runner = Runner(self._service, unit, self._log, self._clock, self._is_sure, boards[unit], self._fits)
            self._runners[unit] = runner
            runner.thread.start()

    def _is_sure(self) -> bool:
        return self._clock.monotonic() < self._sure_until

    def stop(self) -> None:
        """Have each unit commit and end."""
        for runner in self._runners.values():
            runner.stop.set()

    def join(self, deadline: float) -> None:
        """Work that cannot commit by then is done again by the next owner."""
        for runner in self._runners.values():
            runner.thread.join(max(deadline - self._clock.monotonic(), 0))
        self._fits.shutdown(wait=False, cancel_futures=True)

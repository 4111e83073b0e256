"""All of an instance's workers, and which of them runs each unit."""

import logging
from collections.abc import Sequence, Set

from monitor.machine import cores, memory_limit
from monitor.serve.board import Board, UnitBoard
from monitor.settings.service import Service
from monitor.stream.assignor import distribute
from monitor.stream.clock import Clock
from monitor.stream.log import Log
from monitor.stream.units import Unit
from monitor.stream.workers.local import COMMIT_SECONDS, LocalWorker
from monitor.stream.workers.messages import Spawn
from monitor.stream.workers.remote import RemoteWorker

_log = logging.getLogger(__name__)
_WORKER_BYTES = 512 * 2**20  # about twice what one takes before it holds any state


def default_size() -> int:
    """A worker for each core, as far as the memory limit has room."""
    return max(int(min(cores(), memory_limit() / _WORKER_BYTES)), 1)


class Crew:
    """This process is the first worker, so a lone unit starts no other. Each of `others` can start one more."""

    def __init__(self, service: Service, log: Log, clock: Clock, board: Board, others: Sequence[Spawn]) -> None:
        self._clock, self._board = clock, board
        self._workers: list[LocalWorker | RemoteWorker] = [LocalWorker(service, log, clock)]
        self._workers += [RemoteWorker(n, service, clock, board, spawn) for n, spawn in enumerate(others, 1)]
        self._places: dict[Unit, int] = {}
        self.boards: dict[Unit, UnitBoard] = {}

    def follow(self, units: Set[Unit], sure: bool) -> None:
        """Run these and no others. `sure` says that the group is known to have given them to this instance."""
        if units != self._places.keys():
            self._place(units)
        for number, worker in enumerate(self._workers):
            worker.follow({unit: self.boards[unit] for unit, place in self._places.items() if place == number}, sure)

    def _place(self, units: Set[Unit]) -> None:
        """A move is a handover, as between instances: the new worker fences the old one, and has a new board."""
        places = distribute(dict.fromkeys(sorted(units), range(len(self._workers))), self._places.items())
        for unit, _ in sorted(self._places.items() - places.items()):
            _log.info("handing over", extra={"fields": {"monitor": unit.monitor, "unit": unit.name}})
            self._board.remove(self.boards.pop(unit))
        for unit in sorted(units - self.boards.keys()):
            self.boards[unit] = self._board.add(unit.monitor, unit.name)
        self._places = places

    def dismiss(self) -> None:
        """Have every unit commit and end, and wait a while for that."""
        deadline = self._clock.monotonic() + COMMIT_SECONDS
        for worker in self._workers:
            worker.stop()
        for worker in self._workers:
            worker.join(deadline)

"""All of an instance's workers, and which of them runs each unit."""

from collections.abc import Mapping, Sequence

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

_WORKER_BYTES = 512 * 2**20  # about twice what one takes before it holds any state


def default_size() -> int:
    """A worker for each core, as far as the memory limit has room."""
    return max(int(min(cores(), memory_limit() / _WORKER_BYTES)), 1)


class Crew:
    """This process is the first worker, so a lone unit starts no other. Each of `others` can start one more."""

    def __init__(self, service: Service, log: Log, clock: Clock, board: Board, others: Sequence[Spawn]) -> None:
        self._clock = clock
        self._workers: list[LocalWorker | RemoteWorker] = [LocalWorker(service, log, clock)]
        self._workers += [RemoteWorker(n, service, clock, board, spawn) for n, spawn in enumerate(others, 1)]
        self._places: dict[Unit, int] = {}

    def follow(self, boards: Mapping[Unit, UnitBoard], sure: bool) -> None:
        if boards.keys() != self._places.keys():
            able = dict.fromkeys(sorted(boards), range(len(self._workers)))
            self._places = distribute(able, self._places.items())
        for number, worker in enumerate(self._workers):
            worker.follow({unit: boards[unit] for unit, place in self._places.items() if place == number}, sure)

    def dismiss(self) -> None:
        """Have every unit commit and end, and wait a while for that."""
        deadline = self._clock.monotonic() + COMMIT_SECONDS
        for worker in self._workers:
            worker.stop()
        for worker in self._workers:
            worker.join(deadline)

"""The daemon: has its workers run each unit that the group has given this instance."""

import logging
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from monitor.engine.kernels import compile_kernels
from monitor.errors import UserError
from monitor.reload import Reloader
from monitor.serve.board import Board
from monitor.settings.service import Service
from monitor.stream.clock import Clock
from monitor.stream.log import Log
from monitor.stream.membership import Membership
from monitor.stream.workers.crew import Crew
from monitor.stream.workers.messages import Spawn

_log = logging.getLogger(__name__)
_TICK_SECONDS = 0.05
_PANEL_CHECK_SECONDS = 10.0
_LEAVE_SECONDS = 2.0  # with the wait for the last commits, well under the usual 10 s of patience


class Daemon:
    """Each of `others` can start a worker beside the one in this process."""

    def __init__(
        self, service: Service, log: Log, clock: Clock, board: Board, reloader: Reloader, others: Sequence[Spawn] = ()
    ) -> None:
        self._service, self._clock, self._board, self._reloader = service, clock, board, reloader
        self._membership = Membership(service, log, clock, board)
        self._crew = Crew(service, log, clock, board, others)
        self._panels_checked = 0.0

    def compile(self, stop: threading.Event) -> None:
        """Have the kernels ready before joining the group, unless `stop` is set first."""
        pool = ThreadPoolExecutor(1, "compile")  # not a refit's thread, which a busy host can starve for minutes
        compiled = pool.submit(compile_kernels, self._service.monitors.values())
        pool.shutdown(wait=False)
        while not (stop.is_set() or compiled.done()):
            self._tick()
        if not stop.is_set():
            compiled.result()

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set. Raises UserError if nothing is left that could run."""
        try:
            if not stop.is_set():
                self._membership.thread.start()
            while not stop.is_set():
                self._reconcile()
                self._check_alive()
                self._check_panels()
                self._tick()
        finally:
            self._shut_down()

    def _tick(self) -> None:
        self._reloader.attend(self._service)
        self._board.pulse()
        self._clock.sleep(_TICK_SECONDS)

    def _reconcile(self) -> None:
        assigned = self._membership.sure.is_set()  # read before the units, which are written before it
        self._crew.follow(self._membership.units, assigned)
        if assigned:
            self._board.starting = None
        elif self._board.starting:
            self._board.starting = "joining the consumer group"

    def _check_alive(self) -> None:
        if self._membership.refusal:
            raise self._membership.refusal
        boards = [board for unit, board in self._crew.boards.items() if not unit.first_stage]
        halted = {board.monitor: board.problem for board in boards if board.state == "halted"}
        if len(halted) == len(self._service.monitors) and all(board.state == "halted" for board in boards):
            raise UserError("\n".join(map(str, halted.values())))

    def _check_panels(self) -> None:
        if self._clock.monotonic() > self._panels_checked + _PANEL_CHECK_SECONDS:
            self._panels_checked = self._clock.monotonic()
            for problem in self._board.split_panels():
                _log.error("events are wrong", extra={"fields": {"problem": problem}})

    def _shut_down(self) -> None:
        """Commit, and only then leave the group."""
        self._board.starting = "shutting down"
        self._crew.dismiss()
        self._membership.stop.set()
        if self._membership.thread.is_alive():
            self._membership.thread.join(_LEAVE_SECONDS)

"""The daemon's side of a worker in another process: it starts one, answers it, and replaces it if it dies or hangs."""

import math
import threading
from collections.abc import Mapping
from itertools import count
from weakref import WeakKeyDictionary

from monitor.logs import pass_on
from monitor.serve.board import Board, UnitBoard
from monitor.settings.monitor import Monitor
from monitor.settings.service import Service
from monitor.stream.clock import Clock
from monitor.stream.log import HEARTBEAT_SECONDS
from monitor.stream.retry import keep_trying
from monitor.stream.units import Unit
from monitor.stream.workers.messages import Child, Line, Orders, Poll, Report, Spawn

_RECEIVE_SECONDS = 0.2
_START_SECONDS = 900.0  # without a cache, it has to compile its kernels
_LAST_WORDS_SECONDS = 60.0  # for which a unit that was taken away may still report a commit


class RemoteWorker:
    """The process is started when it first has a unit."""

    def __init__(self, number: int, service: Service, clock: Clock, board: Board, spawn: Spawn) -> None:
        self._number, self._service, self._clock, self._board, self._spawn = number, service, clock, board, spawn
        self._boards: Mapping[Unit, UnitBoard] = {}
        self._sure_until = -math.inf
        self._tickets, self._serial = WeakKeyDictionary[UnitBoard, int](), count()
        self._issued: dict[int, tuple[UnitBoard, float]] = {}  # by ticket, with the last time that it was in an order
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    def follow(self, boards: Mapping[Unit, UnitBoard], sure: bool) -> None:
        self._boards = boards
        self._sure_until = self._clock.monotonic() + HEARTBEAT_SECONDS if sure else -math.inf
        if boards and not self._thread:
            self._thread = threading.Thread(target=self._run, name=f"worker {self._number}", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stop.set()

    def join(self, deadline: float) -> None:
        if self._thread:
            self._thread.join(max(deadline - self._clock.monotonic(), 0))

    def _run(self) -> None:
        keep_trying(self._keep, self._clock, self._stop, self._lost, worker=str(self._number))

    def _lost(self, problem: str) -> None:
        self._board.worker_restarts += 1
        for board in self._boards.values():
            board.set_state("interrupted", problem)

    def _keep(self) -> None:
        with self._spawn() as child:
            self._board.worker_pids.add(child.pid)
            try:
                self._attend(child)
            except ConnectionError:
                raise ChildProcessError(f"the worker process {child.pid} {child.fate()}") from None
            finally:
                self._board.worker_pids.discard(child.pid)

    def _attend(self, child: Child) -> None:
        known, under_way = dict(self._service.monitors), False
        deadline = self._clock.monotonic() + _START_SECONDS
        child.send(self._service)
        while under_way or not self._stop.is_set():
            match child.receive(_RECEIVE_SECONDS):
                case Poll(lags):
                    for ticket, lag in lags.items():
                        self._report(Report(ticket, "pulse", (lag,)))
                    child.send(self._orders(known))
                    under_way, deadline = True, self._clock.monotonic() + self._service.kafka.stall_seconds()
                case Report() as report:
                    self._report(report)
                case Line(text):
                    pass_on(text)
                case None if self._clock.monotonic() > deadline:
                    raise ChildProcessError(f"the worker process {child.pid} has stopped answering")

    def _report(self, report: Report) -> None:
        if issued := self._issued.get(report.ticket):
            getattr(issued[0], report.method)(*report.arguments)

    def _orders(self, known: dict[str, Monitor]) -> Orders:
        """`known` are the monitors as the worker has them, and are brought up to date."""
        now, units = self._clock.monotonic(), {}
        for unit, board in self._boards.items():
            ticket = self._tickets.setdefault(board, next(self._serial))
            units[unit], self._issued[ticket] = (ticket, board.state), (board, now)
        self._issued = {ticket: each for ticket, each in self._issued.items() if each[1] > now - _LAST_WORDS_SECONDS}
        changed = {name: monitor for name, monitor in self._service.monitors.items() if monitor is not known[name]}
        known |= changed
        return Orders(units, now < self._sure_until, changed, self._stop.is_set())

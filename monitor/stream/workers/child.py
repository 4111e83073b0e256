"""A worker in a process of its own. It runs what the daemon orders, and its units report to the daemon's boards."""

import threading
from collections import Counter
from contextlib import suppress

from monitor.engine.status import PanelStatus
from monitor.events import Event
from monitor.serve.board import State, UnitBoard, counted_parts
from monitor.settings.service import Service
from monitor.stream.clock import Clock
from monitor.stream.log import Log
from monitor.stream.units import Unit
from monitor.stream.workers.local import COMMIT_SECONDS, LocalWorker
from monitor.stream.workers.messages import Channel, Orders, Poll, Report

_POLL_SECONDS = 0.1


class _Forwarding(UnitBoard):
    """Stands in for the daemon's board that has this ticket."""

    def __init__(self, unit: Unit, ticket: int, state: State, channel: Channel) -> None:
        super().__init__(unit.monitor, unit.name, Counter(), threading.Lock())
        self.ticket, self.state, self._channel = ticket, state, channel
        self.turned = False

    def _forward(self, method: str, *arguments: object) -> None:
        with suppress(ConnectionError):  # the next poll ends the process
            self._channel.send(Report(self.ticket, method, arguments))

    def set_state(self, state: State, problem: str | None = None) -> None:
        self.state = state
        self._forward("set_state", state, problem)

    def pulse(self, lag: int) -> None:
        self.lag, self.turned = lag, True

    def show(
        self, events: list[Event], statuses: dict[str, PanelStatus], records: Counter[str], totals: Counter[str]
    ) -> None:
        self._forward("show", counted_parts(events), statuses, records, totals)

    def note_unspread(self, records: int) -> None:
        self._forward("note_unspread", records)

    def note_refit(self, panel: str, seconds: float) -> None:
        self._forward("note_refit", panel, seconds)


def _ask(channel: Channel, boards: dict[Unit, _Forwarding]) -> Orders:
    turned = [board for board in boards.values() if board.turned]
    for board in turned:
        board.turned = False
    channel.send(Poll({board.ticket: board.lag for board in turned}))
    orders: Orders | None = None
    while orders is None:
        orders = channel.receive(60)
    return orders


def work(service: Service, channel: Channel, log: Log, clock: Clock, stop: threading.Event) -> None:
    """Until the daemon or `stop` ends it. Raises ConnectionError, with units still running, if the daemon has gone."""
    worker, boards = LocalWorker(service, log, clock), dict[Unit, _Forwarding]()
    while not (stop.is_set() or (orders := _ask(channel, boards)).stop):
        service.monitors.update(orders.monitors)
        known = {board.ticket: board for board in boards.values()}
        boards = {
            unit: known.get(ticket) or _Forwarding(unit, ticket, state, channel)
            for unit, (ticket, state) in orders.units.items()
        }
        worker.follow(boards, orders.sure)
        clock.sleep(_POLL_SECONDS)
    worker.stop()
    worker.join(clock.monotonic() + COMMIT_SECONDS)

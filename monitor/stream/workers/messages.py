"""What the daemon and another worker say to each other.

The daemon first sends the Service. After that it speaks only to answer a Poll, so a frozen worker cannot block it.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from monitor.serve.board import State
from monitor.settings.monitor import Monitor
from monitor.stream.units import Unit


class Poll(NamedTuple):
    lags: dict[int, int]  # by ticket, of the units whose loops have turned since the last


class Report(NamedTuple):
    """A call to a unit's board."""

    ticket: int
    method: str
    arguments: tuple[Any, ...]


class Line(NamedTuple):
    """Of the log."""

    text: str


class Orders(NamedTuple):
    units: dict[Unit, tuple[int, State]]  # each with the ticket and the state of its board
    sure: bool  # that the group has given this instance those units
    monitors: dict[str, Monitor]  # those that a reload has changed
    stop: bool


class Channel(Protocol):
    """Once the other end has gone, each method raises ConnectionError, after all that was sent has been received."""

    def send(self, message: object) -> None:
        """From any thread."""

    def receive(self, seconds: float) -> Any:
        """The next message, or None if there is none for so long."""


class Child(Channel, Protocol):
    pid: int

    def fate(self) -> str:
        """How it ended, as in "exited with code 1"."""


Spawn = Callable[[], AbstractContextManager[Child]]  # leaving the block ends the process

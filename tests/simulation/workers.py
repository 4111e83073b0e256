"""A worker's process, simulated. It can crash or freeze apart from its daemon, and what they say is pickled."""

import pickle
import threading
from collections import deque
from contextlib import contextmanager, suppress
from itertools import count

from greenlet import getcurrent

from monitor.stream.workers.child import work
from tests.simulation.scheduler import Killed, Process

_PIDS = count(1)


class _End:
    """Of a channel, in one process."""

    def __init__(self, scheduler, process):
        self._scheduler, self.process, self.pid = scheduler, process, next(_PIDS)
        self.inbox, self.other = deque(), None

    def send(self, message):
        if self.process.dead:
            raise Killed
        if self.other.process.dead:
            raise ConnectionError
        self.other.inbox.append(pickle.dumps(message))

    def receive(self, seconds):
        deadline = self._scheduler.now + seconds
        while not self.inbox and self._scheduler.now < deadline:
            if self.other.process.dead:
                raise ConnectionError
            self._scheduler.pause(0.2)
        return pickle.loads(self.inbox.popleft()) if self.inbox else None

    def fate(self):
        return "died"


@contextmanager
def spawn(scheduler, log, started):
    """`started` gains the process."""
    ours, theirs = _End(scheduler, getcurrent().process), _End(scheduler, Process(parent=getcurrent().process))
    ours.other, theirs.other = theirs, ours

    def run():
        with suppress(ConnectionError):
            work(theirs.receive(60), theirs, log, scheduler, threading.Event())
        theirs.process.dead = True

    started.append(theirs.process)
    scheduler.spawn(run, theirs.process, 1.0)
    try:
        yield ours
    finally:
        theirs.process.dead |= not ours.process.dead  # a daemon that has crashed leaves its workers to notice

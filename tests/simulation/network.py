"""What can happen to one request, and the plan of which requests it happens to."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from greenlet import getcurrent

from monitor.stream.log import FencedError, LogError, OffsetOutOfRangeError, UnavailableError
from monitor.stream.memory.log import Network
from tests.simulation.scheduler import Killed, Process

# A commit writes to up to three topics of events, and then its state.
COMMIT_STEPS = "begin", "write 1", "write 2", "write 3", "write_offsets", "commit"
OTHER_STEPS = "write 4", "claim", "append", "read", "offsets", "topics", "commit_notes", "join", "check", "leave"
FAULTS = (
    "crash_before",
    "crash_after",
    "freeze_before",
    "freeze_after",
    "lose_request",
    "lose_answer",
    "deliver_late",
    "deliver_twice",
    "lose_group",
)


STALE_STEPS = "offsets", "offsets after claim", "read"  # the second asks where the state ends


class Trap(NamedTuple):
    after: float
    step: str
    fault: str


class FaultyNetwork(Network):
    """Of all instances. Each trap springs on the first request of its step that comes after its time."""

    def __init__(self, scheduler, random, traps):
        self._scheduler, self._random, self.traps = scheduler, random, traps
        self._writes, self._exiles = {}, {}  # by task, in its transaction; by process, until when
        self._claimants = set()
        self.down_until = 0.0
        self.seen = Counter()

    def carry(self, request, deliver):
        task, scheduler = getcurrent(), self._scheduler
        if task.process.dead:
            raise Killed
        step = self._step(task, request)
        if self._random.random() < 0.1:
            scheduler.pause(0.05 * self._random.random())
        exiled = request in ("join", "check", "leave") and scheduler.now < self._exiles.get(task.process, 0)
        if exiled or scheduler.now < self.down_until:
            self._time_out()
        try:
            return self._spring(step, deliver)
        except FencedError:
            self.seen["fenced", step] += 1
            raise

    def _step(self, task, request):
        if request == "begin":
            self._writes[task] = 0
        elif request == "write":
            self._writes[task] += 1
            return f"write {self._writes[task]}"
        elif request == "claim":
            self._claimants.add(task)
        elif request == "offsets" and task in self._claimants:
            self._claimants.remove(task)
            return "offsets after claim"
        return request

    def _spring(self, step, deliver):
        for trap in self.traps:
            if trap.step == step and trap.after < self._scheduler.now:
                self.traps.remove(trap)
                self.seen[trap.fault, step] += 1
                return getattr(self, trap.fault)(deliver)
        return deliver()

    def _span(self):
        """Short of the group's patience, past it, or past a transaction's too."""
        return self._random.choice([2, 9, 9, 14, 35]) * self._random.uniform(0.9, 1.2)

    def _time_out(self):
        self._scheduler.pause(self._random.uniform(0, 2))
        raise UnavailableError("no answer")

    def _deliver_unheard(self, deliver):
        with suppress(LogError):
            deliver()

    def _deliver_later(self, deliver):
        self._scheduler.spawn(lambda: self._deliver_unheard(deliver), Process(), 8 * self._random.random() ** 2)

    def crash_before(self, deliver):
        getcurrent().process.dead = True
        raise Killed

    def crash_after(self, deliver):
        self._deliver_unheard(deliver)
        self.crash_before(deliver)

    def freeze_before(self, deliver):
        """The instance then goes on as if nothing had happened, though another may have taken over."""
        getcurrent().process.frozen_until = self._scheduler.now + self._span()
        self._scheduler.pause(0)
        return deliver()

    def freeze_after(self, deliver):
        answer = deliver()
        return self.freeze_before(lambda: answer)

    def lose_request(self, deliver):
        self._time_out()

    def lose_answer(self, deliver):
        self._deliver_unheard(deliver)
        self._time_out()

    def deliver_late(self, deliver):
        self._deliver_later(deliver)
        self._time_out()

    def deliver_twice(self, deliver):
        self._deliver_unheard(deliver)
        self._deliver_later(deliver)
        return deliver()

    def answer_stale(self, deliver):
        """As a leader does that has not heard of its successor."""
        if not isinstance(ends := deliver(), dict):
            raise OffsetOutOfRangeError("a read starts past the end")
        return {partition: max(end - self._random.randrange(30), 0) for partition, end in ends.items()}

    def lose_group(self, deliver):
        """Its units go on working, while the group gives them to others."""
        self._exiles[getcurrent().process.parent or getcurrent().process] = self._scheduler.now + self._span()
        return deliver()

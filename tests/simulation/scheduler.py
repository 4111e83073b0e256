"""Threads and time, simulated. One task runs at a time, and the seed alone decides which, and how late it wakes."""

import heapq
import threading
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from types import SimpleNamespace
from unittest.mock import patch

from greenlet import getcurrent, greenlet

from monitor.stream.clock import Clock


class Killed(BaseException):
    """Unwinds the tasks of a process that has crashed."""


@dataclass(eq=False)
class Process:
    dead: bool = False
    frozen_until: float = 0.0
    parent: "Process | None" = None  # of a worker


class Scheduler(Clock):
    def __init__(self, random):
        self.now, self._random = 1000.0, random.random
        self._lateness = random.uniform(0.5, 1.5)  # the most by which a sleep overruns; it also keeps idle turns few
        self._tick = random.choice([0.0005, 0.005, 0.02])  # work takes time, so commits fall in the middle of it
        self._hub, self._queue, self._order = getcurrent(), [], count()

    def monotonic(self):
        self.now += self._tick
        return self.now

    def time(self):
        return 1_750_000_000 + self.now

    def sleep(self, seconds):
        self.pause(seconds + self._lateness * self._random())

    def wait(self, event, seconds):
        self._poll(event.is_set, seconds)
        return event.is_set()

    def _poll(self, condition, seconds):
        end = self.now + seconds
        while not condition() and self.now < end:
            self.sleep(min(end - self.now, 1))

    def _wait_for(self, futures, seconds):
        self._poll(futures[0].done, seconds)

    def pause(self, seconds):
        """Let the other tasks run."""
        task = getcurrent()
        if not task.process.dead:
            self._enqueue(task, self.now + seconds)
            self._hub.switch()
        if task.process.dead:
            raise Killed

    def spawn(self, action, process, after=0.0):
        def run():
            with suppress(Killed):
                self.pause(0)
                action()

        task = greenlet(run, self._hub)
        task.process = process
        self._enqueue(task, self.now + after)
        return task

    def _enqueue(self, task, moment):
        heapq.heappush(self._queue, (moment, next(self._order), task))

    def run(self):
        """Until every task has ended. An error in any of them is raised here."""
        while self._queue:
            moment, _, task = heapq.heappop(self._queue)
            self.now = max(self.now, moment)
            if task.process.frozen_until > self.now and not task.process.dead:
                self._enqueue(task, task.process.frozen_until + self._random())
            else:
                task.switch()

    @contextmanager
    def in_charge(self, random):
        """Have the daemon's threads, refits and random pauses be ours."""
        threads = SimpleNamespace(Thread=partial(_Thread, self), Event=threading.Event)
        stand_ins = {
            "monitor.stream.membership.threading": threads,
            "monitor.stream.runner.threading": threads,
            "monitor.stream.workers.remote.threading": threads,
            "monitor.stream.workers.local.ThreadPoolExecutor": lambda *_: _Pool(self, random, 3),
            "monitor.stream.runner.ThreadPoolExecutor": lambda *_: _Pool(self, random, 0.3),
            "monitor.stream.session.wait": self._wait_for,
            "monitor.stream.committer.wait": self._wait_for,
            "monitor.stream.retry.random": random,
            "monitor.detectors.shared.threads.cores": lambda: 1,
        }
        with ExitStack() as stack:
            for name, stand_in in stand_ins.items():
                stack.enter_context(patch(name, stand_in))
            yield


class _Thread:
    def __init__(self, scheduler, target, **_):
        self._scheduler, self._target, self._task = scheduler, target, None

    def start(self):
        self._task = self._scheduler.spawn(self._target, getcurrent().process)

    def is_alive(self):
        return self._task is not None and not self._task.dead

    def join(self, seconds):
        self._scheduler._poll(lambda: not self.is_alive(), seconds)


class _Pool(Executor):
    """A job begins within so many seconds."""

    def __init__(self, scheduler, random, seconds):
        self._scheduler, self._random, self._seconds = scheduler, random, seconds

    def submit(self, action, *arguments):
        future = Future()

        def run():
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(action(*arguments))
                except Exception as error:
                    future.set_exception(error)

        self._scheduler.spawn(run, getcurrent().process, self._seconds * self._random.random() ** 2)
        return future

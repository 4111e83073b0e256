"""What every row shares: its form, its cores and its timing."""

import os
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

_LEAST_BATCH = 0.01  # seconds, so that the clock's own cost and grain do not show


class Row(NamedTuple):
    work: str
    peer: str  # empty where a figure stands against a limit alone
    ours: str
    theirs: str
    result: str  # a ratio, or the figure that the target is about
    target: str
    met: bool


class DisagreementError(Exception):
    """Our answer and the peer's differ, so their times say nothing."""


def require(agreed: object, what: str) -> None:
    if not agreed:
        raise DisagreementError(what)


def duration(seconds: float) -> str:
    size, unit = next(((size, unit) for size, unit in ((1.0, "s"), (1e-3, "ms")) if seconds >= size), (1e-6, "µs"))
    return f"{_figure(seconds / size)} {unit}"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def race(work: str, peer: str, ours: float, theirs: float, target: float) -> Row:
    """From the seconds that each side took over the same work. `target` is how many times as fast we must be."""
    ratio = theirs / ours
    return Row(work, peer, duration(ours), duration(theirs), f"{_figure(ratio)}×", f"{target:g}×", ratio >= target)


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Hold this thread, and the threads and processes that it starts, to `count` cores. Only Linux can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def best_times(
    *jobs: Callable[[], object], repeats: int = 15, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """Each job's least seconds for one call, after a warm-up. The jobs take turns, so they meet the same noise.

    The default clock counts the CPU time of all this process's threads. Work that waits needs `time.perf_counter`.
    """
    timers = [timeit.Timer(job, timer=clock) for job in jobs]
    batches = [(timer, _batch_size(timer)) for timer in timers]
    rounds = [[timer.timeit(size) / size for timer, size in batches] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _batch_size(timer: timeit.Timer) -> int:
    timer.timeit(1)  # may compile
    size = 1
    while timer.timeit(size) < _LEAST_BATCH:
        size *= 2
    return size

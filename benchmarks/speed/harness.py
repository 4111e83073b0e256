"""What every row shares: its form, its cores and its timing."""

import os
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

_LEAST_BATCH = 0.01  # seconds, so that the clock's own cost and grain do not show
_LINEAR = 1.5  # how much more a value may cost at the larger size, for caches and noise


class Row(NamedTuple):
    work: str
    peer: str  # empty where a figure stands against a limit alone
    ours: str
    theirs: str
    result: str  # a ratio, or the figure that the target is about
    target: str
    met: bool | None  # None where there is no target


class DisagreementError(Exception):
    """Our answer and the peer's differ, so their times say nothing."""


def require(agreed: object, what: str) -> None:
    if not agreed:
        raise DisagreementError(what)


def duration(seconds: float) -> str:
    units = (1.0, "s"), (1e-3, "ms"), (1e-6, "µs")
    size, unit = next(((size, unit) for size, unit in units if seconds >= size), (1e-9, "ns"))
    return f"{_figure(seconds / size)} {unit}"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def race(work: str, peer: str, ours: float, theirs: float, target: float | None) -> Row:
    """From the seconds that each side took over the same work. `target` is how many times as fast we must be."""
    ratio = theirs / ours
    aim = ("", None) if target is None else (f"{target:g}×", ratio >= target)
    return Row(work, peer, duration(ours), duration(theirs), f"{_figure(ratio)}×", *aim)


def limit(work: str, seconds: float, most: float) -> Row:
    return Row(work, "", "", "", duration(seconds), f"under {duration(most)}", seconds < most)


def memory_limit(work: str, size: int, most: float | None) -> Row:
    aim = ("", None) if most is None else (f"under {most / 1e9:g} GB", size < most)
    return Row(work, "", "", "", f"{size / 1e6:,.0f} MB", *aim)


def growth(work: str, smaller: str, large: float, small: float) -> Row:
    """From the seconds for one value at two sizes, which are equal where cost is linear."""
    ratio = large / small
    return Row(
        work, smaller, duration(large), duration(small), f"{ratio:.2f} of it", f"under {_LINEAR}", ratio < _LINEAR
    )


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

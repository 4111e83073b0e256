"""What every row shares: its form, its cores and its timing."""

import os
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from statistics import median
from typing import NamedTuple

import numpy as np

from kernels.jit import Floats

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


def _row(work: str, peer: str, ours: Floats, theirs: Floats, ratios: Floats, unit: str) -> Row:
    result = f"{_figure(median(ratios))}{unit} ({_figure(min(ratios))} to {_figure(max(ratios))})"
    return Row(work, peer, duration(median(ours)), duration(median(theirs)), result, "", None)


def race(work: str, peer: str, ours: Floats, theirs: Floats, target: float | None) -> Row:
    """From the seconds of each side's `turns` at the same work. `target` is how many times as fast we must be."""
    row = _row(work, peer, ours, theirs, ratios := theirs / ours, "×")
    return row if target is None else row._replace(target=f"{target:g}×", met=bool(median(ratios) >= target))


def limit(work: str, seconds: float, most: float) -> Row:
    return Row(work, "", "", "", duration(seconds), f"under {duration(most)}", seconds < most)


def memory_limit(work: str, size: int, most: float | None) -> Row:
    aim = ("", None) if most is None else (f"under {most / 1e9:g} GB", size < most)
    return Row(work, "", "", "", f"{size / 1e6:,.0f} MB", *aim)


def growth(work: str, smaller: str, large: Floats, small: Floats, most: float = _LINEAR) -> Row:
    """From the seconds for one value in `turns` at two sizes, which are equal where cost is linear."""
    row = _row(work, smaller, large, small, ratios := large / small, " of it")
    return row._replace(target=f"under {most:g}", met=bool(median(ratios) < most))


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


def turns(*sides: Callable[[], float], repeats: int = 3) -> list[Floats]:
    """Each side's figure in each round. A machine's speed drifts, so only figures of one round are divided."""
    return list(np.array([[side() for side in sides] for _ in range(repeats)]).T)


def timed_turns(
    *jobs: Callable[[], object], repeats: int = 15, clock: Callable[[], float] = time.process_time
) -> list[Floats]:
    """Each job's seconds for one call in each round, after a warm-up.

    The default clock counts the CPU time of all this process's threads. Work that waits needs `time.perf_counter`.
    """
    timers = [timeit.Timer(job, timer=clock) for job in jobs]
    return turns(*[partial(_call_time, timer, _batch_size(timer)) for timer in timers], repeats=repeats)


def _call_time(timer: timeit.Timer, calls: int) -> float:
    return timer.timeit(calls) / calls


def _batch_size(timer: timeit.Timer) -> int:
    timer.timeit(1)  # may compile
    size = 1
    while timer.timeit(size) < _LEAST_BATCH:
        size *= 2
    return size

"""Independent jobs on every core. Kernels release the GIL, and no result depends on the number of threads."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item, _Result = TypeVar("_Item"), TypeVar("_Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_on_cores(job: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """In the order of `items`, which the calling thread alone draws."""
    if (threads := cores()) == 1:
        return list(map(job, items))
    with ThreadPoolExecutor(threads) as pool:  # of its own, so that no fit queues behind another monitor's
        return list(pool.map(job, items))

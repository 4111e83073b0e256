"""Independent jobs on every core. Kernels release the GIL, and no result depends on the number of threads."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from monitor.machine import cores

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def _next(waiting: deque[_Item]) -> _Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def map_on_cores(job: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """In the order of `items`. The caller works too, for a thread costs as much to start as a small job does to run."""
    waiting, results = deque(enumerate(items)), dict[int, _Result]()
    helpers = min(cores(), len(waiting)) - 1

    def work() -> None:
        try:
            while item := _next(waiting):
                results[item[0]] = job(item[1])
        finally:
            waiting.clear()  # after an error or an interrupt, the other threads stop too

    with ThreadPoolExecutor(max(helpers, 1)) as pool:  # of its own, so that no fit queues behind another monitor's
        started = [pool.submit(work) for _ in range(helpers)]
        work()
    for helper in started:
        helper.result()
    return [results[place] for place in range(len(results))]

"""How much of the machine this process may use: all of it, unless its container or service has limits."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in these files, for each of our control groups, and each of their parents, that sets a limit."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, own = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            for group in Path(own), *Path(own).parents:
                folder = _GROUPS / controllers / group.relative_to("/")
                with suppress(OSError, ValueError):  # version 2 spells no limit as `max`, and version 1 as -1
                    numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
                    if numbers and min(numbers) > 0:
                        yield numbers


@cache
def _cpu_limit() -> float:
    quotas = [*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min((quota / period for quota, period in quotas), default=math.inf)


def cores() -> int:
    """A part of a core counts as one."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, _cpu_limit()))


def memory_limit() -> float:
    """In bytes."""
    limits = [*_limits("memory", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min((limit for (limit,) in limits), default=math.inf)

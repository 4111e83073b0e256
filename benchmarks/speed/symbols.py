"""One period's symbol counts. Each side is called once a period, on the whole panel."""

from collections.abc import Iterator

import numpy as np
import ordpy  # type: ignore[import-untyped]

from benchmarks.speed.harness import Row, cores, race, require, timed_turns
from kernels.jit import Floats, Ints
from kernels.ordinal import group_counter
from monitor.detectors.symbols.alphabet import group_table
from monitor.detectors.symbols.settings import Symbols

_SERIES, _PERIODS = 500, 200  # many periods, or the processor would learn the one panel's branches
_DIGITS = np.array([9, 3, 1])
_FALLING, _RISING = _DIGITS @ (2, 1, 0), _DIGITS @ (0, 1, 2)


def ordpy_counts(histories: Floats) -> Ints:
    """The falling, rising and other rows of (series, 3). ordpy's own counter, `ordinal_distribution`, is far slower."""
    counts = np.bincount(ordpy.ordinal_sequence(histories, dx=3)[:, 0] @ _DIGITS, minlength=_DIGITS.sum() * 2)
    return np.array([counts[_FALLING], counts[_RISING], len(histories) - counts[_FALLING] - counts[_RISING]])


def measure() -> Iterator[Row]:
    levels = np.random.default_rng(0).normal(size=(_PERIODS + 2, _SERIES)).cumsum(axis=0)
    windows = [levels[t : t + 3] for t in range(_PERIODS)]
    histories = [np.ascontiguousarray(window.T) for window in windows]
    count_groups, group_of, counts = group_counter(3), group_table(Symbols()), list(np.empty((_PERIODS, 3)))

    def ours() -> None:
        for window, row in zip(windows, counts, strict=True):
            count_groups(window, group_of, row)

    def theirs() -> list[Ints]:
        return [ordpy_counts(panel) for panel in histories]

    with cores(1):
        mine, peer = timed_turns(ours, theirs)
    require(np.array_equal(counts, theirs()), "symbol counts")
    yield race(f"Symbol counts, m = 3, a period of {_SERIES} series", "ordpy", mine / _PERIODS, peer / _PERIODS, 50)

"""A cross-section's way from a row to a panel's history. NaN is no value, and `never` is the time of one."""

import math

import numpy as np

from kernels.jit import Floats, Ints, brief_kernel

# The rows of a history's memory. The transforms' rows follow.
LAST_RAW, ABSENT, LAST_VALUE, SCALE, MOVES, OWN_ROWS = range(6)
FEW = 3  # series; that fewer stand still at once may be chance
_SCALE_PERIODS = 60


@brief_kernel
def all_usable(numbers: Floats, lowest: float) -> bool:
    """Whether each is NaN, or finite and above `lowest`."""
    unusable = 0
    for x in numbers:
        unusable += (x <= lowest) | (x == math.inf)
    return unusable == 0


@brief_kernel
def has_zero_or_one(numbers: Floats) -> bool:
    found = 0
    for x in numbers:
        found += (x == 0) | (x == 1)
    return found > 0


@brief_kernel
def merge_row(numbers: Floats, times: Ints, row: Floats, time: int, never: int) -> tuple[int, int]:
    """Keep each series' latest value. Returns how many had another value or time before, and how many have one now."""
    ticks = filled = 0
    for i in range(len(row)):
        if not math.isnan(row[i]):
            ticks += times[i] != never and (times[i] != time or numbers[i] != row[i])
            if time >= times[i]:
                numbers[i], times[i] = row[i], time
        filled += times[i] != never
    return ticks, filled


@brief_kernel
def spread(places: Ints, numbers: Floats, times: Ints, width: int, never: int) -> tuple[Floats, Ints, bool]:
    """Values and times moved to their columns, and whether every value had one: a place of -1 is none."""
    placed, placed_times, complete = np.full(width, math.nan), np.full(width, never), True
    for i, place in enumerate(places):
        if place >= 0:
            placed[place], placed_times[place] = numbers[i], times[i]
        elif times[i] != never:
            complete = False
    return placed, placed_times, complete


@brief_kernel
def remember(raw: Floats, values: Floats, memory: Floats, differences: bool) -> bool:
    """Take a period into the memory: s += (|Δ value| - s) / min(moves, 60). Returns whether no raw value moved.

    Where the values are differences, those of such a period are blanked: a holiday's copied prices are no returns of 0.
    """
    same = moved = 0
    for i in range(len(raw)):
        move = abs(raw[i] - memory[LAST_RAW, i])
        same += move == 0
        moved += move > 0
    still = same > 0 and moved == 0
    for i in range(len(raw)):
        if still and differences and same >= FEW:
            values[i] = math.nan
        scale, moves, absent = _or_zero(memory[SCALE, i]), _or_zero(memory[MOVES, i]), _or_zero(memory[ABSENT, i])
        size = abs(values[i] - memory[LAST_VALUE, i])
        if math.isfinite(size):
            moves = min(moves + 1, _SCALE_PERIODS)
            scale += (size - scale) / moves
        memory[SCALE, i], memory[MOVES, i] = scale, moves
        memory[ABSENT, i] = absent + 1 if math.isnan(raw[i]) else 0
        memory[LAST_RAW, i], memory[LAST_VALUE, i] = raw[i], values[i]
    return still


@brief_kernel
def _or_zero(x: float) -> float:
    return x if x > 0 else 0.0

"""From a batch's items and values to the columns of those that can be used."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.items import SOUND, Item, Value
from kernels.jit import Ints, lean_kernel
from kernels.observations import Observations
from kernels.places import unsigned
from kernels.tables import Table

WATCHED, IGNORED, MISNAMED = range(3)


class Sieve(NamedTuple):
    same: Ints  # for each name's number, that of the spelling in use
    standing: NDArray[np.int8]  # of each series: WATCHED, IGNORED or MISNAMED
    lowest: float  # values must be above it


@lean_kernel
def sift(
    items: Table[Item], values: Table[Value], sieve: Sieve, kept: Observations, refused: Ints
) -> tuple[int, int, bool]:
    """Keep the watched series' usable values, and the items that faults have not left empty.

    Names are respelt in place. `values` are in the order of their items, and `refused` gets the places of those at
    fault. Returns the number of readings, the number refused, and whether anything may need merging.
    """
    readings = count = faults = place = 0
    doubled, record, kept.bounds[0] = False, -1, 0
    for number in range(len(items)):
        item, first, earlier_faults = items[unsigned(number)], count, faults
        item.panel = sieve.same[unsigned(item.panel)] if item.panel >= 0 else item.panel
        while place < len(values) and values[unsigned(place)].item == number:
            value = values[unsigned(place)]
            series = sieve.same[unsigned(value.series)]
            doubled, value.series = doubled or series != value.series, series
            standing = sieve.standing[unsigned(series)]
            if standing == WATCHED and not (value.number <= sieve.lowest or value.number == math.inf):
                kept.series[unsigned(count)], kept.value[unsigned(count)], count = series, value.number, count + 1
            elif standing != IGNORED:
                refused[faults], faults = place, faults + 1
            place += 1
        if count > first or (item.flaw == SOUND and faults == earlier_faults):
            at, readings = unsigned(readings), readings + 1
            doubled, record = doubled or item.record == record, item.record
            kept.record[at], kept.panel[at], kept.whole[at] = record, item.panel, item.whole
            kept.time[at], kept.released[at], kept.bounds[unsigned(readings)] = item.time, item.released, count
    return readings, faults, doubled

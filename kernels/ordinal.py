"""Ordinal patterns (Bandt and Pompe, 2002).

A window holds each series' last m values, oldest row first, so lag l is row m - 1 - l. A series' code is

    sum over lags l of  (m - 1 - l)! * #{l' > l : x[lag l'] < x[lag l]}

which numbers the m! orderings from 0 (every step a fall) to m! - 1 (every step a rise). Equal values count the
more recent as the smaller, as in Camacho, Palarea-Albaladejo and Ruiz Marín (2024).
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from kernels.jit import Floats, Ints, brief_kernel, inner

MISSING = -1
_FIELD = 10  # bits, so that an integer holds a count for each of 3! codes
_FULL = 2**_FIELD - 1


@inner
def _code(m: int, window: Floats, i: int | np.uint64) -> int:
    code, weight, tied, gap = 0, 1, False, window[0, i] != window[0, i]
    for newer in range(1, m):
        weight *= newer
        value = window[newer, i]
        gap |= value != value
        for older in range(newer):
            code += weight * (window[older, i] < value)
            tied |= window[older, i] == value
    return MISSING if gap else code + tied * weight * m


@cache
def _coder(m: int) -> Callable[[Floats], Ints]:
    """Each m has kernels of its own, in which the loops over lags unroll and the loop over series is vectorised."""

    @brief_kernel
    def encode(window: Floats) -> Ints:
        codes = np.empty(window.shape[1], np.int64)
        for i in range(len(codes)):
            codes[i] = _code(m, window, i)
        return codes

    return encode


def pattern_codes(window: Floats) -> Ints:
    """Each series' code; m! more where any two of its values are equal; MISSING where any is NaN."""
    return _coder(len(window))(window)


@inner
def _tally_in_fields(m: int, orderings: int, window: Floats, tally: Ints) -> None:
    """For m up to 3. Adding to bit fields is vectorised, as adding to an array's cells cannot be."""
    for first in range(0, window.shape[1], _FULL):
        untied = tied = 0
        for i in range(first, min(first + _FULL, window.shape[1])):
            code = _code(m, window, np.uint64(i))
            untied += 1 << _FIELD * code if MISSING < code < orderings else 0
            tied += 1 << _FIELD * (code - orderings) if code >= orderings else 0
        for code in range(orderings):
            tally[code] += untied >> _FIELD * code & _FULL
            tally[orderings + code] += tied >> _FIELD * code & _FULL


@cache
def group_counter(m: int) -> Callable[[Floats, Ints, Floats], int]:
    orderings = math.factorial(m)

    @brief_kernel
    def count_groups(window: Floats, group_of: Ints, counts: Floats) -> int:
        """Fill counts[g] with the series whose code maps to group g; -1 maps to none. Returns those with no tie.

        `group_of` has 2 m! entries: the untied codes, then the tied.
        """
        tally = np.zeros(2 * orderings + 1, np.int64)  # the last is for MISSING
        if m <= 3:
            _tally_in_fields(m, orderings, window, tally)
        else:
            codes = np.empty(window.shape[1], np.int64)
            for i in range(len(codes)):  # a loop apart, which can be vectorised
                codes[i] = _code(m, window, i)
            for i in range(len(codes)):
                tally[codes[i]] += 1
        for g in range(len(counts)):
            counts[g] = 0.0
        untied = 0
        for code in range(2 * orderings):
            if group_of[code] >= 0:
                counts[group_of[code]] += tally[code]
                untied += tally[code] * (code < orderings)
        return untied

    return count_groups

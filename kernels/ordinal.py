"""Ordinal patterns (Bandt and Pompe, 2002).

A window holds each series' last m values, oldest row first, so lag l is row m - 1 - l. A series' code is

    sum over lags l of  (m - 1 - l)! * #{l' > l : x[lag l'] < x[lag l]}

which numbers the m! orderings from 0 (every step a fall) to m! - 1 (every step a rise). Equal values count the
more recent as the smaller, as in Camacho, Palarea-Albaladejo and Ruiz Marín (2024).
"""

import numpy as np

from kernels.jit import Floats, Ints, kernel

MISSING = -1


@kernel
def pattern_codes(window: Floats) -> Ints:
    """Each series' code; m! more where any two of its values are equal; MISSING where any is NaN."""
    m, n = window.shape
    codes = np.zeros(n, np.int64)
    flags = np.zeros(n, np.int64)  # bit 0: a tie; bit 1: a NaN
    weight = 1
    for newer in range(1, m):
        weight *= newer
        for older in range(newer):
            for i in range(n):
                a, b = window[older, i], window[newer, i]
                codes[i] += weight * (a < b)
                flags[i] |= (a == b) + 2 * ((a != a) | (b != b))
    for i in range(n):
        codes[i] = MISSING if flags[i] > 1 else codes[i] + flags[i] * weight * m
    return codes


@kernel
def count_groups(codes: Ints, group_of: Ints, counts: Floats) -> int:
    """Fill counts[g] with the series whose code maps to group g; -1 maps to none. Returns those with no tie.

    `group_of` has 2 m! entries: the untied codes, then the tied.
    """
    for g in range(counts.size):
        counts[g] = 0.0
    untied = 0
    for code in codes:
        if code != MISSING and group_of[code] >= 0:
            counts[group_of[code]] += 1.0
            untied += 2 * code < group_of.size
    return untied

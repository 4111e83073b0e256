"""Loops over whole vectors, written so that the processor works on several elements at once.

The order of operations is fixed, so the bits are the same whatever its vector width.
"""

import math

import numpy as np

from kernels.jit import Floats, kernel

_SHORT = 32  # elements, which are as quickly added one by one
_LEAST_EXPONENT = -708.0  # below it e^x is no normal number
_LOG_2_HEAD = round(math.log(2.0) * 2**32) / 2**32  # short enough for its multiples to be exact
_LOG_2_TAIL = -4.2009150726810846e-11
_EXP_SERIES = tuple(1.0 / math.factorial(power) for power in range(13, 1, -1))


@kernel
def exponentiate(x: Floats) -> None:
    """Replace each x <= 0 by e^x = 2^n e^r, where r = x - n log 2 is small. The C library takes one at a time."""
    for i in range(len(x)):
        within = x[i] if x[i] > _LEAST_EXPONENT else _LEAST_EXPONENT
        n = np.floor(within * (1.0 / math.log(2.0)) + 0.5)
        r = x[i] - n * _LOG_2_HEAD - n * _LOG_2_TAIL
        odd, even = _EXP_SERIES[0], _EXP_SERIES[1]  # two short chains of Horner's rule take half as long as one
        for place in range(2, len(_EXP_SERIES), 2):
            odd, even = odd * (r * r) + _EXP_SERIES[place], even * (r * r) + _EXP_SERIES[place + 1]
        series = 1.0 + (r + r * r * (even + r * odd))
        two_to_the_n = np.int64((np.int32(n) + 1023) << 52).view(np.float64)
        x[i] = 0.0 if x[i] < _LEAST_EXPONENT else series * two_to_the_n


@kernel
def fold(terms: Floats) -> float:
    """The sum, found by adding the upper half to the lower again and again. That uses up `terms`."""
    size = len(terms)
    while size > _SHORT:
        upper = terms[size - (size >> 1) : size]
        for i in range(len(upper)):
            terms[i] += upper[i]
        size -= len(upper)
    total = 0.0
    for i in range(size):
        total += terms[i]
    return total

"""Indexing by a place that cannot be negative. Numba's test for one that is costs more than a parser's step."""

from typing import TYPE_CHECKING

import numpy as np

from kernels.jit import Bytes, lean_part

if TYPE_CHECKING:
    unsigned = int
else:
    unsigned = np.uint64  # only as an index: a sum with a signed number is no longer sure to be an integer


@lean_part
def byte(text: Bytes, at: int) -> int:
    return int(np.int64(text[unsigned(at)]))

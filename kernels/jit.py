"""How every kernel is compiled, and the array types they take."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., object])
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep IEEE arithmetic: NaN means missing, and replays must match."""
    # Numba's cache does not notice an edit to a callee in another file, so its key covers all our sources.
    function.__qualname__ += f"_{_SOURCES:08x}"
    compile_with = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(function, cache=True, **compile_with))
    except RuntimeError:  # no writable cache directory
        return cast(_Function, numba.njit(function, **compile_with))

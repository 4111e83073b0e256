"""Values that are far from their series' centre."""

from kernels.jit import Floats, brief_kernel


@brief_kernel
def count_beyond(y: Floats, center: Floats, spread: Floats, limit: float) -> int:
    """How many of y (T, q) have |y - center| / spread > limit."""
    count = 0
    for t in range(y.shape[0]):
        for i in range(y.shape[1]):
            count += abs(y[t, i] - center[i]) / spread[i] > limit
    return count

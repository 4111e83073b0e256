"""Whether a chain's regimes last."""

from kernels.jit import Floats

_WEAKEST = 0.1  # det P = p00 + p11 - 1, under which this period's regime says next to nothing of the next


def persistence_warning(transition: Floats) -> str | None:
    if len(transition) != 2 or (determinant := transition.item(0) + transition.item(3) - 1) >= _WEAKEST:
        return None
    return f"the regimes have no persistence (det P = {determinant:.2f}), so a change of regime is hard to detect"

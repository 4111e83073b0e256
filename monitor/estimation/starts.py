"""Starting points for EM."""

from collections.abc import Iterator

import numpy as np

from kernels.em import Constraints, Parameters
from kernels.jit import Floats

_EXTREME_SHARES = (0.02, 0.1, 0.3)  # a rare, an occasional and a common regime
_STAY_WEIGHT = 9.0


def _start(y: Floats, means: list[Floats], initial: Floats, constraints: Constraints) -> Parameters:
    k = len(means)
    weights = constraints.allowed * (1.0 + (_STAY_WEIGHT - 1.0) * np.eye(k))
    centred = y - y.mean(axis=0)
    covariance = np.einsum("ta,tb->ab", centred, centred) / len(y)
    return Parameters(
        initial, weights / weights.sum(axis=1, keepdims=True), np.array(means), np.array([covariance] * k)
    )


def anchored(y: Floats, constraints: Constraints, count: int, rng: np.random.Generator) -> Iterator[Parameters]:
    """Start each anchored regime from the periods most extreme in its direction; y has no missing rows.

    From arbitrary starts the likelihood prefers to spend a regime on a few outliers, whatever its name.
    """
    k = len(constraints.floors)
    free = [j for j in range(k) if not constraints.directions[j].any()]
    ranked = [y[np.argsort(-(y * direction).sum(axis=1), kind="stable")] for direction in constraints.directions]
    for number in range(count):
        planned = number < len(_EXTREME_SHARES)
        shares = [_EXTREME_SHARES[number]] * k if planned else np.exp(rng.uniform(np.log(0.01), np.log(0.5), k))
        means = [ranked[j][: max(1, int(shares[j] * len(y)))].mean(axis=0) for j in range(k)]
        for j in free:
            means[j] = y.mean(axis=0) if planned and j == free[0] else y[rng.integers(len(y))]
        yield _start(y, means, np.full(k, 1.0 / k), constraints)


def segmented(y: Floats, constraints: Constraints, count: int, rng: np.random.Generator) -> Iterator[Parameters]:
    """Start a left-to-right chain from consecutive segments: equal ones first, then random ones."""
    k = len(constraints.floors)
    for number in range(count):
        cuts = np.arange(1, k) * len(y) // k
        if number:
            cuts = np.sort(rng.choice(np.arange(1, len(y)), k - 1, replace=False))
        yield _start(y, [segment.mean(axis=0) for segment in np.split(y, cuts)], np.eye(k)[0], constraints)

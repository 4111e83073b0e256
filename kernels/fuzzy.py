"""Fuzzy c-means with fuzziness 2 (Bezdek, 1981), and silhouettes in linear memory.

Points are (d, T) and memberships (k, T), so that the inner loops run over time.
"""

import math

import numpy as np

from kernels.jit import Floats, Ints, kernel

_NEAREST = 1e-200  # a squared distance; a point on a centre belongs to it alone


@kernel
def c_means(x: Floats, centres: Floats, membership: Floats, limit: int, tolerance: float) -> float:
    """Improve centres (k, d) until none moves by `tolerance`. Returns the objective, the sum of u² |x - c|².

    u[j, t] is proportional to 1 / |x[t] - c[j]|²,   and c[j] is the mean of x under u[j]²
    """
    (d, periods), k = x.shape, len(centres)
    scale, moved = np.empty(periods), math.inf
    for iteration in range(limit + 1):
        scale[:] = 0.0
        for j in range(k):
            u = membership[j]
            u[:] = _NEAREST
            for a in range(d):
                centre, values = centres[j, a], x[a]
                for t in range(periods):
                    u[t] += (values[t] - centre) ** 2
            for t in range(periods):
                u[t] = 1.0 / u[t]
                scale[t] += u[t]
        for t in range(periods):
            scale[t] = 1.0 / scale[t]  # which is also the point's term in the objective
        for j in range(k):
            for t in range(periods):
                membership[j, t] *= scale[t]
        if moved < tolerance or iteration == limit:
            break
        moved = 0.0
        for j in range(k):
            for a in range(d):
                mass = total = 0.0
                for t in range(periods):
                    weight = membership[j, t] ** 2
                    mass += weight
                    total += weight * x[a, t]
                if mass > 0.0:
                    moved = max(moved, abs(total / mass - centres[j, a]))
                    centres[j, a] = total / mass
    return float(scale.sum())


@kernel
def distance_sums(x: Floats, labels: Ints, points: Ints, sums: Floats) -> None:
    """Add to sums[j, n] the distances from the point x[:, points[n]] to all the points of cluster j."""
    for n, t in enumerate(points):
        for s in range(x.shape[1]):
            square = 0.0
            for a in range(x.shape[0]):
                square += (x[a, t] - x[a, s]) ** 2
            sums[labels[s], n] += math.sqrt(square)


@kernel
def distance_sums_on_a_line(x: Floats, labels: Ints, sums: Floats) -> None:
    """The same for every one of sorted numbers x, by running totals from each end."""
    periods = len(x)
    for j in range(len(sums)):
        for direction in (1, -1):
            count = total = 0.0
            for step in range(periods):
                t = step if direction == 1 else periods - 1 - step
                sums[j, t] += direction * (count * x[t] - total)
                if labels[t] == j:
                    count, total = count + 1.0, total + x[t]

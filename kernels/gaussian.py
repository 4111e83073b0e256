"""Multivariate Gaussian emissions: their log-densities and their M-step. A row that starts with NaN is missing."""

import math

import numpy as np

from kernels.jit import Floats, kernel

_FARTHEST = 1e290  # caps a squared distance, so that a log-density and any sum of them stay finite
_EMPTY = 1e-200  # expected periods below which a regime's sums say nothing


@kernel
def cholesky(covariance: Floats, lower: Floats) -> float:
    """Fill lower, with lower @ lower.T = covariance. Returns log det(lower); NaN unless positive definite."""
    log_det = 0.0
    for a in range(covariance.shape[0]):
        for b in range(a + 1):
            rest = covariance[a, b]
            for c in range(b):
                rest -= lower[a, c] * lower[b, c]
            if a > b:
                lower[a, b] = rest / lower[b, b]
            elif rest > 0.0:
                lower[a, a] = math.sqrt(rest)
                log_det += math.log(lower[a, a])
            else:
                return math.nan
    return log_det


@kernel
def solve_cholesky(lower: Floats, x: Floats) -> None:
    """Replace x by (lower @ lower.T)^-1 x."""
    d = len(x)
    for a in range(d):
        for b in range(a):
            x[a] -= lower[a, b] * x[b]
        x[a] /= lower[a, a]
    for a in range(d - 1, -1, -1):
        for b in range(a + 1, d):
            x[a] -= lower[b, a] * x[b]
        x[a] /= lower[a, a]


@kernel
def log_densities(y: Floats, means: Floats, covariances: Floats, out: Floats) -> bool:
    """out[t, j] = log N(y[t]; means[j], covariances[j]), or 0 where y[t] is missing. False if one is singular."""
    periods, d = y.shape
    lower = np.empty((d, d))
    z = np.empty(d)
    for j in range(means.shape[0]):
        constant = -0.5 * d * math.log(2.0 * math.pi) - cholesky(covariances[j], lower)
        if not math.isfinite(constant):
            return False
        for t in range(periods):
            distance = 0.0
            for a in range(d):
                rest = y[t, a] - means[j, a]
                for b in range(a):
                    rest -= lower[a, b] * z[b]
                z[a] = rest / lower[a, a]
                distance += z[a] * z[a]
            if not distance < _FARTHEST:
                distance = _FARTHEST
            out[t, j] = 0.0 if math.isnan(y[t, 0]) else constant - 0.5 * distance
    return True


@kernel
def update_means(y: Floats, weights: Floats, means: Floats) -> None:
    """means[j] = the average of y under weights[:, j]. A regime without weight keeps its mean."""
    periods, d = y.shape
    for j in range(means.shape[0]):
        for a in range(d):
            mass = total = 0.0
            for t in range(periods):
                if not math.isnan(y[t, 0]):
                    mass += weights[t, j]
                    total += weights[t, j] * y[t, a]
            if mass > _EMPTY:
                means[j, a] = total / mass


@kernel
def hold_means(means: Floats, covariances: Floats, directions: Floats, floors: Floats) -> None:
    """Enforce directions[j] @ means[j] >= floors[j] at the least cost in likelihood.

    With u = directions[j] and S = covariances[j]:  mean += S u * shortfall / (u' S u).
    """
    k, d = means.shape
    for j in range(k):
        shortfall, spread = floors[j], 0.0
        for a in range(d):
            shortfall -= directions[j, a] * means[j, a]
            for b in range(d):
                spread += directions[j, a] * covariances[j, a, b] * directions[j, b]
        if shortfall > 0.0:
            for a in range(d):
                for b in range(d):
                    means[j, a] += covariances[j, a, b] * directions[j, b] * shortfall / spread


@kernel
def update_covariances(y: Floats, weights: Floats, means: Floats, shared: bool, covariances: Floats) -> None:
    """covariances[j] = the weighted scatter of y about means[j]; pooled over the regimes when shared."""
    periods, d = y.shape
    k = means.shape[0]
    for a in range(d):
        for b in range(a + 1):
            all_mass = all_scatter = 0.0
            for j in range(k):
                mass = scatter = 0.0
                for t in range(periods):
                    if not math.isnan(y[t, 0]):
                        mass += weights[t, j]
                        scatter += weights[t, j] * (y[t, a] - means[j, a]) * (y[t, b] - means[j, b])
                covariances[j, a, b] = covariances[j, b, a] = scatter / mass
                all_mass += mass
                all_scatter += scatter
            if shared:
                for j in range(k):
                    covariances[j, a, b] = covariances[j, b, a] = all_scatter / all_mass

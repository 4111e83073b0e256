"""Multivariate Gaussian emissions: their log-densities and their M-step.

Values x are (d, T) and weights (k, T), so that the inner loops run over time. A NaN in x[0] marks a missing period.
"""

import math

import numpy as np

from kernels.jit import Floats, kernel
from kernels.vectors import fold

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
def log_densities(x: Floats, means: Floats, covariances: Floats, out: Floats) -> bool:
    """out[j, t] = log N(x[:, t]; means[j], covariances[j]), or 0 where that is missing. False if one is singular."""
    d, periods = x.shape
    lower, z = np.empty((d, d)), np.empty((d, periods))
    for j in range(means.shape[0]):
        constant = -0.5 * d * math.log(2.0 * math.pi) - cholesky(covariances[j], lower)
        if not math.isfinite(constant):
            return False
        for a in range(d):  # z = lower^-1 (x - mean)
            mean, scale = means[j, a], 1.0 / lower[a, a]
            for t in range(periods):
                z[a, t] = x[a, t] - mean
            for b in range(a):
                slope = lower[a, b]
                for t in range(periods):
                    z[a, t] -= slope * z[b, t]
            for t in range(periods):
                z[a, t] *= scale
                out[j, t] = z[a, t] * z[a, t] + (out[j, t] if a else 0.0)
        for t in range(periods):
            distance = out[j, t] if out[j, t] < _FARTHEST else _FARTHEST
            out[j, t] = 0.0 if math.isnan(x[0, t]) else constant - 0.5 * distance
    return True


@kernel
def update_means(x: Floats, weights: Floats, means: Floats) -> Floats:
    """means[j] = the average of x under weights[j]; without weight it is kept. Returns the weights' sums."""
    (d, periods), k = x.shape, len(means)
    terms, masses = np.empty(periods), np.empty(k)
    for j in range(k):
        for t in range(periods):
            terms[t] = 0.0 if math.isnan(x[0, t]) else weights[j, t]
        masses[j] = fold(terms)
        for a in range(d if masses[j] > _EMPTY else 0):
            for t in range(periods):
                terms[t] = 0.0 if math.isnan(x[0, t]) else weights[j, t] * x[a, t]
            means[j, a] = fold(terms) / masses[j]
    return masses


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
def update_covariances(x: Floats, weights: Floats, masses: Floats, means: Floats, shared: bool, out: Floats) -> None:
    """out[j] = the weighted scatter of x about means[j]; pooled over the regimes when shared."""
    (d, periods), k = x.shape, len(means)
    terms = np.empty(periods)
    for a in range(d):
        for b in range(a + 1):
            all_mass = all_scatter = 0.0
            for j in range(k):
                mean_a, mean_b = means[j, a], means[j, b]
                for t in range(periods):
                    term = weights[j, t] * (x[a, t] - mean_a) * (x[b, t] - mean_b)
                    terms[t] = 0.0 if math.isnan(x[0, t]) else term
                scatter = fold(terms)
                out[j, a, b] = out[j, b, a] = scatter / masses[j]
                all_mass += masses[j]
                all_scatter += scatter
            if shared:
                for j in range(k):
                    out[j, a, b] = out[j, b, a] = all_scatter / all_mass

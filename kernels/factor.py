"""The parts of a switching factor model that touch every series: y = mean + loadings @ f + noise, NaN where missing.

Shapes: T periods, q series, m regimes, k factors. Nothing here is q by q.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.gaussian import cholesky, solve_cholesky
from kernels.jit import Floats, kernel

_FARTHEST = 1e6  # noise deviations, beyond which a value counts as this far, so that every sum stays finite


class Projection(NamedTuple):
    """What the filter needs of the data. With e = y - mean, X the loadings and N the noise, over observed series:"""

    pull: Floats  # (T, m, k)     X' N^-1 e
    precision: Floats  # (T, m, k, k)  X' N^-1 X
    misfit: Floats  # (T, m)        e' N^-1 e + log det(2 pi N)


@kernel
def project(y: Floats, means: Floats, loadings: Floats, noise: Floats, out: Projection) -> None:
    m, q, k = loadings.shape
    pull, precision, misfit = out
    weight, constant = np.empty(q), np.empty(q)
    for j in range(m):
        for i in range(q):
            weight[i], constant[i] = 1.0 / math.sqrt(noise[j, i]), math.log(2.0 * math.pi * noise[j, i])
        for t in range(y.shape[0]):
            misfit[t, j] = 0.0
            for a in range(k):
                pull[t, j, a] = 0.0
                for b in range(k):
                    precision[t, j, a, b] = 0.0
            for i in range(q):
                if math.isnan(y[t, i]):
                    continue
                e = min(max((y[t, i] - means[j, i]) * weight[i], -_FARTHEST), _FARTHEST)
                misfit[t, j] += e * e + constant[i]
                for a in range(k):
                    x = loadings[j, i, a] * weight[i]
                    pull[t, j, a] += x * e
                    for b in range(k):
                        precision[t, j, a, b] += x * loadings[j, i, b] * weight[i]


@kernel
def reproject(data: Projection, shift: Floats, mix: Floats, out: Projection) -> None:
    """The projection for means + X shift[j] and loadings X mix[j], without going back to the series."""
    pull, precision, misfit = data
    new_pull, new_precision, new_misfit = out
    periods, m, k = pull.shape
    moved = np.empty(k)
    for t in range(periods):
        for j in range(m):
            new_misfit[t, j] = misfit[t, j]
            for a in range(k):
                moved[a] = pull[t, j, a]
                for b in range(k):
                    moved[a] -= precision[t, j, a, b] * shift[j, b]
                new_misfit[t, j] -= (pull[t, j, a] + moved[a]) * shift[j, a]
            for c in range(k):
                new_pull[t, j, c] = 0.0
                for a in range(k):
                    new_pull[t, j, c] += mix[j, a, c] * moved[a]
                for d in range(k):
                    total = 0.0
                    for a in range(k):
                        for b in range(k):
                            total += mix[j, a, c] * precision[t, j, a, b] * mix[j, b, d]
                    new_precision[t, j, c, d] = total


@kernel
def regress(
    y: Floats, weights: Floats, factor: Floats, spread: Floats, least: float, fitted: Floats, noise: Floats
) -> None:
    """One regime's M-step: regress each series on z = (1, f), where f has mean factor[t] and covariance spread[t].

        fitted[i] = (mean, loadings) = E[sum w z z']^-1 sum w y E[z]
        noise[i]  = (sum w y^2 - fitted[i] . sum w y E[z]) / sum w

    A series observed with a total weight below `least` keeps its values.
    """
    periods, q = y.shape
    d = factor.shape[1] + 1
    z, moment = np.ones(d), np.empty((d, d))
    total, unseen = np.zeros((d, d)), np.zeros((q, d, d))  # a series' own moment is the total less its gaps
    cross, squares = np.zeros((q, d)), np.zeros(q)
    for t in range(periods):
        for a in range(1, d):
            z[a] = factor[t, a - 1]
        for a in range(d):
            for b in range(d):
                moment[a, b] = weights[t] * (z[a] * z[b] + (spread[t, a - 1, b - 1] if a and b else 0.0))
                total[a, b] += moment[a, b]
        for i in range(q):
            if math.isnan(y[t, i]):
                for a in range(d):
                    for b in range(d):
                        unseen[i, a, b] += moment[a, b]
            else:
                squares[i] += weights[t] * y[t, i] * y[t, i]
                for a in range(d):
                    cross[i, a] += weights[t] * y[t, i] * z[a]
    lower = np.empty((d, d))
    for i in range(q):
        for a in range(d):
            z[a] = cross[i, a]
            for b in range(d):
                moment[a, b] = total[a, b] - unseen[i, a, b]
        if moment[0, 0] >= least and math.isfinite(cholesky(moment, lower)):
            solve_cholesky(lower, z)
            for a in range(d):
                fitted[i, a] = z[a]
                squares[i] -= z[a] * cross[i, a]
            noise[i] = squares[i] / moment[0, 0]

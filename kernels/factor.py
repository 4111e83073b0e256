"""The parts of a switching factor model that touch every series: y = mean + loadings @ f + noise, NaN where missing.

Shapes: T periods, q series, m regimes, k factors. Nothing here is q by q.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.gaussian import cholesky, solve_cholesky
from kernels.jit import Floats, kernel
from kernels.vectors import fold

_FARTHEST = 1e6  # noise deviations, beyond which a value counts as this far, so that every sum stays finite


class Projection(NamedTuple):
    """What the filter needs of the data. With e = y - mean, X the loadings and N the noise, over observed series:"""

    pull: Floats  # (T, m, k)     X' N^-1 e
    precision: Floats  # (T, m, k, k)  X' N^-1 X
    misfit: Floats  # (T, m)        e' N^-1 e + log det(2 pi N)


class Whitened(NamedTuple):
    """A model's series in units of their noise."""

    means: Floats  # (m, q) in the data's units
    weight: Floats  # (m, q) noise^-1/2
    loadings: Floats  # (m, k, q) times the weight
    constant: Floats  # (m, q) log(2 pi noise)


@kernel
def whiten(loadings: Floats, noise: Floats, out: Whitened) -> None:
    for j in range(noise.shape[0]):
        for i in range(noise.shape[1]):
            out.weight[j, i], out.constant[j, i] = 1.0 / math.sqrt(noise[j, i]), math.log(2.0 * math.pi * noise[j, i])
            for a in range(loadings.shape[2]):
                out.loadings[j, a, i] = loadings[j, i, a] * out.weight[j, i]


@kernel
def project(y: Floats, model: Whitened, out: Projection) -> None:
    means, weight, loadings, constant = model
    pull, precision, misfit = out
    m, k, q = loadings.shape
    errors, terms = np.empty(q), np.empty(q)
    for t in range(len(y)):
        for j in range(m):
            for i in range(q):
                e = (y[t, i] - means[j, i]) * weight[j, i]
                errors[i] = e = _FARTHEST if e > _FARTHEST else -_FARTHEST if e < -_FARTHEST else e
                terms[i] = 0.0 if math.isnan(y[t, i]) else e * e + constant[j, i]
            misfit[t, j] = fold(terms)
            for a in range(k):
                for i in range(q):
                    terms[i] = 0.0 if math.isnan(y[t, i]) else loadings[j, a, i] * errors[i]
                pull[t, j, a] = fold(terms)
                for b in range(a + 1):
                    for i in range(q):
                        terms[i] = 0.0 if math.isnan(y[t, i]) else loadings[j, a, i] * loadings[j, b, i]
                    precision[t, j, a, b] = precision[t, j, b, a] = fold(terms)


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
    cross, squares = np.zeros((d, q)), np.zeros(q)
    for t in range(periods):
        for a in range(1, d):
            z[a] = factor[t, a - 1]
        for a in range(d):
            for b in range(d):
                moment[a, b] = weights[t] * (z[a] * z[b] + (spread[t, a - 1, b - 1] if a and b else 0.0))
                total[a, b] += moment[a, b]
        weight, gaps = weights[t], 0
        for i in range(q):
            gaps += math.isnan(y[t, i])
            squares[i] += 0.0 if math.isnan(y[t, i]) else weight * y[t, i] * y[t, i]
        for a in range(d):
            regressor = z[a]
            for i in range(q):
                cross[a, i] += 0.0 if math.isnan(y[t, i]) else weight * y[t, i] * regressor
        for i in range(q if gaps else 0):
            if math.isnan(y[t, i]):
                for a in range(d):
                    for b in range(d):
                        unseen[i, a, b] += moment[a, b]
    lower = np.empty((d, d))
    for i in range(q):
        for a in range(d):
            z[a] = cross[a, i]
            for b in range(d):
                moment[a, b] = total[a, b] - unseen[i, a, b]
        if moment[0, 0] >= least and math.isfinite(cholesky(moment, lower)):
            solve_cholesky(lower, z)
            for a in range(d):
                fitted[i, a] = z[a]
                squares[i] -= z[a] * cross[a, i]
            noise[i] = squares[i] / moment[0, 0]

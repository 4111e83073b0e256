"""The GPB1 filter of Saidane and Lavergne for factors with switching GQARCH(1,1) variances, and its Viterbi form.

It sees the data only through a Projection, so its cost is free of the number of series.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.factor import Projection
from kernels.jit import Floats, Ints, brief_kernel, kernel

_LEAST_VARIANCE = 1e-12  # γ² = 4α lets a variance touch 0


class Prior(NamedTuple):
    """The next period as seen from this one, for each move from regime i to regime j."""

    joint: Floats  # (m, m) its probability
    variance: Floats  # (m, m, k) the factors' variances


class Path(NamedTuple):
    """Each period as seen from itself, for each regime."""

    filtered: Floats  # (T, m) its probability
    factor: Floats  # (T, m, k) the factors' mean
    spread: Floats  # (T, m, k, k) and covariance
    origin: Ints  # (T, m) the likeliest regime of the period before
    ahead: Floats  # (T, m, k) the factors' variances in the next period, if that is in the regime
    loglik: Floats  # (T,) the log of the period's predictive density


@kernel
def run(data: Projection, transition: Floats, gqarch: Floats, best_only: bool, prior: Prior, path: Path) -> None:
    """Filter T periods from `prior`, which is left holding the period after them. gqarch[j, a] is (γ, α, δ).

    Each of the m² moves gets a Kalman update, by Woodbury's identity, with H its prior variances:

        P = (H^-1 + precision)^-1,   f = P pull,   -2 log density = misfit - pull' f + log det H - log det P

    The moves into a regime are collapsed to their mean and covariance, and then

        variance[i, j] = 1 + γ_j f_i + α_j (f_i² + P_i) + δ_j H_i

    With `best_only`, the likeliest move stands for them all. That is Viterbi's recursion: `filtered` is then
    each regime's best path's share of those m paths' weight.
    """
    pull, precision, misfit = data
    joint, variance = prior
    filtered, factor, spread, origin, ahead, loglik = path
    periods, m, k = pull.shape
    log_weight, means, spreads = np.empty((m, m)), np.empty((m, m, k)), np.empty((m, m, k, k))
    share, before = np.empty(m), np.empty((m, k))
    for t in range(periods):
        peak = -math.inf
        for i in range(m):
            for j in range(m):
                for a in range(k):
                    for b in range(k):
                        spreads[i, j, a, b] = precision[t, j, a, b] + (1.0 / variance[i, j, a] if a == b else 0.0)
                gain = 1.0  # det H / det P
                for a in range(k):  # invert in place, by Gauss-Jordan; a call would cost more than the work
                    pivot, spreads[i, j, a, a] = spreads[i, j, a, a], 1.0
                    gain *= pivot * variance[i, j, a]
                    for c in range(k):
                        spreads[i, j, a, c] /= pivot
                    for b in range(k):
                        if b != a:
                            multiple, spreads[i, j, b, a] = spreads[i, j, b, a], 0.0
                            for c in range(k):
                                spreads[i, j, b, c] -= multiple * spreads[i, j, a, c]
                deviance = misfit[t, j] + math.log(gain)
                for a in range(k):
                    mean = 0.0
                    for b in range(k):
                        mean += spreads[i, j, a, b] * pull[t, j, b]
                    means[i, j, a] = mean
                    deviance -= mean * pull[t, j, a]
                log_weight[i, j] = math.log(joint[i, j]) - 0.5 * deviance if joint[i, j] > 0.0 else -math.inf
                peak = max(peak, log_weight[i, j])

        total = 0.0
        for j in range(m):
            best = j
            for i in range(m):
                if log_weight[i, j] > log_weight[best, j]:
                    best = i
            mass = 0.0
            for i in range(m):  # relative to the regime's best move, so that an unlikely regime keeps its moments
                counts = not best_only and log_weight[i, j] > -math.inf
                share[i] = 1.0 if i == best else math.exp(log_weight[i, j] - log_weight[best, j]) if counts else 0.0
                mass += share[i]
            origin[t, j], filtered[t, j] = best, mass * math.exp(log_weight[best, j] - peak)
            total += filtered[t, j]
            for a in range(k):
                mean = was = 0.0
                for i in range(m):
                    mean += share[i] * means[i, j, a]
                    was += share[i] * variance[i, j, a]
                factor[t, j, a], before[j, a] = mean / mass, was / mass
            for a in range(k):
                for b in range(k):
                    scatter = 0.0
                    for i in range(m):
                        apart = (means[i, j, a] - factor[t, j, a]) * (means[i, j, b] - factor[t, j, b])
                        scatter += share[i] * (spreads[i, j, a, b] + apart)
                    spread[t, j, a, b] = scatter / mass
        loglik[t] = peak + math.log(total)

        for i in range(m):
            filtered[t, i] /= total
        for j in range(m):
            arriving = 0.0
            for i in range(m):
                joint[i, j] = filtered[t, i] * transition[i, j]
                arriving += joint[i, j]
            for a in range(k):
                expected = 0.0
                for i in range(m):
                    f = factor[t, i, a]
                    news = gqarch[j, a, 0] * f + gqarch[j, a, 1] * (f * f + spread[t, i, a, a])
                    variance[i, j, a] = max(1.0 + news + gqarch[j, a, 2] * before[i, a], _LEAST_VARIANCE)
                    expected += joint[i, j] * variance[i, j, a]
                ahead[t, j, a] = expected / arriving if arriving > 0.0 else variance[j, j, a]


@brief_kernel
def summarise(joint: Floats, filtered: Floats, factor: Floats, ahead: Floats, reach: Floats, out: Floats) -> float:
    """Average one period of a Path over the regimes: add the factors' means and next variances to out (2, k).

    Returns the next variance of the average series, to which a unit of a factor's gives reach (m, k).
    """
    common = 0.0
    for j in range(len(joint)):
        for a in range(factor.shape[1]):
            out[0, a] += filtered[j] * factor[j, a]
            for i in range(len(joint)):
                out[1, a] += joint[i, j] * ahead[j, a]
                common += joint[i, j] * ahead[j, a] * reach[j, a]
    return common

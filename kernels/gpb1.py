"""The GPB1 filter of Saidane and Lavergne for factors with switching GQARCH(1,1) variances, and its Viterbi form.

Its recursion sees the data only through a Projection, so its cost is free of the number of series.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.factor import Projection, Whitened, project
from kernels.jit import Floats, Ints, kernel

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


@kernel
def follow(
    y: Floats,
    whitened: tuple[Floats, ...],
    chain: tuple[Floats, Floats],
    reach: Floats,
    joint: Floats,
    variance: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats, int, float]:
    """Project and filter y (T, q) in one call, and move a Prior's `joint` and `variance` on past it.

    `whitened` has the arrays of a Whitened, and `chain` the transition matrix and gqarch: plain tuples pass faster.
    Returns the Path's `loglik` and `ahead`. Then, of the last period: the regimes' filtered and predicted
    probabilities; the factors' means in each (m, k); their means and next variances over all regimes (2, k); the count
    of values; and the next variance of the average series, to which a unit of a factor's gives reach (m, k).
    """
    periods, (m, k) = len(y), reach.shape
    each, pairs, last = (periods, m, k), (periods, m, k, k), periods - 1
    data = Projection(np.empty(each), np.empty(pairs), np.empty((periods, m)))
    origin, ahead, loglik = np.empty((periods, m), np.int64), np.empty(each), np.empty(periods)
    path = Path(np.empty((periods, m)), np.empty(each), np.empty(pairs), origin, ahead, loglik)
    project(y, Whitened(whitened[0], whitened[1], whitened[2], whitened[3]), data)
    run(data, chain[0], chain[1], False, Prior(joint, variance), path)
    filtered, predicted, factor, moments = np.empty(m), np.zeros(m), np.empty((m, k)), np.zeros((2, k))
    count, common = 0, 0.0
    for i in range(y.shape[1]):
        count += abs(y[last, i]) < math.inf
    for j in range(m):
        filtered[j] = path.filtered[last, j]
        for i in range(m):
            predicted[j] += joint[i, j]
        for a in range(k):
            factor[j, a] = path.factor[last, j, a]
            moments[0, a] += filtered[j] * factor[j, a]
            for i in range(m):
                moments[1, a] += joint[i, j] * ahead[last, j, a]
                common += joint[i, j] * ahead[last, j, a] * reach[j, a]
    return loglik, ahead, filtered, predicted, factor, moments, count, common

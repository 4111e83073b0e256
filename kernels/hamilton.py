"""The Hamilton (1989) filter, Kim's (1994) smoother and Viterbi's path. They see log-densities, not emissions.

transition[i, j] is the probability of moving from regime i to regime j. Zero log-densities in all regimes are a
period without evidence. The filter and smoother take arrays (k, T), so that their long loops are vectorised.
"""

import math

import numpy as np

from kernels.jit import Floats, Ints, inner, kernel
from kernels.vectors import exponentiate

_USUAL = 3  # regimes, for which each recursion has an unrolled copy
_FAINT = 1e-16  # a period's total weight, under which the regime that suits it best is as good as unreachable
_SLIGHT = 1e-280  # a probability near which products begin to lose digits
_HEADROOM = 2.0**128  # keeps 1 / predicted finite, however small that is; a power of 2 rounds nothing
_NOTHING = 1e-305  # beside any probability times the headroom; it makes 0 / 0 be 0


@kernel
def _relative_densities(log_density: Floats, out: Floats) -> Floats:
    """out = each period's densities over their largest. Returns the logs of those largest."""
    k, periods = log_density.shape
    peaks = np.empty(periods)
    for j in range(k):
        for t in range(periods):
            peaks[t] = log_density[j, t] if j == 0 or log_density[j, t] > peaks[t] else peaks[t]
    for j in range(k):
        for t in range(periods):
            out[j, t] = log_density[j, t] - peaks[t]
        exponentiate(out[j])
    return peaks


@kernel
def _reweigh(t: int, log_density: Floats, predicted: Floats, weight: Floats) -> tuple[float, float]:
    """Scale by the best reachable regime, which leaves weight however extreme the value. Returns log scale and sum."""
    peak, total = -math.inf, 0.0
    for j in range(len(weight)):
        if predicted[j, t] > 0.0 and log_density[j, t] > peak:
            peak = log_density[j, t]
    for j in range(len(weight)):
        gap = log_density[j, t] - peak
        weight[j] = predicted[j, t] * _HEADROOM * (math.exp(gap) if gap < 0.0 else 1.0)
        total += weight[j]
    return peak - math.log(_HEADROOM), total


@inner
def _forward(
    k: int, peaks: Floats, log_density: Floats, transition: Floats, predicted: Floats, filtered: Floats
) -> float:
    weight, loglik = np.empty(k), 0.0
    for t in range(len(peaks)):
        peak, total = peaks[t], 0.0
        for j in range(k):
            weight[j] = predicted[j, t] * filtered[j, t]
            total += weight[j]
        if total < _FAINT:
            peak, total = _reweigh(t, log_density, predicted, weight)
        scale = 1.0 / total
        for j in range(k):
            arriving = 0.0
            for i in range(k):
                arriving += weight[i] * transition[i, j]
            arriving *= scale
            if arriving < _SLIGHT:  # round as the smoother will, or its shares of this would not add up to 1
                arriving = 0.0
                for i in range(k):
                    arriving += weight[i] / total * transition[i, j]
            predicted[j, t + 1] = 1.0 if arriving > 1.0 else arriving
            filtered[j, t] = weight[j] / total
        loglik += peak + math.log(total)
    return loglik


@kernel
def forward(log_density: Floats, transition: Floats, predicted: Floats, filtered: Floats) -> float:
    """Filter T periods, starting from predicted[:, 0]. Fills filtered (k, T) and predicted (k, T + 1).

        filtered[:, t]      = predicted[:, t] * density[:, t] / c[t]
        predicted[:, t + 1] = filtered[:, t] @ transition

    Returns the log-likelihood, the sum of log c[t]. With T = 1 this is the streaming step.
    """
    peaks = _relative_densities(log_density, filtered)
    if len(transition) == _USUAL:
        return _forward(_USUAL, peaks, log_density, transition, predicted, filtered)
    return _forward(len(transition), peaks, log_density, transition, predicted, filtered)


@inner
def _backward(k: int, filtered: Floats, predicted: Floats, transition: Floats, smoothed: Floats, moves: Floats) -> None:
    periods, ratio = filtered.shape[1], np.empty(k)
    for i in range(k):
        smoothed[i, periods - 1] = filtered[i, periods - 1]
        for j in range(k):
            moves[i, j] = 0.0
    for t in range(periods - 2, -1, -1):
        now, later = np.uint64(t), np.uint64(t + 1)  # unsigned, to spare each index a test of its sign
        for j in range(k):
            ratio[j] = smoothed[j, later] * (1.0 / (predicted[j, later] * _HEADROOM + _NOTHING))
        for i in range(k):
            belief, total = filtered[i, now], 0.0
            for j in range(k):
                joint = belief * transition[i, j] * ratio[j]
                moves[i, j] += joint
                total += joint
            smoothed[i, now] = total * _HEADROOM
    for i in range(k):
        for j in range(k):
            moves[i, j] *= _HEADROOM


@kernel
def backward(filtered: Floats, predicted: Floats, transition: Floats, smoothed: Floats, moves: Floats) -> None:
    """Fill smoothed (k, T), and moves (k, k) with the expected number of transitions from i to j.

    joint[i, j, t] = filtered[i, t] * transition[i, j] * smoothed[j, t + 1] / predicted[j, t + 1]
    """
    if len(transition) == _USUAL:
        _backward(_USUAL, filtered, predicted, transition, smoothed, moves)
    else:
        _backward(len(transition), filtered, predicted, transition, smoothed, moves)


@kernel
def viterbi(log_density: Floats, log_transition: Floats, score: Floats, origin: Ints) -> None:
    """Turn score (k,), the first period's log prior, into the relative log weights of the best path to each regime.

    origin[t, j] is the regime before j on such a path.
    """
    periods, k = log_density.shape
    before = score.copy()
    for t in range(periods):
        for j in range(k):
            origin[t, j], best = j, before[j] if t == 0 else -math.inf
            for i in range(k if t else 0):
                if before[i] + log_transition[i, j] > best:
                    origin[t, j], best = i, before[i] + log_transition[i, j]
            score[j] = best + log_density[t, j]
        peak = score.max()
        for j in range(k):
            before[j] = score[j] - peak  # or one outlier's size would swallow every later period


@kernel
def trace(origin: Ints, last: int, regimes: Ints) -> None:
    """Fill regimes (T,) with the path that ends in regime `last`."""
    for t in range(len(regimes) - 1, -1, -1):
        regimes[t] = last
        last = origin[t, last]

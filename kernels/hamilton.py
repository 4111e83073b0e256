"""The Hamilton (1989) filter, Kim's (1994) smoother and Viterbi's path. They see log-densities, not emissions.

transition[i, j] is the probability of moving from regime i to regime j. Zero log-densities in all regimes are a
period without evidence. The filter and smoother take arrays (k, T), so that their long loops are vectorised.
In their recursions an unsigned index spares a test of its sign, and a sum that starts from -0.0 spares an addition.
"""

import math

import numpy as np
from numba import carray

from kernels.hints import on_stack, rarely
from kernels.jit import Floats, Ints, inner, kernel
from kernels.vectors import exponentiate

_USUAL = 3  # regimes, for which each recursion has an unrolled copy
_FAINT = 1e-16  # a period's total weight, under which the regime that suits it best is as good as unreachable
_SLIGHT = 1e-280  # a probability near which products begin to lose digits
_HEADROOM = 2.0**128  # keeps 1 / predicted finite, however small that is; a power of 2 rounds nothing
_NOTHING = 1e-305  # beside any probability times the headroom; it makes 0 / 0 be 0
_ROOM = (_USUAL + 2) * _USUAL  # numbers that a recursion keeps from one step to the next
_LAG = 4  # periods; logarithms are taken this late and this many at once, while the recursion waits for a division
# Processors are slow with numbers under 1e-308, so the smoother works on probabilities times _LIFT. That would
# overflow beside a prediction under _LIFTABLE.
_LIFT, _LIFTABLE = 2.0**960, 2.0**-160
_NEGLIGIBLE = 1e-290  # a smoothed probability that counts as 0, for the same reason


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
    exponentiate(out.reshape(k * periods))
    return peaks


@inner
def _reweigh(k: int, t: np.uint64, log_density: Floats, prior: Floats, weight: Floats) -> tuple[float, float]:
    """Scale by the best reachable regime, which leaves weight however extreme the value. Returns log scale and sum."""
    peak, total = -math.inf, 0.0
    for j in range(k):
        if prior[j] > 0.0 and log_density[j, t] > peak:
            peak = log_density[j, t]
    for j in range(k):
        gap = log_density[j, t] - peak
        weight[j] = prior[j] * _HEADROOM * (math.exp(gap) if gap < 0.0 else 1.0)
        total += weight[j]
    return peak - math.log(_HEADROOM), total


@inner
def _forward(
    k: int, room: Floats, log_density: Floats, transition: Floats, predicted: Floats, filtered: Floats
) -> float:
    prior, weight, peaks = room[0], room[1], _relative_densities(log_density, filtered)
    periods, totals, loglik = len(peaks), np.empty(len(peaks)), 0.0
    for j in range(k):
        prior[j] = predicted[j, 0]
    for t in range(periods):
        now, total = np.uint64(t), -0.0
        for j in range(k):
            weight[j] = prior[j] * filtered[j, now]
            total += weight[j]
        if rarely(total < _FAINT):
            peaks[now], total = _reweigh(k, now, log_density, prior, weight)
        totals[now], scale = total, 1.0 / total
        for j in range(k):
            arriving = -0.0
            for i in range(k):
                arriving += weight[i] * transition[i, j]
            arriving *= scale
            if rarely(arriving < _SLIGHT or arriving > 1.0):
                if arriving < _SLIGHT:  # round as the smoother will, or its shares of this would not add up to 1
                    arriving = 0.0
                    for i in range(k):
                        arriving += weight[i] / total * transition[i, j]
                arriving = 1.0 if arriving > 1.0 else arriving
            prior[j] = predicted[j, np.uint64(t + 1)] = arriving
            filtered[j, now] = weight[j] / total
        if t % _LAG == _LAG - 1 and t >= _LAG:
            for place in range(_LAG):
                earlier = np.uint64(t + 1 - 2 * _LAG + place)
                loglik += peaks[earlier] + math.log(totals[earlier])
    for t in range(max(periods // _LAG - 1, 0) * _LAG, periods):
        loglik += peaks[t] + math.log(totals[t])
    return loglik


@kernel
def forward(log_density: Floats, transition: Floats, predicted: Floats, filtered: Floats) -> float:
    """Filter T periods, starting from predicted[:, 0]. Fills filtered (k, T) and predicted (k, T + 1).

        filtered[:, t]      = predicted[:, t] * density[:, t] / c[t]
        predicted[:, t + 1] = filtered[:, t] @ transition

    Returns the log-likelihood, the sum of log c[t]. With T = 1 this is the streaming step.
    """
    k = len(transition)
    if k == _USUAL:
        return _forward(_USUAL, carray(on_stack(_ROOM), (2, _USUAL)), log_density, transition, predicted, filtered)
    return _forward(k, np.empty((2, k)), log_density, transition, predicted, filtered)


@inner
def _backward(
    k: int, room: Floats, lift: float, filtered: Floats, transition: Floats, smoothed: Floats, moves: Floats
) -> None:
    """`smoothed` comes with the reciprocals of the next period's predictions, and leaves `lift` times too large."""
    periods, later, ratio, sums = filtered.shape[1], room[0], room[1], room[2:]
    for i in range(k):
        later[i] = smoothed[i, periods - 1] = filtered[i, periods - 1] * lift
        for j in range(k):
            sums[i, j] = 0.0
    for t in range(periods - 2, -1, -1):
        now = np.uint64(t)
        for j in range(k):
            ratio[j] = later[j] * smoothed[j, now]
        for i in range(k):
            belief, total = filtered[i, now], -0.0
            for j in range(k):
                joint = belief * transition[i, j] * ratio[j]
                sums[i, j] += joint
                total += joint
            later[i] = smoothed[i, now] = total * _HEADROOM
    for i in range(k):
        for j in range(k):
            moves[i, j] = sums[i, j] * (_HEADROOM / lift)


@kernel
def backward(filtered: Floats, predicted: Floats, transition: Floats, smoothed: Floats, moves: Floats) -> None:
    """Fill smoothed (k, T), and moves (k, k) with the expected number of transitions from i to j.

    joint[i, j, t] = filtered[i, t] * transition[i, j] * smoothed[j, t + 1] / predicted[j, t + 1]
    """
    (k, periods), unliftable = filtered.shape, 0
    for j in range(k):
        for t in range(periods - 1):
            prediction = predicted[j, np.uint64(t + 1)]
            smoothed[j, t] = 1.0 / (prediction * _HEADROOM + _NOTHING)
            unliftable += (prediction > 0.0) & (prediction < _LIFTABLE)
    lift = 1.0 if unliftable else _LIFT
    if k == _USUAL:
        room = carray(on_stack(_ROOM), (_USUAL + 2, _USUAL))
        _backward(_USUAL, room, lift, filtered, transition, smoothed, moves)
    else:
        _backward(k, np.empty((k + 2, k)), lift, filtered, transition, smoothed, moves)
    least, drop = _NEGLIGIBLE * lift, 1.0 / lift
    for j in range(k):
        for t in range(periods):
            smoothed[j, t] = (0.0 if smoothed[j, t] < least else smoothed[j, t]) * drop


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

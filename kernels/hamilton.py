"""The Hamilton (1989) filter, Kim's (1994) smoother and Viterbi's path. They see log-densities, not emissions.

transition[i, j] is the probability of moving from regime i to regime j. A row of zero log-densities is a
period without evidence.
"""

import math

from kernels.jit import Floats, Ints, kernel


@kernel
def forward(log_density: Floats, transition: Floats, predicted: Floats, filtered: Floats) -> float:
    """Filter T periods, starting from predicted[0]. Fills filtered (T, k) and predicted (T + 1, k).

        filtered[t]      = predicted[t] * density[t] / c[t]
        predicted[t + 1] = filtered[t] @ transition

    Returns the log-likelihood, the sum of log c[t]. With T = 1 this is the streaming step.
    """
    periods, k = log_density.shape
    loglik = 0.0
    for t in range(periods):
        # Scale by the best *reachable* regime: c[t] is then positive however extreme the observation.
        peak = -math.inf
        for j in range(k):
            if predicted[t, j] > 0.0 and log_density[t, j] > peak:
                peak = log_density[t, j]
        total = 0.0
        for j in range(k):
            gap = log_density[t, j] - peak
            filtered[t, j] = predicted[t, j] * math.exp(gap) if gap < 0.0 else predicted[t, j]
            total += filtered[t, j]
        loglik += peak + math.log(total)
        for j in range(k):
            filtered[t, j] /= total
        for j in range(k):
            arriving = 0.0
            for i in range(k):
                arriving += filtered[t, i] * transition[i, j]
            predicted[t + 1, j] = min(arriving, 1.0)
    return loglik


@kernel
def backward(filtered: Floats, predicted: Floats, transition: Floats, smoothed: Floats, moves: Floats) -> None:
    """Fill smoothed (T, k), and moves (k, k) with the expected number of transitions from i to j.

    joint[t, i, j] = filtered[t, i] * transition[i, j] / predicted[t + 1, j] * smoothed[t + 1, j]
    """
    periods, k = filtered.shape
    for i in range(k):
        smoothed[periods - 1, i] = filtered[periods - 1, i]
        for j in range(k):
            moves[i, j] = 0.0
    for t in range(periods - 2, -1, -1):
        for i in range(k):
            total = 0.0
            for j in range(k):
                if predicted[t + 1, j] > 0.0:
                    # This quotient is at most 1; smoothed / predicted could overflow.
                    joint = filtered[t, i] * transition[i, j] / predicted[t + 1, j] * smoothed[t + 1, j]
                    moves[i, j] += joint
                    total += joint
            smoothed[t, i] = total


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

"""The Hamilton (1989) filter and Kim's (1994) smoother. They see log-densities and know no emission model.

transition[i, j] is the probability of moving from regime i to regime j. A row of zero log-densities is a
period without evidence.
"""

import math

from kernels.jit import Floats, kernel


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

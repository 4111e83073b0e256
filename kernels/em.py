"""EM for the Gaussian Markov-switching model. The whole loop is one kernel, so a refit never holds the GIL."""

import math
from typing import NamedTuple

import numpy as np

from kernels.gaussian import hold_means, log_densities, update_covariances, update_means
from kernels.hamilton import backward, forward
from kernels.jit import Bools, Floats, kernel

CONVERGED, EXHAUSTED, SINGULAR, FELL = range(4)


class Parameters(NamedTuple):
    initial: Floats  # (k,) the first period's prior; not estimated
    transition: Floats  # (k, k)
    means: Floats  # (k, d)
    covariances: Floats  # (k, d, d)


class Constraints(NamedTuple):
    allowed: Bools  # (k, k) the transitions that can happen
    pseudo_count: float  # imagined moves added to each allowed transition
    shared: bool  # one covariance for all regimes
    directions: Floats  # (k, d), with directions[j] @ means[j] >= floors[j]
    floors: Floats  # (k,), -inf for a free regime


@kernel
def _update_transition(moves: Floats, allowed: Bools, pseudo_count: float, transition: Floats) -> None:
    """transition[i, j] is proportional to moves[i, j] + pseudo_count, over the allowed j."""
    k = moves.shape[0]
    for i in range(k):
        total = 0.0
        for j in range(k):
            total += allowed[i, j] * (moves[i, j] + pseudo_count)
        if total > 0.0:
            for j in range(k):
                transition[i, j] = allowed[i, j] * (moves[i, j] + pseudo_count) / total


@kernel
def _log_prior(transition: Floats, pseudo_count: float) -> float:
    total = 0.0
    for probability in transition.flat:
        if probability > 0.0:
            total += pseudo_count * math.log(probability)
    return total


@kernel
def climb(
    x: Floats, parameters: Parameters, constraints: Constraints, smoothed: Floats, limit: int, tolerance: float
) -> tuple[int, int, float]:
    """Fit `parameters` to x (d, T) in place, for at most `limit` iterations or until the gain is below `tolerance`.

    Each iteration raises  loglik + pseudo_count * sum(log transition).  Returns the status, the iterations
    and the log-likelihood, which like `smoothed` (k, T) belongs to the final parameters.
    """
    initial, transition, means, covariances = parameters
    k, periods = smoothed.shape
    density, filtered = smoothed, np.empty((k, periods))  # the filter is done with one before the other is written
    predicted, moves = np.empty((k, periods + 1)), np.empty((k, k))
    for j in range(k):
        predicted[j, 0] = initial[j]
    hold_means(means, covariances, constraints.directions, constraints.floors)
    previous = -math.inf
    iteration = 0
    while log_densities(x, means, covariances, density):
        loglik = forward(density, transition, predicted, filtered)
        backward(filtered, predicted, transition, smoothed, moves)
        objective = loglik + _log_prior(transition, constraints.pseudo_count)
        if objective < previous - 1e-9 * (1.0 + abs(previous)):
            return FELL, iteration, loglik
        if objective - previous < tolerance:
            return CONVERGED, iteration, loglik
        if iteration == limit:
            return EXHAUSTED, iteration, loglik
        previous = objective
        iteration += 1
        _update_transition(moves, constraints.allowed, constraints.pseudo_count, transition)
        masses = update_means(x, smoothed, means)
        hold_means(means, covariances, constraints.directions, constraints.floors)
        update_covariances(x, smoothed, masses, means, constraints.shared, covariances)
    return SINGULAR, iteration, math.nan

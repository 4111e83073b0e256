"""The Gaussian Markov-switching model: filtering with it, and choosing the best of several EM runs."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from kernels import em, gaussian, hamilton
from kernels.em import Constraints, Parameters
from kernels.jit import Bools, Floats, Ints
from kernels.switching import filter_rows
from monitor.detectors.protocol import DegenerateError
from monitor.detectors.shared.threads import map_on_cores

_TOLERANCE = 1e-4  # of the log-likelihood
_LEAST_VARIANCE = 1e-8
_SEEN = 0.5  # expected periods from which a regime counts as having occurred
_SEEN_FIRMLY = 2.0  # the same, in a fit that is objected to: one stray period may be the cause


class Estimate(NamedTuple):
    parameters: Parameters
    loglik: float
    iterations: int
    converged: bool


def run_filter(y: Floats, parameters: Parameters, prior: Floats) -> tuple[Floats, Floats, float]:
    """Filtered (T, k) and predicted (T + 1, k) probabilities, and the log-likelihood."""
    periods, k, (_, transition, means, covariances) = len(y), len(prior), parameters
    filtered, predicted = np.empty((periods, k)), np.empty((periods + 1, k))
    loglik = filter_rows(np.ascontiguousarray(y), prior, transition, means, covariances, filtered, predicted)
    return filtered, predicted, loglik


def smooth(filtered: Floats, predicted: Floats, transition: Floats) -> tuple[Floats, Floats]:
    """Smoothed probabilities (T, k), and the expected moves (k, k)."""
    filtered, predicted, transition = map(np.ascontiguousarray, (filtered.T, predicted.T, transition))
    smoothed, moves = np.empty_like(filtered), np.empty_like(transition)
    hamilton.backward(filtered, predicted, transition, smoothed, moves)
    return smoothed.T, moves


def look_back(y: Floats, parameters: Parameters) -> tuple[Floats, Ints]:
    """Smoothed probabilities (T, k), and the likeliest path."""
    filtered, predicted, _ = run_filter(y, parameters, parameters.initial)
    smoothed, _ = smooth(filtered, predicted, parameters.transition)
    density = np.empty(filtered.T.shape)
    gaussian.log_densities(np.ascontiguousarray(y.T), parameters.means, parameters.covariances, density)
    return smoothed, best_path(density.T, parameters.initial, parameters.transition)


def best_path(density: Floats, initial: Floats, transition: Floats) -> Ints:
    with np.errstate(divide="ignore"):
        score, log_transition = np.log(initial), np.log(transition)
    origin, path = np.empty(density.shape, np.int64), np.empty(len(density), np.int64)
    hamilton.viterbi(np.ascontiguousarray(density), log_transition, score, origin)
    hamilton.trace(origin, int(score.argmax()), path)
    return path


def is_singular(covariances: Floats) -> bool:
    return not np.isfinite(covariances).all() or np.linalg.eigvalsh(covariances).min() < _LEAST_VARIANCE


def best_estimate(
    y: Floats,
    starts: Iterable[Parameters],
    constraints: Constraints,
    iterations: int,
    objection: Callable[[Parameters], str | None] = lambda _: None,
    place: Callable[[Parameters, Bools], Parameters] = lambda parameters, _: parameters,
) -> Estimate:
    """The likeliest EM result that is sound and that `objection` has nothing against.

    The data say nothing of a regime that has not occurred, so `place` sets it, given those that have.
    """
    x, observed = np.ascontiguousarray(y.T), ~np.isnan(y[:, 0])

    def climb(parameters: Parameters) -> tuple[Parameters, int, int, float, Floats]:
        smoothed = np.zeros((len(constraints.floors), len(y)))
        ending = em.climb(x, parameters, constraints, smoothed, iterations, _TOLERANCE)
        return parameters, *ending, (smoothed * observed).sum(axis=1)

    best, problems = None, []
    for parameters, status, used, loglik, occupancy in map_on_cores(climb, starts):
        if best and loglik <= best.loglik:
            continue
        problem: str | None
        if status == em.SINGULAR or is_singular(parameters.covariances):
            problem = "the covariance is singular: the data hardly vary"
        elif status == em.FELL or not np.isfinite(loglik):
            problem = "the likelihood fell during EM"
        elif not constraints.shared and occupancy.min() < y.shape[1] + 2:
            problem = "a regime has too few periods for a covariance of its own"
        else:
            seen = occupancy >= min(_SEEN_FIRMLY if objection(parameters) else _SEEN, occupancy.max())
            if not seen.all():
                parameters = place(parameters, seen)
                loglik = run_filter(y, parameters, parameters.initial)[2]
            problem = objection(parameters)
        if problem:
            problems.append(problem)
        elif best is None or loglik > best.loglik:
            best = Estimate(parameters, loglik, used, status == em.CONVERGED)
    if best is None:
        raise DegenerateError(max(problems, key=problems.count))
    return best

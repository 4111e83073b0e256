"""A factor model's parameters, and what it infers from data: filtered, smoothed, or along the best path."""

from typing import NamedTuple

import numpy as np

from kernels import factor, gpb1, hamilton
from kernels.factor import Projection, Whitened
from kernels.gpb1 import Path, Prior
from kernels.jit import Floats, Ints
from monitor.detectors.shared import switching


class Parameters(NamedTuple):
    transition: Floats  # (m, m)
    means: Floats  # (m, q)
    loadings: Floats  # (m, q, k)
    noise: Floats  # (m, q) variances
    gqarch: Floats  # (m, k, 3): γ, α and δ. All 0 gives factors of constant variance 1.

    def long_run(self) -> Floats:
        """(m, k): the factors' mean variance if the regime lasted for ever."""
        persistence: Floats = self.gqarch[..., 1:].sum(axis=-1)
        return 1.0 / (1.0 - persistence)

    def prior(self) -> Prior:
        """The first period's: every regime equally likely, at its long-run variance."""
        m = len(self.transition)
        return Prior(np.eye(m) / m, np.tile(self.long_run(), (m, 1, 1)))

    def whitened(self) -> Whitened:
        m, q, k = self.loadings.shape
        means, loadings, noise = map(np.ascontiguousarray, (self.means, self.loadings, self.noise))
        model = Whitened(means, np.empty((m, q)), np.empty((m, k, q)), np.empty((m, q)))
        factor.whiten(loadings, noise, model)
        return model


class Posterior(NamedTuple):
    weights: Floats  # (T, m) each regime's probability, given all the data
    moves: Floats  # (m, m) the expected number of each transition
    path: Path
    objective: float  # the log-likelihood; on a best path, the log density of the data and that path together


def project(y: Floats, parameters: Parameters) -> Projection:
    periods, (m, _, k) = len(y), parameters.loadings.shape
    data = Projection(np.empty((periods, m, k)), np.empty((periods, m, k, k)), np.empty((periods, m)))
    factor.project(np.ascontiguousarray(y), parameters.whitened(), data)
    return data


def run_filter(data: Projection, parameters: Parameters, prior: Prior | None = None, best_only: bool = False) -> Path:
    """A `prior` that is given is moved on to the period after the data."""
    shape = periods, m, _ = data.pull.shape
    origin = np.empty((periods, m), np.int64)
    path = Path(
        np.empty((periods, m)),
        np.empty(shape),
        np.empty_like(data.precision),
        origin,
        np.empty(shape),
        np.empty(periods),
    )
    transition, gqarch = map(np.ascontiguousarray, (parameters.transition, parameters.gqarch))
    gpb1.run(data, transition, gqarch, best_only, prior or parameters.prior(), path)
    return path


def smooth(data: Projection, parameters: Parameters) -> Posterior:
    """Exact when the variances are constant. The factors need no smoothing, having no memory of their own."""
    path, transition = run_filter(data, parameters), parameters.transition
    predicted = np.vstack([path.filtered[:1], np.einsum("ti,ij->tj", path.filtered, transition)])
    weights, moves = switching.smooth(path.filtered, predicted, transition)
    return Posterior(weights, moves, path, float(path.loglik.sum()))


def decode(data: Projection, parameters: Parameters) -> Posterior:
    """The Viterbi path, as a posterior that is sure of it. Exact when the variances are constant."""
    path = run_filter(data, parameters, best_only=True)
    regimes: Ints = np.empty(len(path.loglik), np.int64)
    hamilton.trace(path.origin, int(path.filtered[-1].argmax()), regimes)
    weights = np.eye(len(parameters.transition))[regimes]
    moves = np.einsum("ti,tj->ij", weights[:-1], weights[1:])
    return Posterior(weights, moves, path, float(path.loglik.sum() + np.log(path.filtered[-1].max())))

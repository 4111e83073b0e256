"""Gaussian Markov chains to test with, and the kernels called with their output arrays made for them."""

from types import SimpleNamespace

import numpy as np

from kernels import gaussian, hamilton
from kernels.em import Constraints, Parameters


def random_parameters(rng, k, d, shared=False):
    roots = rng.normal(size=(1 if shared else k, d, d))
    covariances = np.broadcast_to(roots @ roots.transpose(0, 2, 1) / d + 0.3 * np.eye(d), (k, d, d)).copy()
    return Parameters(rng.dirichlet([3] * k), rng.dirichlet([2] * k, k), rng.normal(0, 1.5, (k, d)), covariances)


def unconstrained(k, d, **changes):
    return Constraints(np.ones((k, k), bool), 0.0, False, np.zeros((k, d)), np.full(k, -np.inf))._replace(**changes)


def copied(parameters):
    return Parameters(*(array.copy() for array in parameters))


def sample(rng, parameters, periods):
    k, d = parameters.means.shape
    states = [rng.choice(k, p=parameters.initial)]
    while len(states) < periods:
        states.append(rng.choice(k, p=parameters.transition[states[-1]]))
    roots = np.linalg.cholesky(parameters.covariances)[states]
    return parameters.means[states] + np.einsum("tab,tb->ta", roots, rng.normal(size=(periods, d)))


def infer(y, parameters):
    periods, k = len(y), len(parameters.initial)
    density, filtered, smoothed = np.empty((3, k, periods))
    predicted, moves = np.empty((k, periods + 1)), np.empty((k, k))
    predicted[:, 0] = parameters.initial
    assert gaussian.log_densities(y.T.copy(), parameters.means, parameters.covariances, density)
    loglik = hamilton.forward(density, parameters.transition, predicted, filtered)
    hamilton.backward(filtered, predicted, parameters.transition, smoothed, moves)
    return SimpleNamespace(loglik=loglik, filtered=filtered.T, predicted=predicted.T, smoothed=smoothed.T, moves=moves)

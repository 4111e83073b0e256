"""The Gaussian Markov-switching model's filter in one call, since a call costs more than a period's arithmetic."""

import numpy as np

from kernels.gaussian import log_densities
from kernels.hamilton import forward
from kernels.jit import Floats, brief_kernel, inner


@inner
def _transpose(source: Floats, out: Floats) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            out[j, i] = source[i, j]


@brief_kernel
def filter_rows(
    y: Floats,
    prior: Floats,
    transition: Floats,
    means: Floats,
    covariances: Floats,
    filtered: Floats,
    predicted: Floats,
) -> float:
    """Fill filtered (T, k) and predicted (T + 1, k) from y (T, d). Returns the log-likelihood."""
    (periods, d), k = y.shape, len(prior)
    x, density = np.empty((d, periods)), np.empty((k, periods))
    after, before = np.empty((k, periods)), np.empty((k, periods + 1))
    _transpose(y, x)
    for j in range(k):
        before[j, 0] = prior[j]
    log_densities(x, means, covariances, density)
    loglik = forward(density, transition, before, after)
    _transpose(after, filtered)
    _transpose(before, predicted)
    return loglik

"""One step of the factor model's filter, as the engine calls it, beside the same step with q by q matrices."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.special import logsumexp

from benchmarks.speed.harness import Row, cores, race, require, timed_turns
from kernels.gpb1 import Prior
from kernels.jit import Floats
from monitor.detectors.factor.estimation.inference import Parameters
from monitor.detectors.factor.model import FactorModel
from monitor.detectors.factor.settings import Factor
from monitor.detectors.shared.columns import Columns
from monitor.detectors.shared.sample import Screen, robust_bounds
from monitor.research.simulate import SwitchingFactor

_SERIES, _PERIODS = 500, 100
_OUTLIERS = 20.0  # as in the factor-regimes preset


def _update(error: Floats, loadings: Floats, noise: Floats, variance: Floats) -> tuple[float, Floats, Floats]:
    """One move's Kalman update: the log density, and the factors' means and variances."""
    cross = loadings * variance
    covariance = cross @ loadings.T
    covariance[np.diag_indices(len(noise))] += noise
    lower = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    solved = solve_triangular(lower, np.column_stack([error, cross]), lower=True, check_finite=False)
    white, gain = solved[:, 0], solved[:, 1:]
    density = -0.5 * (white @ white + len(noise) * np.log(2 * np.pi)) - np.log(lower.diagonal()).sum()
    return density, white @ gain, variance - (gain**2).sum(axis=0)


def _dense_step(y: Floats, parameters: Parameters, prior: Prior) -> tuple[Floats, float, Prior]:
    """The regimes' probabilities, the log predictive density, and the next prior."""
    transition, means, loadings, noise, gqarch = parameters
    density, factor, spread = np.empty_like(transition), np.empty_like(prior.variance), np.empty_like(prior.variance)
    for i, j in itertools.product(range(len(transition)), repeat=2):
        density[i, j], factor[i, j], spread[i, j] = _update(y - means[j], loadings[j], noise[j], prior.variance[i, j])
    loglik = logsumexp(density, b=prior.joint)
    joint = prior.joint * np.exp(density - loglik)
    filtered = joint.sum(axis=0)
    mean, square, before = (
        np.einsum("ij,ija->ja", joint / filtered, moment)[:, None]
        for moment in (factor, factor**2 + spread, prior.variance)
    )
    variance = 1 + gqarch[..., 0] * mean + gqarch[..., 1] * square + gqarch[..., 2] * before
    return filtered, loglik, Prior(filtered[:, None] * transition, variance)


def measure() -> Iterator[Row]:
    process = SwitchingFactor(series=_SERIES, periods=_PERIODS)
    table, parameters = process.simulate(0).table, process.parameters()
    screen = Screen(_OUTLIERS, *robust_bounds(table.values))
    model = FactorModel(Factor(kind="factor"), Columns(table.series), parameters, screen)
    carry, prior = None, parameters.prior()
    for y in table.values:
        belief = model.filter(y[None], carry, table.series)
        filtered, loglik, prior = _dense_step(y, parameters, prior)
        require(np.allclose([*belief.filtered, belief.loglik], [*filtered, loglik], rtol=0, atol=1e-7), "a GPB1 step")
        carry = belief.carry
    row = table.values[-1:]
    with cores(1):
        mine, peer = timed_turns(
            lambda: model.filter(row, carry, table.series), lambda: _dense_step(row[0], parameters, prior)
        )
    yield race(f"A GPB1 step, {_SERIES} series, 2 regimes", "dense numpy with Cholesky", mine, peer, 500)

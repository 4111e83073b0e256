"""One EM iteration, as the time of a run from a common start divided by its iterations."""

import math
from collections.abc import Iterator

import numpy as np
from hmmlearn.hmm import GaussianHMM  # type: ignore[import-untyped]

from benchmarks.speed.harness import Row, cores, race, require, timed_turns
from kernels.em import Constraints, Parameters, climb
from kernels.jit import Floats

_REGIMES, _PERIODS, _ITERATIONS = 3, 5000, 20
_MEANS = np.array([[-2.0, 1.0], [0.0, 0.0], [2.0, -1.0]])


def switching_sample(means: Floats, periods: int, seed: int) -> Floats:
    """Unit noise about the means (k, d) of regimes that last about 20 periods."""
    rng = np.random.default_rng(seed)
    moves = (rng.random(periods) < 0.05) * rng.integers(1, len(means), periods)
    return np.asarray(means[moves.cumsum() % len(means)] + rng.normal(size=(periods, means.shape[1])))


def _start() -> Parameters:
    k, d = _MEANS.shape
    return Parameters(np.full(k, 1 / k), 0.7 * np.eye(k) + 0.3 / k, 0.3 * _MEANS, np.array([3 * np.eye(d)] * k))


def _ours(y: Floats, shared: bool) -> Parameters:
    parameters, (k, d) = _start(), _MEANS.shape
    free = Constraints(np.ones((k, k), np.bool_), 0.0, shared, np.zeros((k, d)), np.full(k, -math.inf))
    climb(y.T.copy(), parameters, free, np.empty((k, len(y))), _ITERATIONS, -math.inf)
    return parameters


def _theirs(y: Floats, shared: bool) -> Parameters:
    plain = {"params": "tmc", "init_params": "", "covars_prior": 0.0, "covars_weight": 0.0, "tol": -math.inf}
    model = GaussianHMM(_REGIMES, "tied" if shared else "full", n_iter=_ITERATIONS, implementation="scaling", **plain)
    model.startprob_, model.transmat_, model.means_, covariances = _start()
    model.covars_ = covariances[0] if shared else covariances
    model.fit(y)
    return Parameters(model.startprob_, model.transmat_, model.means_, model.covars_)


def _row(y: Floats, shared: bool) -> Row:
    pairs = zip(_ours(y, shared), _theirs(y, shared), strict=True)
    require(all(np.allclose(mine, peer, rtol=0, atol=1e-8) for mine, peer in pairs), "the parameters after EM")
    with cores(1):
        mine, peer = timed_turns(lambda: _ours(y, shared), lambda: _theirs(y, shared))
    work = f"One EM iteration, 3 regimes, 2 dimensions, T = {_PERIODS:,}, {'one' if shared else 'own'} covariance"
    return race(work, "hmmlearn, scaling", mine / _ITERATIONS, peer / _ITERATIONS, 15)


def measure() -> Iterator[Row]:
    y = switching_sample(_MEANS, _PERIODS, 0)
    yield from (_row(y, shared) for shared in (True, False))

"""The series detector's whole fit, with its twelve starts, beside statsmodels' fit of the same model."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression  # type: ignore[import-untyped]

from benchmarks.speed.em import switching_sample
from benchmarks.speed.harness import Row, cores, race, require, timed_turns
from kernels.jit import Floats
from monitor.detectors.series.detector import SeriesDetector
from monitor.detectors.series.settings import Series

_REGIMES, _PERIODS, _SAMPLES = 3, 500, 3
_SETTINGS = Series(kind="series", regimes=_REGIMES)
_SLACK = 1e-4  # of the log-likelihood, within which both searches stop


def _ours(y: Floats) -> float:
    return float(SeriesDetector(_SETTINGS).fit(y, None, ["y"]).dump()["loglik"])


def _theirs(y: Floats) -> float:
    """With as many starts, and like ours without standard errors."""
    with warnings.catch_warnings(action="ignore"):
        model = MarkovRegression(y[:, 0], _REGIMES)
        return float(model.fit(search_reps=_SETTINGS.starts, cov_type="none", rng=np.random.default_rng(0)).llf)


def measure() -> Iterator[Row]:
    times = []
    for seed in range(_SAMPLES):
        y = switching_sample(np.array([[-2.0], [0.0], [2.0]]), _PERIODS, seed)
        require(_ours(y) >= _theirs(y) - _SLACK, "our likelihood is the lower")
        with cores(1):
            times.append(timed_turns(partial(_ours, y), partial(_theirs, y), repeats=3))
    mine, peer = np.mean(times, axis=0)
    work = f"A whole fit from {_SETTINGS.starts} starts, {_REGIMES} regimes, T = {_PERIODS}, likelihood no lower"
    yield race(work, "statsmodels MarkovRegression", mine, peer, 30)

"""One-step forecasts of a gauge, which learn as they go. Each is scored by the log density that it gave the value."""

import math
from dataclasses import dataclass, field

import numpy as np

from kernels.jit import Floats

# A forecast is an intercept, plus a slope times a running mean of the values, in which the last has some weight.
# The first rows are the null: noise with a short memory, and last the changes of noise about a level.
# The other two remember too well for that.
_NULL = 7
_SLOPES = np.array([-0.5, -0.25, 0.0, 0.2, 0.4, 0.6, -4.0, 0.85, 0.9])[:, None]
_RECENCY = np.array([1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.2, 1.0, 0.35])[:, None]
_FREEDOM = np.array([1e6, 4.0, 2.0])  # of Student's t, for each column: the first is normal
_LOG_PEAKS = np.array([math.lgamma((n + 1) / 2) - math.lgamma(n / 2) - math.log(n * math.pi) / 2 for n in _FREEDOM])
_MEMORY = 500  # periods
_PLAIN = 10  # periods in which no value is discounted as an outlier, since there is no scale yet to tell by
_LEAST_LOG_WEIGHT = -12.0  # so that a forecast that was poor for years can come back
_FARTHEST = 1e50  # deviations, so that squares stay finite


def _log_densities(errors: Floats, variances: Floats) -> Floats:
    distances = np.minimum(np.abs(errors) / np.sqrt(variances), _FARTHEST)
    return np.asarray(_LOG_PEAKS - np.log(variances) / 2 - (_FREEDOM + 1) / 2 * np.log1p(distances**2 / _FREEDOM))


def _mixed(scores: Floats, log_weights: Floats) -> float:
    return float(np.logaddexp.reduce(scores + log_weights, None) - np.logaddexp.reduce(log_weights, None))


def _table() -> Floats:
    return np.zeros((len(_SLOPES), len(_FREEDOM)))


@dataclass(slots=True)
class Forecasts:
    """Each table has a row for a forecast, and a column for its tails."""

    count: int = 0  # of the periods learnt from
    past: Floats | None = None  # the running means
    intercepts: Floats = field(default_factory=_table)
    variances: Floats = field(default_factory=_table)
    masses: Floats = field(default_factory=_table)  # the mean weight of a value in the intercept
    log_weights: Floats = field(default_factory=_table)  # by past likelihood

    @property
    def ready(self) -> bool:
        return self.count >= _PLAIN and bool(self.variances.min() > 0)

    def _errors(self, value: float) -> Floats:
        assert self.past is not None
        return np.asarray(value - self.intercepts - _SLOPES * self.past)

    def log_ratios(self, value: float, shifts: Floats) -> Floats:
        """Against the null: of each persistent forecast, and of the null's best moved by so many deviations."""
        errors, weights = self._errors(value), self.log_weights
        scores = _log_densities(errors, self.variances)
        row, tails = divmod(int(weights[:_NULL].argmax()), len(_FREEDOM))
        moved = errors[row] - shifts[:, None] * math.sqrt(self.variances[row, 0])
        rivals = [*map(_mixed, scores[_NULL:], weights[_NULL:]), *_log_densities(moved, self.variances[row])[:, tails]]
        return np.asarray(np.subtract(rivals, _mixed(scores[:_NULL], weights[:_NULL])))

    def learn(self, value: float) -> None:
        """Weigh each forecast by its score, and take a step of online EM for its intercept and scale."""
        if self.past is None:
            return
        errors, rate, trust = self._errors(value), 1 / min(self.count + 1, _MEMORY), np.ones(len(_FREEDOM))
        if self.ready:
            scores = (1 - 1 / _MEMORY) * self.log_weights + _log_densities(errors, self.variances)
            best = scores.max(axis=1)
            best[:_NULL] = best[:_NULL].max()
            self.log_weights = np.maximum(scores - best[:, None], _LEAST_LOG_WEIGHT)
            trust = (_FREEDOM + 1) * self.variances / (_FREEDOM * self.variances + errors**2)
        self.masses = self.masses + rate * (trust - self.masses)
        steps = rate * trust * errors / self.masses
        self.intercepts = self.intercepts + steps
        self.variances = self.variances + rate * (trust * errors * (errors - steps) - self.variances)
        self.count += 1

    def advance(self, value: float) -> None:
        self.past = (1 - _RECENCY) * (value if self.past is None else self.past) + _RECENCY * value

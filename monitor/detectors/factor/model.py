"""A fitted factor model, and filtering with it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kernels import em, gpb1
from kernels.jit import Floats
from monitor.detectors.factor import relative
from monitor.detectors.factor.estimation import inference
from monitor.detectors.factor.estimation.inference import Parameters
from monitor.detectors.factor.levels import Reading, blank
from monitor.detectors.factor.settings import Factor
from monitor.detectors.protocol import Belief, Carry, Hindsight, Series
from monitor.detectors.shared import switching
from monitor.detectors.shared.columns import Columns
from monitor.detectors.shared.sample import Screen


def meaning(settings: Factor) -> dict[str, Any]:
    """The settings that a model's numbers refer to."""
    keys = {key: getattr(settings, key) for key in ("factors", "variance", "switching")}
    return {"regimes": list(settings.names()), **keys}


@dataclass(frozen=True)
class FactorModel:
    settings: Factor
    columns: Columns
    parameters: Parameters  # in the data's units
    screen: Screen | None
    levels: em.Parameters | None = None  # the regimes, where those are of volatility and `parameters` has one
    loglik: float = 0.0
    iterations: int = 0
    converged: bool = True
    periods: int = 0  # in its window
    warm_fits: int = 0  # since the last search from fresh starts

    @cached_property
    def regimes(self) -> tuple[str, ...]:
        return self.settings.names()

    @property
    def transition(self) -> Floats:
        return (self.levels or self.parameters).transition

    @property
    def series(self) -> list[str]:
        return self.columns.names

    @property
    def _relative(self) -> bool:
        return self.settings.switching == "relative"

    @cached_property
    def _reach(self) -> Floats:
        """(m, k): the variance that a unit of a factor's variance gives the average series."""
        reach: Floats = (self.parameters.loadings**2).mean(axis=1)
        return np.ascontiguousarray(reach)

    @cached_property
    def _prepared(self) -> tuple[tuple[Floats, ...], tuple[Floats, Floats], Floats]:
        """The model as `gpb1.follow` takes it, which costs more to work out than a period does."""
        transition, gqarch = map(np.ascontiguousarray, (self.parameters.transition, self.parameters.gqarch))
        return tuple(self.parameters.whitened()), (transition, gqarch), self._reach

    def _own(self, rows: Floats, series: Series) -> Floats:
        return rows if series == self.series else self.columns.of(rows, series)

    def _screened(self, y: Floats) -> Floats:
        return self.screen.apply(y, trusted=self._relative) if self.screen else y

    def observed(self, rows: Floats, series: Series) -> Floats:
        return self._screened(self._own(rows, series))

    def common_variance(self, variances: Floats) -> Floats:
        """What factor variances (..., m, k) give the average series in each regime, in the data's units."""
        total: Floats = (variances * self._reach).sum(axis=-1)
        return total

    def read(self, y: Floats, ahead: Floats, sums: Floats | None = None) -> Reading:
        """What volatility regimes are regimes of. `ahead` is that of the filter's path."""
        common = self.common_variance(ahead)[:, 0]
        if self._relative:
            return relative.read(y, common, sums)
        return Reading(common, blank(y))

    def filter(self, rows: Floats, carry: Carry | None, series: Series = ()) -> Belief:
        y = self._screened(given := self._own(rows, series))
        dropped = () if y is given else np.flatnonzero(np.isnan(y[-1]) & ~np.isnan(given[-1])).tolist()
        joint, variances = (carry["joint"].copy(), carry["variance"].copy()) if carry else self.parameters.prior()
        logliks, ahead, filtered, predicted, factor, moments, count, common = gpb1.follow(
            np.ascontiguousarray(y), *self._prepared, joint, variances
        )
        mean, variance = moments.tolist()
        details: dict[str, Any] = {
            "observed": count,
            "factor": mean,
            "variance": variance,
            "volatility": math.sqrt(common),
        }
        after: dict[str, Any] = {}
        if self.levels:
            before = carry["predicted"] if carry else self.levels.initial
            reading = self.read(y, ahead, carry and carry.get("sums"))
            filtered, predicted, _ = switching.run_filter(reading.evidence(), self.levels, before)
            filtered, predicted = filtered[-1], predicted[-1]
            if reading.sums is not None:
                details["volatility"] = math.sqrt(reading.variance[-1])
                after = {"sums": reading.sums, "volatility": details["volatility"]}
        after |= {"joint": joint, "variance": variances, "predicted": predicted, "factor": factor}
        loglik, outliers = float(np.add.reduce(logliks)), [self.series[column] for column in dropped]
        return Belief(filtered, np.minimum(predicted, 1.0), loglik, after, count > 0, details, outliers=outliers)

    def hindsight(self, rows: Floats, series: Series = ()) -> Hindsight:
        y = self.observed(rows, series)
        data = inference.project(y, self.parameters)
        smoothed = inference.smooth(data, self.parameters)
        if self.levels:
            return Hindsight(*switching.look_back(self.read(y, smoothed.path.ahead).evidence(), self.levels))
        return Hindsight(smoothed.weights, inference.decode(data, self.parameters).weights.argmax(axis=1))

    def dump(self) -> dict[str, Any]:
        arrays = {name: array.tolist() for name, array in self.parameters._asdict().items()}
        if self.levels:  # `transition` and `means` always have a row for each named regime
            arrays["series_means"] = arrays["means"]
            arrays |= {"transition": self.levels.transition.tolist(), "means": self.levels.means.tolist()}
            arrays["level_variance"] = float(self.levels.covariances[0, 0, 0])
        return {
            "v": 1,
            "kind": "factor",
            **meaning(self.settings),
            **{
                key: getattr(self, key)
                for key in ("loglik", "iterations", "converged", "periods", "warm_fits", "series")
            },
            **arrays,
            "screen": self.screen and {key: np.array(value).tolist() for key, value in self.screen._asdict().items()},
        }

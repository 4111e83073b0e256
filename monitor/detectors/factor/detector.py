"""A few common factors behind many series, with regimes in their parameters or in their volatility."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kernels.jit import Floats
from kernels.sections import FEW
from monitor.detectors.comparison import Comparison, Request
from monitor.detectors.factor import document, drivers, selection
from monitor.detectors.factor.estimation import inference
from monitor.detectors.factor.estimation.criteria import bic, criteria
from monitor.detectors.factor.estimation.em import Fit, Floors
from monitor.detectors.factor.estimation.inference import Parameters
from monitor.detectors.factor.estimation.search import Plan, best_fit
from monitor.detectors.factor.levels import fit_levels
from monitor.detectors.factor.model import FactorModel
from monitor.detectors.factor.relative import bands
from monitor.detectors.factor.sample import FactorSample
from monitor.detectors.factor.settings import Factor
from monitor.detectors.gauge import Gauge, by_rank, log_size
from monitor.detectors.protocol import Carry, DegenerateError, Detector, Evidence, Explanation, Model, Series
from monitor.detectors.shared.columns import Columns
from monitor.detectors.shared.levels import levels_warning
from monitor.detectors.shared.rehearsal import rehearse_on, stand_in, toy_changes
from monitor.transforms.history import View

# Fresh starts are tried after this many warm fits, or this much growth of the window, lest an early optimum stay.
_WARM_FITS, _GROWTH = 7, 1.2
_MOST_PREFERRED = 4  # regimes


def _by_variance(z: Floats, fit: Fit) -> Parameters:
    """The regimes in rising order of the scaled series' variance in them, which is what their names mean."""
    parameters, weights = fit.parameters, fit.posterior.weights
    counts = (weights * np.isfinite(z).sum(axis=1, keepdims=True)).sum(axis=0)
    squares = np.array([np.nansum((z - means) ** 2, axis=1) for means in parameters.means])
    order = np.argsort((weights * squares.T).sum(axis=0) / counts, kind="stable")
    return Parameters(parameters.transition[np.ix_(order, order)], *(array[order] for array in parameters[1:]))


def _mostly_zeros(rows: Floats) -> bool:
    """`measure` blanks a run of zeros, so a gap that follows a zero counts as more of them."""
    values, zeros = np.count_nonzero(np.isfinite(rows)), np.count_nonzero(rows == 0)
    if 4 * zeros <= values:  # then gaps are series that have left
        return False
    halted, blanked = np.zeros(rows.shape[1], np.bool_), 0
    for row in rows:
        halted = (row == 0) | (halted & np.isnan(row))
        blanked += int(np.count_nonzero(halted & np.isnan(row)))
    return bool(2 * (zeros + blanked) > values + blanked)


class FactorDetector(Detector):
    depth = 3  # periods of zeros that mark a series as halted

    def __init__(self, settings: Factor, differenced: bool = False) -> None:
        self.regimes, self._settings, self._differenced = settings.names(), settings, differenced
        shape = settings.factor_regimes(), settings.factors, settings.variance == "gqarch"
        effort = settings.starts, settings.iterations, settings.seed
        self._plan = Plan(*shape, settings.route, *effort, Floors(settings.min_noise, settings.min_delta))

    def measure(self, view: View) -> Evidence:
        row = view.values[-1].copy()
        seen = row[np.isfinite(row)]
        if len(seen) >= FEW and (view.still or not seen.any()):  # a closed market, or a feed that repeats itself
            row[:] = np.nan
        row[~view.values.any(axis=0)] = np.nan
        return Evidence(row, {}, view.names)

    def gauge(self, view: View, regime: int) -> Gauge:
        return Gauge(log_size(view.values[-1]), by_rank(regime, len(self.regimes)))

    def fit(self, rows: Floats, previous: Model | None, series: Series = ()) -> FactorModel:
        settings = self._settings
        sample, warm, streak = FactorSample(rows, series, settings.factors, settings.outliers), None, 0
        if isinstance(previous, FactorModel):
            warm = sample.adopt(previous.parameters, previous.series)
            grown = len(rows) > _GROWTH * previous.periods
            streak = 0 if warm is None or grown else (previous.warm_fits + 1) % (_WARM_FITS + 1)
        fit = best_fit(sample.z, self._plan, warm, search=not streak)
        parameters = sample.in_data_units(_by_variance(sample.z, fit))
        path = inference.run_filter(inference.project(sample.y, parameters), parameters)
        record = float(path.loglik.sum()), fit.iterations, fit.converged, len(rows), streak
        model = FactorModel(settings, Columns(sample.series), parameters, sample.screen, None, *record)
        if settings.switching == "parameters":
            return model
        if settings.switching == "volatility":
            logs = model.read(sample.y, path.ahead).logs()
            return replace(model, levels=fit_levels(logs, len(self.regimes), settings.iterations))
        y = model.observed(rows, series)  # with the extreme values that the fit left out
        path = inference.run_filter(inference.project(y, parameters), parameters)
        return replace(
            model, loglik=float(path.loglik.sum()), levels=bands(model.read(y, path.ahead).logs(), len(self.regimes))
        )

    def preferred(self, rows: Floats, series: Series) -> int:
        """By BIC, adding regimes for as long as it falls."""
        best = np.inf
        for count in range(1, _MOST_PREFERRED + 1):
            try:
                model = FactorDetector(self._settings.with_count(count)).fit(rows, None, series)
            except DegenerateError:
                return max(count - 1, 1)
            score = bic(model.observed(rows, series), model.parameters, model.loglik)
            if score >= best:
                return count - 1
            best = score
        return _MOST_PREFERRED

    def used_singly(self, model: Model) -> Series:
        assert isinstance(model, FactorModel)
        return model.series

    def doubt(self, rows: Floats, series: Series) -> str | None:
        if _mostly_zeros(rows):
            return "most values are zero, so a fit is degenerate: use a longer input.period, or series that move more"
        return None if self._differenced else levels_warning(rows, series)

    def compare(self, rows: Floats, series: Series, request: Request) -> Comparison:
        return selection.compare(self._settings, partial(try_shape, self._settings, rows, series), request)

    def rehearse(self, choosing: bool = False) -> None:
        rehearse_on(
            FactorDetector(stand_in(self._settings, "variance", "switching", "route", "outliers")), toy_changes(20)
        )

    def load(self, saved: Any, source: str) -> FactorModel:
        return document.load(saved, self._settings, source)

    def explain(self, view: View, regime: int, model: Model, carry: Carry) -> Explanation:
        assert isinstance(model, FactorModel)
        return drivers.explain(model, model.observed(view.values[-1:], view.names)[0], carry, regime)


def try_shape(settings: Factor, rows: Floats, series: Series, shape: selection.Shape) -> selection.Candidate:
    detector = FactorDetector(settings.model_copy(update={**shape._asdict(), "switching": "parameters"}))
    try:
        model = detector.fit(rows, None, series)
    except DegenerateError as error:
        return selection.Candidate(shape, None, str(error))
    return selection.Candidate(shape, criteria(model.observed(rows, series), model.parameters))

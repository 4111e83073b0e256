"""A panel's model in force, its filter, and the update that they make of each period."""

from typing import Any

import numpy as np

from kernels.jit import Floats
from monitor.detectors.protocol import Belief, Carry, Detector, Evidence, Model, Series
from monitor.engine.diagnostics import Diagnostics
from monitor.events import digest
from monitor.settings.monitor import Monitor

_SCORE_WEIGHT = 0.05  # of the latest period in the running predictive log score
_GREATEST_FALL = 15.0  # below it that one period counts as, for each series, so that a lone outlier is soon forgotten


def _named(regimes: tuple[str, ...], probabilities: Floats) -> dict[str, float]:
    return dict(zip(regimes, probabilities.tolist(), strict=True))


def _outlook(model: Model, belief: Belief, steps: int) -> Floats:
    own = belief.outlook
    ahead: Floats = own(steps) if own else belief.predicted @ np.linalg.matrix_power(model.transition, steps - 1)
    return np.minimum(ahead, 1.0)


class Follower:
    def __init__(self, settings: Monitor, fixed: Model | None) -> None:
        self._horizons, self._window = settings.forecast, settings.diagnostics
        self.model, self.model_id = fixed, fixed and digest(fixed.dump(), 8)
        self._fitted_score: float | None = None  # the model's mean log density on its own window
        self._log_score: float | None = None
        self.carry: Carry | None = None
        self._prior: Floats | None = None  # the regimes' probabilities in the period being filtered, before its data
        self._diagnostics = Diagnostics()

    def step(self, evidence: Evidence) -> Belief | None:
        """Filter a period, and score it by the model that has not yet seen it."""
        belief = self.model.filter(evidence.row[None], self.carry, evidence.series) if self.model else None
        if belief and belief.informed:
            score = belief.loglik if self._log_score is None else self._log_score
            fall = _GREATEST_FALL * max(len(evidence.series), 1)
            self._log_score = score + _SCORE_WEIGHT * max(belief.loglik - score, -fall)
        return belief

    def adopt(self, model: Model, model_id: str, loglik: float, rows: Floats, series: Series) -> Belief:
        """Filter the window, which ends in the present period, with a new model."""
        past = model.filter(rows[:-1], None, series)
        belief = model.filter(rows[-1:], past.carry, series)
        self.model, self.model_id, self._prior = model, model_id, past.predicted
        self._fitted_score = loglik / max(int(np.isfinite(rows).any(axis=1).sum()), 1)
        return belief

    def conclude(self, belief: Belief, evidence: Evidence) -> dict[str, Any]:
        """End the period. Returns the fields of its update."""
        model, prior = self.model, self._prior
        assert model is not None
        self.carry, self._prior = belief.carry, belief.predicted

        regimes = model.regimes
        fields = {
            "regime": regimes[belief.filtered.argmax()],
            "probabilities": _named(regimes, belief.filtered),
            "next": _named(regimes, belief.predicted),
            "predict_only": not belief.informed,
            "model": self.model_id,
            "log_score": self._log_score,
            "fitted_log_score": self._fitted_score,
            **evidence.details,
            **belief.details,
        }
        if self._horizons:
            fields["forecast"] = {
                str(steps): _named(regimes, _outlook(model, belief, steps)) for steps in self._horizons
            }
        if self._window and len(regimes) == 2 and prior is not None:
            periods = prior, belief.filtered, belief.predicted
            fields["diagnostics"] = self._diagnostics.step(self._window, model.transition, *periods)
        return fields

    def dump_filter(self) -> dict[str, Any]:
        return {"carry": self.carry, "prior": self._prior, "log_score": self._log_score, **vars(self._diagnostics)}

    def dump_model(self) -> dict[str, Any]:
        return {"model": self.model and self.model.dump(), "id": self.model_id, "fitted_score": self._fitted_score}

    def load(self, saved: dict[str, Any], models: dict[str, Any], detector: Detector) -> None:
        self.model = models["model"] and detector.load(models["model"], "the saved model")
        self.model_id, self._fitted_score = models["id"], models["fitted_score"]
        self.carry, self._prior, self._log_score = saved["carry"], saved["prior"], saved["log_score"]
        self._diagnostics = Diagnostics(saved["ratios"], saved["linearised"])

"""One panel's closed periods to its update, model and alert events."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from kernels.jit import Floats
from monitor.alerts import Change, Policy, summary
from monitor.detectors.protocol import Belief, Carry, Detector, Evidence, Model
from monitor.engine.refits import Job, Launch, Outcome, Refits
from monitor.events import Event, digest, new_event
from monitor.panel.history import View
from monitor.panel.times import rfc3339
from monitor.settings.monitor import Monitor

_SCORE_WEIGHT = 0.05  # of the latest period in the running predictive log score


class Tracker:
    """A period takes two calls, `begin` and `finish`. Between them a refit may have to be waited for."""

    def __init__(
        self, monitor: str, panel: str, settings: Monitor, detector: Detector, launch: Launch, fixed: Model | None
    ) -> None:
        self._monitor, self._panel, self._detector = monitor, panel, detector
        self._label: Callable[[int], str] = settings.input.calendar().label
        self.refits = Refits(panel, settings.refit, detector, launch)
        self.policy = Policy(settings.alerts)
        self._fixed = fixed is not None
        self._model, self._model_id = fixed, fixed and digest(fixed.dump(), 8)
        self._carry: Carry | None = None
        self._models_saved: object = None
        self.pending: tuple[int, View, Evidence] | None = None
        self.periods = 0
        self.update: Event | None = None  # the latest
        self.log_score: float | None = None
        self.firing: dict[str, Event] = {}  # the alerts that have not resolved

    def begin(self, time: int, view: View) -> None:
        evidence = self._detector.measure(view)
        self.pending = time, view, evidence
        if not self._fixed:
            self.refits.add(evidence, time, self._model)

    def awaited(self) -> Future[Outcome] | None:
        return next((job.future for job in self.refits.due() if not job.future.done()), None)

    def finish(self) -> list[Event]:
        assert self.pending is not None
        (time, view, evidence), self.pending = self.pending, None
        self.periods += 1
        belief = self._model.filter(evidence.row[None], self._carry, evidence.series) if self._model else None
        if belief and belief.informed:  # scored by the model that had not yet seen this period
            score = belief.loglik if self.log_score is None else self.log_score
            self.log_score = score + _SCORE_WEIGHT * (belief.loglik - score)
        events = []
        for job in self.refits.due():
            outcome, (rows, series) = job.future.result(), self.refits.finish(job)
            events.append(self._report(time, job, outcome))
            if outcome.model:
                self._model, self._model_id = outcome.model, events[-1]["model"]
                belief = outcome.model.filter(rows, None, series)
        if belief is None:
            return events
        self._carry = belief.carry
        self.update = self._update(time, belief, evidence)
        events.append(self.update)
        if belief.informed:  # without evidence the probabilities only drift, which is no reason to page anyone
            changes = self.policy.step(time, self.update["probabilities"])
            events += [self._alert(time, change, belief, view) for change in changes]
        return events

    def _named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self._detector.regimes, values.tolist(), strict=True))

    def _update(self, time: int, belief: Belief, evidence: Evidence) -> Event:
        return new_event("update", self._monitor, self._panel, time) | {
            "regime": self._detector.regimes[belief.filtered.argmax()],
            "probabilities": self._named(belief.filtered),
            "next": self._named(belief.predicted),
            "predict_only": not belief.informed,
            "model": self._model_id,
            **evidence.details,
            **belief.details,
        }

    def _report(self, time: int, job: Job, outcome: Outcome) -> Event:
        document = outcome.model.dump() if outcome.model else {}
        stays = self._named(outcome.model.transition.diagonal()) if outcome.model else {}
        return new_event("model", self._monitor, self._panel, time, job.through) | {
            "outcome": outcome.name,
            "reason": outcome.reason,
            "model": digest(document, 8) if document else None,
            "fitted_through": rfc3339(job.through),
            "periods": job.end - job.first,
            **{key: document.get(key) for key in ("loglik", "iterations", "converged")},
            "expected_durations": {name: 1 / (1 - stay) if stay < 1 else None for name, stay in stays.items()},
        }

    def _alert(self, time: int, change: Change, belief: Belief, view: View) -> Event:
        regime, severity, _ = change.key
        index = self._detector.regimes.index(regime)
        probability = float(belief.filtered[index])
        assert self._model is not None
        prevailing = index if change.firing else int(belief.filtered.argmax())
        why = self._detector.explain(view, prevailing, self._model, belief.carry)
        subject = self._panel if self._panel == self._monitor else f"{self._panel} ({self._monitor})"
        episode = digest([self._monitor, self._panel, change.key, change.since], 8)
        event = new_event("alert", self._monitor, self._panel, time, change.key) | {
            "status": "firing" if change.firing else "resolved",
            "regime": regime,
            "severity": severity,
            "probability": probability,
            "since": rfc3339(change.since),
            "episode": episode,
            "summary": summary(change, subject, self._label(time), probability, why),
            "drivers": why.drivers,
        }
        if change.firing:
            self.firing[episode] = event
        else:
            del self.firing[episode]
        return event

    def changes(self) -> dict[str, Any]:
        """Its parts of the state. Models can be large, so theirs is given only when it has changed."""
        parts: dict[str, Any] = {
            "tracker": {
                "periods": self.periods,
                "pending": self.pending and self.pending[0],
                "carry": self._carry,
                "log_score": self.log_score,
                "update": self.update,
                "rules": self.policy.dump(),
                "firing": self.firing,
            }
        }
        if self._models_saved != (self._model_id, self.refits.version):
            self._models_saved = self._model_id, self.refits.version
            model = self._model and self._model.dump()
            parts["models"] = {"model": model, "id": self._model_id, "refits": self.refits.dump()}
        return parts

    def load(self, parts: dict[str, Any], blocks: dict[int, Any], view: View) -> None:
        saved, models = parts["tracker"], parts["models"]
        self.periods, self.update, self.firing = saved["periods"], saved["update"], saved["firing"]
        self._model = models["model"] and self._detector.load(models["model"], "the saved model")
        self._model_id, self._carry, self.log_score = models["id"], saved["carry"], saved["log_score"]
        self.policy.load(saved["rules"])
        self.refits.load(models["refits"], blocks)
        if saved["pending"] is not None:
            self.pending = saved["pending"], view, self._detector.measure(view)

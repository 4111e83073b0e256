"""One panel's closed periods to its update, model and alert events."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import numpy as np

from monitor.alerts import Change, Policy, summary
from monitor.detectors.protocol import Belief, Detector, Evidence, Model
from monitor.engine.diagnostics import persistence_warning
from monitor.engine.follower import Follower
from monitor.engine.refits import Job, Launch, Outcome, Refits
from monitor.events import Event, digest, new_event
from monitor.panel.history import View
from monitor.panel.times import rfc3339
from monitor.settings.monitor import Monitor

_RECENT = 60  # periods whose probabilities are kept, for the status page

Point = tuple[int, tuple[float, ...]]  # a period's start, and its probabilities in the order of the regimes


def _warning(model: Model, document: dict[str, Any]) -> str | None:
    count = len(model.regimes)
    if (preferred := document.get("preferred_regimes", count)) != count:
        return f"the data now favour {preferred} regimes; the count stays at {count} until the monitor is reset"
    if count == 1 and "preferred_regimes" in document:
        return "the data show one regime, so no alert can fire; set detector.regimes, or a longer refit.warmup"
    # A shift of level is over in a period by design.
    return persistence_warning(model.transition) if document.get("model", "switching") == "switching" else None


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
        self._follower = Follower(settings, fixed)
        self._models_saved: object = None
        self.pending: tuple[int, View, Evidence] | None = None
        self.periods = 0
        self.update: Event | None = None  # the latest
        self.report: Event | None = None  # the latest `model` event
        self.recent: deque[Point] = deque(maxlen=_RECENT)
        self.firing: dict[str, Event] = {}  # the alerts that have not resolved

    @property
    def model(self) -> Model | None:
        """The one in force."""
        return self._follower.model

    def begin(self, time: int, view: View) -> None:
        evidence = self._detector.measure(view)
        self.pending = time, view, evidence
        if not self._fixed:
            self.refits.add(evidence, time, self._follower.model)

    def awaited(self) -> Future[Outcome] | None:
        return next((job.future for job in self.refits.due() if not job.future.done()), None)

    def finish(self) -> list[Event]:
        assert self.pending is not None
        (time, view, evidence), self.pending = self.pending, None
        self.periods += 1
        belief, events = self._follower.step(evidence), []
        for job in self.refits.due():
            outcome, (rows, series) = job.future.result(), self.refits.finish(job)
            self.report = self._report(time, job, outcome)
            events.append(self.report)
            if outcome.model:
                belief = self._follower.adopt(outcome.model, events[-1]["model"], rows, series)
        if belief is None:
            return events
        self.update = new_event("update", self._monitor, self._panel, time) | self._follower.conclude(belief, evidence)
        events.append(self.update)
        self.recent.append((time, tuple(self.update["probabilities"].values())))
        if belief.informed:  # without evidence the probabilities only drift, which is no reason to page anyone
            changes = self.policy.step(time, self.update["probabilities"])
            events += [self._alert(time, change, belief, view) for change in changes]
        return events

    def _report(self, time: int, job: Job, outcome: Outcome) -> Event:
        model = outcome.model
        document = model.dump() if model else {}
        stays = dict(zip(model.regimes, model.transition.diagonal().tolist(), strict=True)) if model else {}
        return new_event("model", self._monitor, self._panel, time, job.through) | {
            "outcome": outcome.name,
            "reason": outcome.reason,
            "model": digest(document, 8) if document else None,
            "fitted_through": rfc3339(job.through),
            "periods": job.end - job.first,
            **{key: document.get(key) for key in ("loglik", "iterations", "converged")},
            "expected_durations": {name: 1 / (1 - stay) if stay < 1 else None for name, stay in stays.items()},
            "preferred_regimes": document.get("preferred_regimes"),
            "warning": model and _warning(model, document),
        }

    def _alert(self, time: int, change: Change, belief: Belief, view: View) -> Event:
        regime, severity, _ = change.key
        model = self._follower.model
        assert model is not None
        index = model.regimes.index(regime)
        probability = float(belief.filtered[index])
        why = self._detector.explain(
            view, index if change.firing else int(belief.filtered.argmax()), model, belief.carry
        )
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
                **self._follower.dump_filter(),
                "update": self.update,
                "recent_times": np.array([time for time, _ in self.recent], np.int64),
                "recent": np.array([probabilities for _, probabilities in self.recent], np.float64),
                "rules": self.policy.dump(),
                "firing": self.firing,
            }
        }
        if self._models_saved != (version := (self._follower.model_id, self.refits.version)):
            self._models_saved = version
            parts["models"] = self._follower.dump_model() | {"refits": self.refits.dump(), "report": self.report}
        return parts

    def load(self, parts: dict[str, Any], blocks: dict[int, Any], view: View) -> None:
        saved, models = parts["tracker"], parts["models"]
        self.periods, self.update, self.firing = saved["periods"], saved["update"], saved["firing"]
        if "recent" in saved:
            self.recent.extend(zip(saved["recent_times"].tolist(), map(tuple, saved["recent"].tolist()), strict=True))
        self._follower.load(saved, models, self._detector)
        self.report = models.get("report")
        self.policy.load(saved["rules"])
        self.refits.load(models["refits"], blocks)
        if saved["pending"] is not None:
            self.pending = saved["pending"], view, self._detector.measure(view)

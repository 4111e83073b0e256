"""One panel's closed periods through its own detector: history, refits and filter."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

import numpy as np

from monitor.alerts.budget.purse import Gauges
from monitor.detectors.gauge import BLANK
from monitor.detectors.protocol import Advice, Detector, Evidence, Explanation, Model, Series
from monitor.engine.advice import better_preset
from monitor.engine.aside import OUTLIER
from monitor.engine.base_tracker import BaseTracker
from monitor.engine.coverage import Coverage, Uncounted
from monitor.engine.follower import Follower
from monitor.engine.refits import Job, Launch, Outcome, Refits
from monitor.events import Event, digest, new_event
from monitor.periods.sections import CrossSection
from monitor.records.spellings import twin_notes
from monitor.settings.monitor import Monitor
from monitor.times import rfc3339
from monitor.transforms.history import History, View
from monitor.transforms.step import SetAside, Shock

_WINDOW = "window."
_ADVICE_EVERY = 10  # periods

Listener = Callable[[int, View, Evidence], None]  # is given a period's start, and what the detector saw and measured


class Tracker(BaseTracker):
    def __init__(
        self,
        monitor: str,
        panel: str,
        settings: Monitor,
        detector: Detector,
        launch: Launch,
        fixed: Model | None,
        listener: Listener | None,
    ) -> None:
        super().__init__(monitor, panel, settings)
        self.history = History(settings.transform, settings.input, detector.depth)
        self.coverage = Coverage(detector.depth)
        self.refits = Refits(panel, settings.refit, detector, launch)
        self._detector, self._fixed = detector, fixed is not None
        self._follower = Follower(settings, fixed)
        self._evidence: Evidence | None = None  # of the pending period
        self._outliers: Series = ()  # that the model left out of the last period
        self._settings, self._listener, self._screens = settings, listener, settings.screens()
        self._advised: tuple[int, str | None] = 0, None  # after how many periods, and what
        self._twins: tuple[list[str], list[str]] = [], []  # among which names, and the notes
        self._history_unsaved = True
        self._models_saved: object = None

    @property
    def model(self) -> Model | None:
        return self._follower.model

    @property
    def depth(self) -> int:
        return self._detector.depth

    def uncounted(self) -> list[Uncounted]:
        found, model = self.coverage.uncounted(), self._follower.model
        used = set(self._detector.used_singly(model)) if found and model else set()
        return [each for each in found if each.reason == "late" or each.series not in used]

    def miss(self, series: Sequence[str]) -> None:
        self.coverage.miss(series)

    def series(self) -> set[str]:
        return set(self.history.names)

    def reporting(self) -> set[str]:
        return self.history.reporting()

    def keeps(self, start: int) -> bool:
        return self.history.keeps(start)

    def revise(self, revision: CrossSection) -> int:
        self._history_unsaved = True
        return self.history.revise(revision)

    def _begin(self, section: CrossSection) -> None:
        self.history.append(section)
        view = self.history.view()
        self._evidence, self._history_unsaved = self._detector.measure(view), True
        if not (section.closing and section.closing.past):  # in history, every series is on time
            self.coverage.step(self.periods, self.history, view)
        if self._listener:
            self._listener(section.start, view, self._evidence)
        if not self._fixed:
            self.refits.add(self._evidence, section.start, self._follower.model)

    def awaited(self) -> Future[Outcome] | None:
        for job in self.refits.due():
            if not job.future.done():
                return job.future
        return None

    def _finish(self, time: int) -> tuple[list[Event], dict[str, Any] | None]:
        assert self._evidence is not None
        belief, reports = self._follower.step(self._evidence), []
        for job in self.refits.due():
            outcome, (rows, series) = job.future.result(), self.refits.finish(job)
            document = outcome.model.dump() if outcome.model else {}
            reports.append(self._report(time, job, outcome, document))
            if outcome.model:
                belief = self._follower.adopt(outcome.model, reports[-1]["model"], document["loglik"], rows, series)
        self._outliers = belief.outliers if belief else ()
        return reports, belief and self._follower.conclude(belief, self._evidence)

    def gauges(self, regime: str) -> Gauges:
        assert self._evidence is not None
        gauge = self._detector.gauge(self.history.view(), self._settings.detector.names().index(regime))
        return {"": BLANK if np.isnan(self._evidence.row).all() else gauge}

    def set_aside(self) -> list[SetAside]:
        left_out = self.history.as_sent(self._outliers, OUTLIER) if self._outliers else ()
        return [*self.history.set_aside(), *left_out]

    def advice(self) -> str | None:
        if self.periods >= self._advised[0] + _ADVICE_EVERY and self.pending is None:
            self._advised = self.periods, better_preset(self._settings, self.history.periods())
        return self._advised[1]

    def twins(self) -> list[str]:
        if self.history.names is not self._twins[0]:
            self._twins = self.history.names, twin_notes(sorted(self.history.names), "series")
        return self._twins[1]

    def shocks(self) -> list[Shock]:
        return [shock for period in self.history.periods() for shock in period.shocks] if self._screens else []

    def _report(self, time: int, job: Job, outcome: Outcome, document: dict[str, Any]) -> Event:
        model = outcome.model
        advice = self._advise(model) if model else Advice()
        stays = dict(zip(model.regimes, model.transition.diagonal().tolist(), strict=True)) if model else {}
        return new_event("model", self._monitor, self._panel, time, job.through) | {
            "outcome": outcome.name,
            "reason": outcome.reason,
            "model": digest(document, 8) if document else None,
            "fitted_through": rfc3339(job.through),
            "periods": job.end - job.first,
            **{key: document.get(key) for key in ("loglik", "iterations", "converged")},
            "expected_durations": {name: 1 / (1 - stay) if stay < 1 else None for name, stay in stays.items()},
            "preferred_regimes": advice.preferred_regimes,
            "warning": outcome.doubt or advice.warning,
        }

    def _advise(self, model: Model) -> Advice:
        try:
            return self._detector.advise(model)
        except Exception as error:  # a remark on a fit is not worth the period's alerts
            return Advice(f"the fit could not be reviewed: {type(error).__name__}: {error}")

    def explain(self, regime: str) -> Explanation:
        model = self._follower.model
        assert model is not None
        why = self._detector.explain(self.history.view(), model.regimes.index(regime), model, self._follower.carry)
        marked = [
            each | {"inverted": True} if each["series"] in self.history.inverted else each for each in why.drivers
        ]
        return why._replace(drivers=marked)

    def _dump(self) -> dict[str, Any]:
        return self._follower.dump_filter()

    def changes(self) -> dict[str, Any]:
        parts = super().changes()
        if self._history_unsaved:
            parts["history"], self._history_unsaved = self.history.dump(), False
        if self.coverage.unsaved:
            parts["coverage"] = self.coverage.dump()
        if self._models_saved != (version := (self._follower.model_id, self.refits.version)):
            self._models_saved = version
            parts["models"] = self._follower.dump_model() | {"refits": self.refits.dump()}
        return parts | {f"{_WINDOW}{block}": rows for block, rows in self.refits.window.changes().items()}

    def load(self, parts: dict[str, Any]) -> None:
        super().load(parts)
        blocks = {int(name.removeprefix(_WINDOW)): rows for name, rows in parts.items() if name.startswith(_WINDOW)}
        self.history.load(parts["history"])
        if "coverage" in parts:
            self.coverage.load(parts["coverage"])
        self._follower.load(parts["tracker"], parts["models"], self._detector)
        self.refits.load(parts["models"]["refits"], blocks)
        self._history_unsaved = False
        self._models_saved = self._follower.model_id, self.refits.version
        if self.pending is not None:
            self._evidence = self._detector.measure(self.history.view())

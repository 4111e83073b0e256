"""Refits: when they begin, and the ones under way."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from kernels.jit import Floats
from monitor.detectors.protocol import DegenerateError, Detector, Evidence, Model, Series
from monitor.engine.window import Window
from monitor.settings.monitor import Refit

OUTCOMES = ("accepted", "degenerate", "failed")


class Outcome(NamedTuple):
    name: str  # one of OUTCOMES
    model: Model | None = None
    reason: str | None = None
    doubt: str | None = None  # about the evidence


Launch = Callable[[str, Callable[[], Outcome]], Future[Outcome]]  # starts a panel's fit, here or on another thread


def fit_now(panel: str, fit: Callable[[], Outcome]) -> Future[Outcome]:
    future: Future[Outcome] = Future()
    future.set_result(fit())
    return future


def _fit(detector: Detector, rows: Floats, series: Series, previous: Model | None) -> Outcome:
    doubt = None
    try:
        doubt = detector.doubt(rows, series)
        return Outcome("accepted", detector.fit(rows, previous, series), doubt=doubt)
    except DegenerateError as error:
        return Outcome("degenerate", reason=str(error), doubt=doubt)
    except Exception as error:  # whatever goes wrong in a fit, the last good model keeps running
        return Outcome("failed", reason=f"{type(error).__name__}: {error}")


@dataclass(slots=True)
class Job:
    first: int  # the fit's rows in the window: first to end - 1
    end: int
    through: int  # the start of its last period
    previous: Model | None
    future: Future[Outcome]


class Refits:
    """A job is saved as its inputs. Fits are deterministic, so one that a crash interrupts is simply run again."""

    def __init__(self, panel: str, settings: Refit, detector: Detector, launch: Launch) -> None:
        self.window = Window()
        self._panel, self._settings, self._detector, self._launch = panel, settings, detector, launch
        self._jobs: deque[Job] = deque()
        self._last_begun = 0  # the window's length then

    def add(self, evidence: Evidence, time: int, model: Model | None) -> None:
        """Keep a period's evidence, and begin a fit if one is due."""
        settings, window = self._settings, self.window
        window.append(evidence.row, evidence.series)
        size = settings.window
        first = 0 if size == "all" else max(window.length - size, 0)
        if settings.every != "never":
            due = window.length >= self._last_begun + settings.every or not self._last_begun
        else:
            due = model is None and not self._jobs and window.length >= self._last_begun + settings.warmup
        if due and (window.length >= settings.warmup or model is not None):
            self._last_begun = window.length
            self._begin(first, window.length, time, model)
        window.forget_before(min(first, self._jobs[0].first) if self._jobs else first)

    def _begin(self, first: int, end: int, through: int, previous: Model | None) -> None:
        fit = partial(_fit, self._detector, *self.window.rows(first, end), previous)
        self._jobs.append(Job(first, end, through, previous, self._launch(self._panel, fit)))

    def due(self) -> list[Job]:
        """The fits that must take effect in the latest period."""
        if not self._jobs:
            return []
        latest = self.window.length - self._settings.delay
        return [job for job in self._jobs if job.end <= latest]

    def finish(self, job: Job) -> tuple[Floats, Series]:
        """Retire a job. Returns the rows that its model is to refilter."""
        self._jobs.popleft()
        return self.window.rows(job.first, self.window.length)

    @property
    def version(self) -> tuple[int, int]:
        """Changes whenever `dump` would."""
        return self._last_begun, len(self._jobs)

    def dump(self) -> dict[str, Any]:
        jobs = [
            {"rows": [job.first, job.end], "through": job.through, "previous": job.previous and job.previous.dump()}
            for job in self._jobs
        ]
        return {"last_begun": self._last_begun, "jobs": jobs}

    def load(self, saved: dict[str, Any], blocks: dict[int, Any]) -> None:
        self.window.load(blocks)
        self._last_begun = saved["last_begun"]
        for job in saved["jobs"]:
            previous = job["previous"] and self._detector.load(job["previous"], "the saved model")
            first, end = job["rows"]
            self._begin(first, end, job["through"], previous)

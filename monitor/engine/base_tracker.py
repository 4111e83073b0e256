"""What every tracker of a panel does with a period's probabilities: its update, its alerts, and their saved state."""

import logging
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from typing import Any

import numpy as np

from monitor.alerts.budget.purse import Gauges, Purse
from monitor.alerts.rules import Change, Policy
from monitor.alerts.settings import SHOCK, Rule
from monitor.alerts.shocks import ShockNews, account
from monitor.alerts.withheld import Withheld
from monitor.alerts.wording import bare_summary, percent_in_words, summary
from monitor.detectors.protocol import Explanation, Model
from monitor.engine.aside import OUTLIER, AsideLog
from monitor.engine.coverage import Uncounted
from monitor.engine.refits import Outcome
from monitor.events import Event, encode, episode_id, new_event
from monitor.periods.sections import CrossSection
from monitor.settings.monitor import Monitor
from monitor.times import rfc3339
from monitor.transforms.step import SetAside, Shock, listing

_log = logging.getLogger(__name__)
_RECENT = 60  # periods whose probabilities are kept, for the status page

Point = tuple[int, tuple[float, ...]]  # a period's start, and its probabilities in the order of the regimes


class BaseTracker(ABC):
    """A period takes two calls, `begin` and `finish`. Between them a refit may have to be waited for."""

    def __init__(self, monitor: str, panel: str, settings: Monitor) -> None:
        self._monitor, self._panel = monitor, panel
        self._label: Callable[[int], str] = settings.input.calendar().label
        self.policy = Policy(())
        self.pending: int | None = None  # the period that has begun
        self.periods = 0
        self.update: Event | None = None  # the latest
        self.report: Event | None = None  # the latest `model` event
        self.recent: deque[Point] = deque(maxlen=_RECENT)
        self.firing: dict[str, Event] = {}  # the alerts that have not resolved
        self._release: tuple[int, bool] | None = None  # that closed the last period, and whether that is past history
        self._withheld, self._purse = Withheld(), Purse()
        self.aside = AsideLog()
        self._news = ShockNews()
        self._shock_is_regime = SHOCK in settings.detector.names()
        self._unsaved = True

    @property
    @abstractmethod
    def depth(self) -> int:
        """How many successive periods a detector looks at."""

    @abstractmethod
    def uncounted(self) -> list[Uncounted]:
        """The series that have never counted."""

    @abstractmethod
    def miss(self, series: Sequence[str]) -> None:
        """Learn of values that came too late for any period."""

    @property
    @abstractmethod
    def model(self) -> Model | None:
        """The one in force."""

    @abstractmethod
    def series(self) -> set[str]:
        """Those that have not been forgotten."""

    @abstractmethod
    def reporting(self) -> set[str]:
        """The series that have a value in the last period."""

    @abstractmethod
    def keeps(self, start: int) -> bool:
        """Whether a closed period can still be revised."""

    def too_late(self, start: int, series: Iterable[str]) -> set[str]:
        """Those of the series for which it cannot be, although it is kept."""
        return set()

    @abstractmethod
    def revise(self, revision: CrossSection) -> int:
        """Returns how many of the series had a value from another time."""

    @abstractmethod
    def awaited(self) -> Future[Outcome] | None:
        """A refit that must end before `finish` is called."""

    @abstractmethod
    def explain(self, regime: str) -> Explanation:
        """What the series did in the last period, as far as it bears on the regime."""

    @abstractmethod
    def gauges(self, regime: str) -> Gauges:
        """Of the last period, for a budget."""

    @abstractmethod
    def set_aside(self) -> list[SetAside]:
        """The values that the last period did not use, once it has finished."""

    def advice(self) -> str | None:
        """That another preset would suit the data better."""
        return None

    @abstractmethod
    def twins(self) -> list[str]:
        """Notes on series whose names are all but the same."""

    @abstractmethod
    def shocks(self) -> list[Shock]:
        """Those of the periods that are kept."""

    @abstractmethod
    def _begin(self, section: CrossSection) -> None: ...

    @abstractmethod
    def _finish(self, time: int) -> tuple[list[Event], dict[str, Any] | None]:
        """The period's `model` events, and the fields of its update if it has one."""

    def _leading_report(self, latest: Event) -> Event:
        return latest

    def _dump(self) -> dict[str, Any]:
        """More for the part that each period writes."""
        return {}

    def use_rules(self, rules: Sequence[Rule]) -> None:
        saved, self.policy, self._unsaved = self.policy.dump(), Policy(rules), True
        self.policy.load(saved)

    def begin(self, section: CrossSection) -> None:
        self.pending, self._unsaved = section.start, True
        self._release = section.closing and (section.closing.released, section.closing.past)
        self._begin(section)

    def finish(self) -> list[Event]:
        assert self.pending is not None
        time, self.pending, self._unsaved = self.pending, None, True
        self.periods += 1
        events, fields = self._finish(time)
        if events:
            events = [report | self._released() for report in events]
            self.report = self._leading_report(events[-1])
        if aside := self.set_aside():
            self.aside.add(time, aside)
            fields = fields and fields | listing(each for each in aside if each.reason != OUTLIER)
        news = [] if self._shock_is_regime else self._news.sift(self.shocks())  # those of the warm-up page nobody
        self._purse.bet(self.policy, self.gauges)
        if fields is not None:
            events += self._conclude(time, fields, news)
        self._purse.learn()
        return events

    def _conclude(self, time: int, fields: dict[str, Any], news: list[Shock]) -> list[Event]:
        """The update, and the alerts."""
        changes = []
        if news or not fields["predict_only"]:  # without evidence the probabilities only drift: no reason to page
            chances = {SHOCK: float(bool(news))} | fields["probabilities"]
            changes = self.policy.step(time, chances, SHOCK if news else None, self._purse.pay)
            changes = self._withheld.sift(changes, past=self._release[1]) if self._release else changes
        self.update = update = new_event("update", self._monitor, self._panel, time)
        update |= self._released()
        update |= fields
        update |= self._purse.report(self.policy)
        self.recent.append((time, tuple(fields["probabilities"].values())))
        events = [update]
        for change in changes:
            events.append(self._alert(time, change, update, news))
        return events

    def _released(self) -> dict[str, Any]:
        return {"released": rfc3339(self._release[0])} if self._release else {}

    def _alert(self, time: int, change: Change, update: Event, news: list[Shock]) -> Event:
        regime, severity, _ = change.key
        subject = self._panel if self._panel == self._monitor else f"{self._panel} ({self._monitor})"
        if regime != SHOCK or self._shock_is_regime:
            probability = update["probabilities"][regime]
            sentence, drivers = self._account(time, change, update, subject)
        else:
            probability = float(change.firing)
            sentence, drivers = account(change, subject, self._label(time), news)
        episode = episode_id(self._monitor, self._panel, change.key, change.since)
        identity = [change.key, episode] if change.superseded else [change.key]
        event = new_event("alert", self._monitor, self._panel, time, *identity) | {
            **self._released(),
            "status": "firing" if change.firing else "resolved",
            "regime": regime,
            "severity": severity,
            "probability": probability,
            "since": rfc3339(change.since),
            "episode": episode,
            "summary": sentence,
            "drivers": drivers,
        }
        if change.firing:
            self.firing[episode] = event
        else:
            del self.firing[episode]
        return event

    def _account(self, time: int, change: Change, update: Event, subject: str) -> tuple[str, list[dict[str, Any]]]:
        """An alert's sentence and drivers. Whatever goes wrong with them, the alert goes out."""
        regime, drivers = change.key[0], list[dict[str, Any]]()
        try:
            why = self.explain(regime if change.firing else update["regime"])
            encode(why.drivers)  # or the commit would fail
            drivers = why.drivers
            chance = percent_in_words(update["probabilities"][regime], self.policy.certainty(change.key))
            return summary(change, subject, self._label(time), chance, why), drivers
        except Exception as error:
            _log.exception("alert not explained", extra={"fields": {"monitor": self._monitor, "panel": self._panel}})
            return bare_summary(change, subject, rfc3339(time), error), drivers

    def changes(self) -> dict[str, Any]:
        """The parts of the state that have changed since the last call; None for one that is gone."""
        if not self._unsaved:
            return {}
        self._unsaved = False
        own: dict[str, Any] = {"periods": self.periods, "pending": self.pending}
        own |= {"update": self.update, "report": self.report}
        recent = {
            "recent_times": np.array([time for time, _ in self.recent], np.int64),
            "recent": np.array([probabilities for _, probabilities in self.recent], np.float64),
        }
        if self._release:
            own |= {"release": self._release, "withheld": self._withheld.dump()}
        own |= recent | self._dump() | self._news.dump() | self._purse.dump()
        own |= {"rules": self.policy.dump(), "firing": self.firing}
        return {"tracker": own} | ({"aside": self.aside.dump()} if self.aside.unsaved else {})

    def load(self, parts: dict[str, Any]) -> None:
        saved = parts["tracker"]
        self.periods, self.pending, self.update = saved["periods"], saved["pending"], saved["update"]
        self.report, self.firing, self._unsaved = saved.get("report"), saved["firing"], False
        if "recent" in saved:
            self.recent.extend(zip(saved["recent_times"].tolist(), map(tuple, saved["recent"].tolist()), strict=True))
        self.policy.load(saved["rules"])
        self._purse.load(saved)
        self._news.load(saved)
        self.aside.load(parts.get("aside", {}))
        if "release" in saved:
            self._release = tuple(saved["release"])
            self._withheld.load(saved["withheld"])

"""What a replay came to, in a few lines."""

from collections import Counter
from collections.abc import Iterator, Mapping

from monitor.backtest.scoring.plan import warm_up
from monitor.engine.aside import Pile
from monitor.engine.coverage import REASONS, Uncounted
from monitor.engine.status import PanelStatus, ReleaseStatus
from monitor.events import Event
from monitor.files.rows import listed
from monitor.settings.monitor import Monitor


def never_counted(uncounted: list[Uncounted]) -> Iterator[str]:
    for reason, words in REASONS.items():
        if names := [each.series for each in uncounted if each.reason == reason]:
            yield f"never counted ({words}): {listed(names, 10)}"


def set_aside(piles: Mapping[str, Pile]) -> Iterator[str]:
    if piles:
        yield "values set aside: " + ", ".join(f"{pile.total} ({reason})" for reason, pile in piles.items())


def why_no_fit(periods: int, settings: Monitor) -> str:
    needed = warm_up(settings, fixed_model=False) + 1
    if not periods:
        return "no period had a usable value"
    had = f"there are {periods}" if periods < needed else f"a member has values in too few of the {periods}"
    return f"the first takes {needed} periods, and {had}. Give more data, or lower that with --set refit.warmup=N"


class Summary:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._last: dict[str, Event] = {}
        self._periods = 0
        self._model_warnings: dict[str | None, str | None] = {}  # of the last refit, by member of an ensemble
        self._warning: str | None = None
        self._uncounted: list[Uncounted] = []
        self._advice: str | None = None
        self._aside: Mapping[str, Pile] = {}
        self._releases: ReleaseStatus | None = None

    def count(self, event: Event) -> None:
        kind = event.get("status") or event["type"]
        if kind == "model" and (event["warning"] or event["outcome"] == "accepted"):
            self._model_warnings[event.get("member")] = event["warning"]
        if kind == "model" and event["outcome"] != "accepted":
            kind = "unused"
        self._counts[kind] += 1
        self._last[kind] = event
        if "budgets" in event and any(budget["held"] for budget in event["budgets"]):
            self._counts["held"] += 1
            self._last["held"] = event

    def conclude(self, status: PanelStatus) -> None:
        self._periods, self._warning = status.periods, status.warning
        self._uncounted, self._releases = status.uncounted, status.releases
        self._advice, self._aside = status.advice, status.set_aside

    def lines(self, settings: Monitor) -> Iterator[str]:
        counts, last = self._counts, self._last
        yield (
            f"periods: {self._periods}, updates: {counts['update']}, refits: {counts['model'] + counts['unused']}, "
            f"alerts: {counts['firing']}, rejects: {counts['reject']}"
        )
        if self._releases:
            revisions = self._releases.revisions
            yield f"revised values: {sum(revisions.values())}, of which too old to matter: {revisions['too_old']}"
        yield from set_aside(self._aside)
        yield from self.remarks(settings)
        if update := last.get("update"):
            yield f"At {update['time']}: {update['regime']} ({update['probabilities'][update['regime']]:.1%})."

    def remarks(self, settings: Monitor) -> Iterator[str]:
        """What did not go as it should."""
        counts, last = self._counts, self._last
        if self._warning:
            yield f"{self._warning}."
        for note in filter(None, [self._advice, *never_counted(self._uncounted)]):
            yield f"{note[0].upper()}{note[1:]}."
        if counts["held"]:
            yield f"Periods in which a budget held an alert back: {counts['held']}. The last: {last['held']['time']}."
        if counts["reject"]:
            yield f"The last reject: {last['reject']['reason']}."
        if counts["unused"]:
            yield f"Refits not used: {counts['unused']}. The last: {last['unused']['reason']}."
        for member, warning in self._model_warnings.items():
            if warning:
                yield f"The last model{f' of {member}' if member else ''}: {warning}."
        if not counts["update"]:
            cause = "no fit could be used" if counts["unused"] else why_no_fit(self._periods, settings)
            yield f"No model yet: {cause}."

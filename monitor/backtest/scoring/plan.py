"""What is scored: which regime, and which periods."""

from dataclasses import dataclass

import numpy as np

from monitor.alerts.settings import Rule
from monitor.backtest.scoring.labels import Labels, Mask, Truth
from monitor.backtest.scoring.sahm import unemployment_rate
from monitor.backtest.scoring.spans import Spans, between, spans_of
from monitor.errors import UserError, quoted
from monitor.files.table import Table, instants
from monitor.keys import suggest
from monitor.settings.monitor import Monitor


@dataclass(frozen=True)
class Plan:
    regime: str | None = None  # by default, that of the first alert rule
    first: str | None = None  # dates such as 1987-07, both included
    last: str | None = None
    grace: int = 0  # periods after an episode in which an alert still counts for it
    fixed_model: bool = False  # whether the replay used a given model, which may have seen these periods
    unemployment_rate: str | None = None  # the series for the Sahm rule; by default one with a usual name

    def rule(self, settings: Monitor) -> Rule:
        """The alert rule that is scored, or a default one if the regime has none."""
        names = settings.detector.names()
        if self.regime is None and not settings.regime_rules():
            raise UserError(
                f"no alert rule names a regime to score: give --score-regime, one of {', '.join(names)}",
                flags=["--score-regime"],
            )
        regime = self.regime or settings.regime_rules()[0].regime
        if regime not in names:
            raise UserError(
                f"--score-regime: no regime {quoted(regime)}: {suggest(regime, names)}", flags=["--score-regime"]
            )
        return next((rule for rule in settings.alerts if rule.regime == regime), Rule(regime=regime))

    def within(self, periods: Spans) -> Mask:
        start, end = between(self.first, self.last, periods.calendar.zone)
        return (periods.ends > start) & (periods.starts < end)

    def scored(self, periods: Spans, truth: Truth, history: int = 0) -> Mask:
        """Raises unless there are periods both inside and outside episodes. The first `history` are not scored."""
        if not len(periods.starts):
            raise UserError("no period has a model, so none can be scored: give more data, or lower refit.warmup")
        covered = f"the periods with probabilities run from {periods.name(history)} to {periods.name(-1)}"
        earlier = ". Earlier periods came revised with the first release, and are not scored" * bool(history)
        if not (asked := self.within(periods) & (np.arange(len(periods.starts)) >= history)).any():
            raise UserError(
                f"--score-from and --score-to leave nothing to score: {covered}{earlier}",
                flags=["--score-from", "--score-to"],
            )
        first, last = (periods.name(place) for place in np.flatnonzero(asked)[[0, -1]])
        scored: Mask = asked & truth.known
        if not scored.any():
            raise UserError(f"no period from {first} to {last} has a label: give labels for those dates")
        if (inside := truth.inside[scored]).all() or not inside.any():
            raise UserError(
                f"the labels put {'every' if inside.all() else 'no'} period from {first} to {last} in an episode, "
                f"and scores need both kinds: check the labels, or score a longer span{earlier}"
            )
        return scored


def periods_of(times: list[int], settings: Monitor) -> Spans:
    return spans_of(times, settings.input.calendar().zone, settings.input.period)


def table_times(table: Table, settings: Monitor) -> list[int]:
    """The periods of a table that hold any value."""
    calendar = settings.input.calendar()
    times = instants(table.times, calendar.zone)[~np.isnan(table.values).all(axis=1)]
    return sorted({calendar.bounds(time)[0] for time in times.tolist()})


def warm_up(settings: Monitor, fixed_model: bool) -> int:
    """How many periods come before the first update."""
    return 0 if fixed_model else max(each.refit.warmup + each.refit.delay for each in settings.members()) - 1


def check(labels: Labels, settings: Monitor, table: Table, times: list[int], plan: Plan) -> None:
    """Raise now what `score` would raise after the replay of a table with these `table_times`."""
    regime = plan.rule(settings).regime
    periods, waiting = periods_of(times, settings), warm_up(settings, plan.fixed_model)
    periods = periods._replace(starts=periods.starts[waiting:], ends=periods.ends[waiting:])
    plan.scored(periods, labels.truth(periods))
    unemployment_rate(table, periods.unit, regime, plan.unemployment_rate)

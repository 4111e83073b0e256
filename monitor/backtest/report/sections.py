"""The report's words and tables."""

from typing import Any, NamedTuple

import numpy as np

from monitor.alerts.settings import Rule
from monitor.alerts.wording import percent_in_words
from monitor.backtest.report.replayed import Replayed
from monitor.backtest.scoring import tables
from monitor.backtest.scoring.publication import dated
from monitor.backtest.scoring.tables import Grid, counted
from monitor.detectors.registry import build_review, drivers_like, kind_of
from monitor.settings.monitor import Monitor

_MOST_ALERTS, _DRIVERS, _MOST_ASIDE = 300, 6, 5
_OFTEN = 0.1  # an alert that never ends catches everything, so the headline must own up to one


class Tile(NamedTuple):
    name: str
    value: str
    detail: str


def _latest(replayed: Replayed, regime: str) -> str:
    """Its probability, claiming no more than its rules do. One without any follows the others, as their complement."""
    rules = replayed.settings.regime_rules()
    own = [rule for rule in rules if rule.regime == regime] or rules or [Rule(regime=regime)]
    return percent_in_words(replayed.probabilities[regime][-1], min(rule.certainty for rule in own))


def findings(replayed: Replayed) -> list[str]:
    """The headline, then the sentences under it."""
    periods, size, scores = replayed.periods, len(replayed.trace.times), replayed.scores
    regime, _ = max(replayed.probabilities.items(), key=lambda item: item[1][-1])
    state = f"As of {periods.name(-1)} the regime is {regime}, with probability {_latest(replayed, regime)}"
    since = [f"{s.alert['regime']} since {periods.name(s.first)}" for s in replayed.spells if s.end == size]
    firing = f"An alert is firing: {', and '.join(since)}." if since else "No alert is firing."
    if scores is None:
        start, alerts = periods.name(replayed.history), counted(len(replayed.spells), "alert")
        raised = f"From {start} on, the monitor would have raised {alerts}."
        return [state, firing, raised, "No episodes were labelled, so this page cannot say how often it was right."]
    if "market" in scores:
        span = f"The test runs from {scores['first']} to {scores['last']}."
        return [tables.market_record(scores), span, tables.verdict(scores), tables.support(scores), f"{state}.", firing]
    caught = (
        f"{scores['alerts']['model']['caught']} of {counted(len(scores['episodes']), scores['regime'] + ' episode')}"
    )
    headline = f"The monitor caught {caught}, with {tables.false_alarms(scores)}"
    if (outside := scores["alerts"]["model"]["firing_outside"]) > _OFTEN:
        headline += f", but was also on alert in {outside:.0%} of other {periods.unit}s"
    span = f"The test runs from {scores['first']} to {scores['last']}{', on first releases' * scores['releases']}."
    return [headline, span, tables.verdict(scores), tables.support(scores), f"{state}.", firing]


def tiles(replayed: Replayed) -> list[Tile]:
    unit, spells, size = replayed.periods.unit, replayed.spells, len(replayed.trace.times) - replayed.history
    if (scores := replayed.scores) is None:
        firing = len({place for spell in spells for place in range(spell.first, spell.end)})
        return [
            Tile(f"{unit.title()}s watched", f"{size:,}", f"from {replayed.periods.name(replayed.history)}"),
            Tile(
                "Alerts", f"{len(spells):,}", f"the last in {replayed.periods.name(spells[-1].first)}" if spells else ""
            ),
            Tile("Time under alert", f"{firing / size:.0%}", counted(firing, unit)),
        ]
    tally, auroc = scores["alerts"]["model"], scores["measures"]["auroc"]
    if "market" in scores:
        _, _, total, monthly, firing_share, precision, recall, at_open = tables.market(scores).rows[0]
        return [
            Tile("Alerts a month", monthly, f"{total} in all" + f", {at_open} at the open" * (at_open != "-")),
            Tile("Recall", recall, "of labelled bars"),
            Tile("Precision", precision, "of bars under alert"),
            Tile("Alert on", firing_share, "of all bars"),
            Tile("AUROC", f"{auroc['model']['value']:.3f}", f"{auroc['baseline']['value']:.3f} with no model"),
        ]
    delay = "none caught" if tally["median_delay"] is None else counted(tally["median_delay"], unit)
    return [
        Tile(
            "Episodes caught",
            f"{tally['caught']} of {len(scores['episodes'])}",
            f"in {counted(scores['periods'], unit)}",
        ),
        Tile("Median delay", delay, "from their start" + " to the release" * scores["releases"]),
        Tile("False alarms", f"{tally['false_alarms']:,}", f"of {counted(tally['alerts'], 'alert')}"),
        Tile("Alert on", f"{tally['firing_outside']:.1%}", f"of other {unit}s"),
        Tile("AUROC", f"{auroc['model']['value']:.3f}", f"{auroc['baseline']['value']:.3f} with no model"),
    ]


def _driver(driver: dict[str, Any]) -> tuple[str, str]:
    form = drivers_like(driver)
    size = driver.get(form.size)
    shown = "" if size is None else f"{size:{'+' * form.signed},.{3 if abs(size) < 1000 else 6}g}"
    return driver["series"], shown


def alerts(replayed: Replayed) -> list[dict[str, Any]]:
    """The latest first."""
    periods, size, released = replayed.periods, len(replayed.trace.times), replayed.trace.released
    return [
        {
            **{key: spell.alert[key] for key in ("regime", "severity")},
            "fired": periods.name(spell.first),
            "released": dated(released[spell.first], periods.calendar.zone) if released else None,
            "lasted": counted(spell.end - spell.first, periods.unit) + " so far" * (spell.end == size),
            "false": replayed.is_false(spell),
            "summary": spell.alert["summary"],
            "drivers": [_driver(driver) for driver in spell.alert["drivers"][:_DRIVERS]],
        }
        for spell in replayed.spells[: -_MOST_ALERTS - 1 : -1]
    ]


def set_aside(replayed: Replayed) -> Grid | None:
    label, rows = replayed.settings.input.calendar().label, []
    for reason, pile in replayed.set_aside.items():
        for place, (start, series, value) in enumerate(pile.latest[: -_MOST_ASIDE - 1 : -1]):
            heading = ["", ""] if place else [reason.capitalize(), f"{pile.total:,}"]
            rows.append([*heading, label(start), series, "" if value is None else f"{value:.6g}"])
    return (
        Grid([("", 2), ("The latest", 3)], ["Reason", "Values", "Period", "Series", "As sent"], rows) if rows else None
    )


def rule_in_words(rule: Rule, unit: str, settings: Monitor) -> str:
    if settings.is_for_shocks(rule):
        return (
            f"A {rule.severity} alert fires for a shock, when a few series make a large move that holds, "
            f"and ends after {counted(rule.clear_for, unit)} without another."
        )
    fire, clear = (f" for {counted(count, unit)}" * (count > 1) for count in (rule.for_, rule.clear_for))
    return (
        f"A {rule.severity} alert fires when the probability of {rule.regime} is above {100 * rule.above:g}%{fire}, "
        f"and ends when it is below {100 * rule.clear_level:g}%{clear}."
    ) + (
        f" It waits for enough evidence to keep to one false alert in {counted(rule.budget, unit)}."
        if rule.budget
        else ""
    )


def method(replayed: Replayed) -> str:
    kind, refits, last = replayed.settings.detector.kind, replayed.trace.refits, replayed.trace.model
    words = f"This is the {kind} detector. {kind_of(replayed.settings).method}"
    if last is None:
        return words + " Its model was given, and never refitted." * replayed.fixed_model
    times = "once" if refits["accepted"] == 1 else f"{refits['accepted']:,} times"
    return (
        f"{words} A model was fitted {times} during the replay, only ever on the data up to that date. "
        f"The last fit used {counted(last['periods'], replayed.periods.unit)}"
        + ("." if last["converged"] else ", and did not converge.")
    )


def regimes(replayed: Replayed) -> Grid:
    names, unit, document = list(replayed.probabilities), replayed.periods.unit, replayed.last_model.document or {}
    likeliest = np.nan_to_num(list(replayed.probabilities.values())).argmax(axis=0)
    columns = {
        "Regime": names,
        "Latest probability": [_latest(replayed, name) for name in names],
        f"Share of {unit}s": [f"{(likeliest == place).mean():.0%}" for place in range(len(names))],
    }
    if moves := document.get("transition"):
        stays = [row[place] for place, row in enumerate(moves)]
        columns["Expected length"] = [counted(round(1 / (1 - x), 1), unit) if x < 1 else "never left" for x in stays]
        columns |= build_review(replayed.settings).typical(document)
    return Grid([], list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def transitions(replayed: Replayed) -> Grid | None:
    names, moves = list(replayed.probabilities), (replayed.last_model.document or {}).get("transition")
    if not moves:
        return None
    rows = [[name, *(f"{x:.1%}" for x in move)] for name, move in zip(names, moves, strict=True)]
    return Grid([("", 1), (f"Chance for the next {replayed.periods.unit}", len(names))], ["From", *names], rows)

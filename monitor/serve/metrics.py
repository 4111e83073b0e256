"""Every Prometheus metric, read off the board at each scrape. A kind of detector describes its own gauges."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from statistics import median_high
from typing import Any

from monitor import __version__
from monitor.alerts.settings import SHOCK
from monitor.detectors.kind import Kind, Sample
from monitor.detectors.registry import KINDS, kind_of
from monitor.engine import aside
from monitor.engine.coverage import REASONS
from monitor.engine.refits import OUTCOMES
from monitor.engine.status import PanelStatus
from monitor.serve.board import STATES, Board, PanelBoard, UnitBoard
from monitor.serve.exposition import heading, sample_line
from monitor.serve.freshness import Freshness, freshness
from monitor.settings.monitor import Monitor
from monitor.times import SECOND

_OF_REGIMES = {
    "regime_probability": ("gauge", "Filtered probability of the regime in the last closed period."),
    "regime_current": ("gauge", "1 for the likeliest regime, 0 for the others."),
    "regime_alert_firing": ("gauge", "1 while an alert rule is firing."),
    "regime_alerts": ("counter", "Alerts fired."),
    "regime_alert_last_fired_timestamp_seconds": ("gauge", "Wall-clock time at which the rule last fired here, or 0."),
    "regime_alert_held": ("gauge", "1 while an alert rule would be firing, but for its budget."),
    "regime_alert_evidence": ("gauge", "A budget's evidence that the panel has regimes. An alert needs 1."),
    "regime_shock": ("gauge", "1 for each shock alert that is firing, or fired here in the last 2 minutes."),
    "regime_transitions": ("counter", "Times the regime became the likeliest."),
}
_OF_FEEDS = {
    "regime_series_observed": ("gauge", "Series counted in the last closed period."),
    "regime_series_usual": ("gauge", "Median of the series counted in the last periods that this instance saw."),
    "regime_series_uncounted": ("gauge", "Series that have never counted in a period, by reason."),
    "regime_values_set_aside": ("gauge", "Values kept from the model since the panel began, by reason."),
    "regime_series_awaited": ("gauge", "Expected series that the next period to close still lacks."),
    "regime_last_release_timestamp_seconds": ("gauge", "Time of the latest release that was applied."),
    "regime_release_incomplete": ("gauge", "1 while a release has begun and has not ended."),
    "regime_revised_values": ("gauge", "Values released for closed periods since the panel began, by outcome."),
    "regime_stragglers": ("gauge", "Values that came after their release had ended, since the panel began."),
    "regime_periods_closed": ("gauge", "Periods closed since the panel began, warm-up and history included."),
    "regime_open_periods": ("gauge", "Periods that have data and have not closed."),
    "regime_times_misread": ("gauge", "1 while the records' times fall in the first days of 1970."),
    "regime_last_period_timestamp_seconds": ("gauge", "Start of the last closed period."),
    "regime_last_update_timestamp_seconds": ("gauge", "Wall-clock time of this instance's last update."),
    "regime_last_close_timestamp_seconds": ("gauge", "Wall-clock time at which a period last closed."),
    "regime_feed_silence_seconds": ("gauge", "Time since a period last closed."),
    "regime_feed_normal_silence_seconds": ("gauge", "How long the present silence may last."),
    "regime_feed_stale": ("gauge", "1 while the silence is longer than normal."),
    "regime_predictive_log_score": ("gauge", "Running mean of the one-step-ahead log density."),
    "regime_fitted_log_score": ("gauge", "The model's mean log density on the window that it was fitted to."),
    "regime_forecast_probability": ("gauge", "Probability of the regime, `horizon` periods ahead."),
    "regime_refits": ("counter", "Refits that reached their period, by outcome."),
    "regime_refit_failing": ("gauge", "1 while the latest refit was degenerate or failed."),
    "regime_refit_duration_seconds": ("summary", "Time spent in refits."),
    "regime_records": ("counter", "Input records, by outcome."),
    "regime_consumer_lag_records": ("gauge", "Offsets between the last record read and the end of the log."),
    "regime_unspread_records": ("counter", "Records that a spread monitor's engine read from the input itself."),
    "regime_units": ("gauge", "Topics or partitions of the monitor that this instance owns, by state."),
    "regime_state_conflict": ("gauge", "1 while this instance's configuration does not fit the monitor's saved state."),
    "regime_input_compacted": ("gauge", "1 if the monitor's input topic was found to be compacted."),
    "regime_topic_lost_timestamp_seconds": ("gauge", "When this instance last found one of its topics deleted, or 0."),
    "regime_kafka_up": ("gauge", "1 while the broker answers."),
    "regime_workers": ("gauge", "Processes of this instance that can run units."),
    "regime_worker_restarts": ("counter", "Workers that died or hung, and were replaced."),
    "regime_build_info": ("gauge", "Always 1; the label gives the version."),
}

_SHOCK_SECONDS = 120  # for which a shock is shown at least, so that a scrape sees it
_SUFFIXES = {"gauge": [""], "counter": ["_total"], "summary": ["_count", "_sum"]}

_Families = dict[str, list[str]]  # by the name of a sample, the lines of its metric


def described() -> dict[str, tuple[str, str]]:
    """Each metric's type and help text."""
    gauges = {name: ("gauge", text) for kind in KINDS.values() for name, text in kind.gauges.items()}
    return _OF_REGIMES | gauges | _OF_FEEDS


def _update_samples(panel: PanelBoard, kind: Kind[Any]) -> Iterator[Sample]:
    update = panel.status.update
    if update is None:
        return
    for regime, probability in update["probabilities"].items():
        yield "regime_probability", {"regime": regime}, probability
        yield "regime_current", {"regime": regime}, regime == update["regime"]
    yield from kind.samples(update)
    for horizon, probabilities in update.get("forecast", {}).items():
        for regime, probability in probabilities.items():
            yield "regime_forecast_probability", {"regime": regime, "horizon": horizon}, probability
    for metric, field in ("regime_predictive_log_score", "log_score"), ("regime_fitted_log_score", "fitted_log_score"):
        if update[field] is not None:
            yield metric, {}, update[field]
    yield "regime_series_observed", {}, update["observed"]
    yield "regime_series_usual", {}, median_high(panel.observed or [update["observed"]])


def _time_samples(panel: PanelBoard, feed: Freshness) -> Iterator[Sample]:
    if panel.status.last_period is not None:
        yield "regime_last_period_timestamp_seconds", {}, panel.status.last_period / SECOND
    if panel.updated_at is not None:
        yield "regime_last_update_timestamp_seconds", {}, panel.updated_at
    if panel.status.closed_at is not None:
        yield "regime_last_close_timestamp_seconds", {}, panel.status.closed_at
    yield "regime_feed_silence_seconds", {}, feed.silent
    yield "regime_feed_normal_silence_seconds", {}, feed.normal
    yield "regime_feed_stale", {}, feed.stale


def _coverage_samples(status: PanelStatus) -> Iterator[Sample]:
    reasons = Counter(each.reason for each in status.uncounted)
    for reason in REASONS:
        yield "regime_series_uncounted", {"reason": reason}, reasons[reason]
    if releases := status.releases:
        yield "regime_series_awaited", {}, status.open_period.awaited.total if status.open_period else 0
        if releases.applied is not None:
            yield "regime_last_release_timestamp_seconds", {}, releases.applied / SECOND
        yield "regime_release_incomplete", {}, releases.incomplete is not None
        for outcome, count in releases.revisions.items():
            yield "regime_revised_values", {"outcome": outcome}, count
        yield "regime_stragglers", {}, releases.stragglers


def _budget_samples(status: PanelStatus) -> Iterator[Sample]:
    """Of rules that share their labels, the one that is furthest from alerting."""
    alike = defaultdict[tuple[str, str], list[dict[str, Any]]](list)
    for budget in (status.update or {}).get("budgets", ()):
        alike[budget["regime"], budget["severity"]].append(budget)
    for (regime, severity), budgets in alike.items():
        labels = {"regime": regime, "severity": severity}
        yield "regime_alert_held", labels, any(each["held"] for each in budgets)
        if known := [each["evidence"] for each in budgets if each["evidence"] is not None]:
            yield "regime_alert_evidence", labels, min(known)


def _screen_samples(panel: PanelBoard, settings: Monitor, now: float) -> Iterator[Sample]:
    piles, screens = panel.status.set_aside, settings.screens()
    for reason in dict.fromkeys([*(aside.REASONS if screens else [aside.OUTLIER]), *piles]):  # a rise needs a 0
        yield "regime_values_set_aside", {"reason": reason}, piles.get(reason, aside.Pile()).total
    if screens and SHOCK not in settings.detector.names():
        lately = [alert for fired, alert in panel.shocks if fired > now - _SHOCK_SECONDS]
        alerts = [*lately, *(alert for alert in panel.status.alerts if alert["regime"] == SHOCK)]
        for severity, since in dict.fromkeys((alert["severity"], alert["since"]) for alert in alerts):
            yield "regime_shock", {"regime": SHOCK, "severity": severity, "since": since}, 1


def _panel_samples(panel: PanelBoard, regimes: tuple[str, ...], refits: tuple[int, float]) -> Iterator[Sample]:
    status = panel.status
    firing = {key[:2] for key, on in status.rules.items() if on}
    for regime, severity in dict.fromkeys(key[:2] for key in status.rules):
        labels = {"regime": regime, "severity": severity}
        yield "regime_alert_firing", labels, (regime, severity) in firing
        yield "regime_alerts_total", labels, panel.alerts[regime, severity]
        yield "regime_alert_last_fired_timestamp_seconds", labels, panel.fired_at.get((regime, severity), 0)
    for regime in status.update["probabilities"] if status.update else regimes:
        yield "regime_transitions_total", {"regime": regime}, panel.transitions[regime]
    for outcome in OUTCOMES:
        yield "regime_refits_total", {"outcome": outcome}, panel.refits[outcome]
    yield "regime_refit_failing", {}, status.model is not None and status.model["outcome"] != "accepted"
    yield "regime_refit_duration_seconds_count", {}, refits[0]
    yield "regime_refit_duration_seconds_sum", {}, refits[1]
    yield "regime_periods_closed", {}, status.periods
    yield "regime_open_periods", {}, status.open_periods
    yield "regime_times_misread", {}, status.warning is not None


def _monitor_samples(board: Board, monitor: str, units: list[UnitBoard]) -> Iterator[Sample]:
    settings, states = board.monitors[monitor], Counter(map(board.state_of, units))
    for state in STATES:
        yield "regime_units", {"monitor": monitor, "state": state}, states[state]
    yield "regime_state_conflict", {"monitor": monitor}, monitor in board.conflicts
    yield "regime_input_compacted", {"monitor": monitor}, settings.input.topic in board.compacted_topics
    if any(unit.panels or not settings.input.spread for unit in units):  # not for first stages alone
        # A record may belong to no panel, so a monitor of many panels counts them all under none.
        whole = {"monitor": monitor, "panel": "" if settings.input.fields.panel else monitor}
        yield "regime_consumer_lag_records", whole, sum(unit.lag for unit in units)
        yield "regime_unspread_records_total", whole, sum(unit.unspread for unit in units)
        for outcome, count in board.records[monitor].items():
            yield "regime_records_total", whole | {"outcome": outcome}, count


def _add(families: _Families, common: dict[str, str], samples: Iterable[Sample]) -> None:
    for name, labels, value in samples:
        families[name].append(sample_line(name, common, labels, value))


def _add_panels(families: _Families, monitor: str, settings: Monitor, units: list[UnitBoard]) -> None:
    regimes, now = settings.detector.names(), time.time()
    panels = {name: (panel, unit) for unit in units for name, panel in unit.panels.items()}
    for name, (panel, unit) in sorted(panels.items()):
        common = {"monitor": monitor, "panel": name}
        _add(families, common, _update_samples(panel, kind_of(settings)))
        _add(families, common, _panel_samples(panel, regimes, unit.refit_seconds.get(name, (0, 0.0))))
        _add(families, common, _budget_samples(panel.status))
        _add(families, common, _coverage_samples(panel.status))
        _add(families, common, _screen_samples(panel, settings, now))
        _add(families, common, _time_samples(panel, freshness(panel.status, settings, now)))


def scrape(board: Board) -> str:
    metrics = described()
    lines = {name: [heading(name, kind, text)] for name, (kind, text) in metrics.items()}
    families = {name + suffix: lines[name] for name, (kind, _) in metrics.items() for suffix in _SUFFIXES[kind]}
    _add(families, {}, [("regime_kafka_up", {}, board.kafka_problem is None)])
    _add(families, {}, [("regime_topic_lost_timestamp_seconds", {}, max(board.lost_topics.values(), default=0))])
    _add(families, {}, [("regime_workers", {}, 1 + len(board.worker_pids))])
    _add(families, {}, [("regime_worker_restarts_total", {}, board.worker_restarts)])
    _add(families, {}, [("regime_build_info", {"version": __version__}, 1)])
    with board.lock:
        for monitor, settings in board.monitors.items():
            units = [unit for unit in board.units if unit.monitor == monitor]
            _add(families, {}, _monitor_samples(board, monitor, units))
            _add_panels(families, monitor, settings, units)
    return "".join(chain.from_iterable(lines.values()))

"""Builds the Grafana dashboard with Grafana's foundation SDK. After an edit: `python -m tools.dashboard`."""

import json
from itertools import count
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, statetimeline, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as styles
from grafana_foundation_sdk.models import dashboard as parts

from monitor.serve.board import STATES

FILE = Path(__file__).parents[1] / "deploy/grafana/dashboards/regime-monitor.json"
_SOURCE = parts.DataSourceRef("prometheus", "$datasource")
_MONITOR = 'monitor=~"$monitor"'
_PANEL = f'{_MONITOR}, panel=~"$panel"'


def _of_panel(metric: str, *labels: str) -> tuple[str, str]:
    """A query and its legend. It drops `instance`, so that a line carries on through a handover."""
    legend = " ".join("{{" + label + "}}" for label in ("panel", *labels))
    return f"max by ({', '.join(['monitor', 'panel', *labels])}) ({metric}{{{_PANEL}}})", legend


def _compared(**metrics: str) -> list[tuple[str, str]]:
    return [(_of_panel(metric)[0], "{{panel}} " + name) for name, metric in metrics.items()]


def _filled(panel: Any, title: str, meaning: str, queries: list[tuple[str, str]], now: bool = False) -> Any:
    for letter, (expression, legend) in zip("ABCD", queries, strict=False):
        query = prometheus.Dataquery().ref_id(letter).datasource(_SOURCE).expr(expression).legend_format(legend)
        panel.with_target(query.instant() if now else query.range())
    return panel.title(title).description(meaning).datasource(_SOURCE)


def _coloured(panel: Any, at_zero: str, from_one: str) -> Any:
    steps = [parts.Threshold(None, at_zero), parts.Threshold(1, from_one)]
    panel.thresholds(dashboard.ThresholdsConfig().mode(parts.ThresholdsMode.ABSOLUTE).steps(steps))
    return panel.color_scheme(dashboard.FieldColor().mode(parts.FieldColorModeId.THRESHOLDS))


def _number(title: str, meaning: str, expression: str, from_one: str = "red", at_zero: str = "green") -> Any:
    panel = stat.Panel().span(6).height(3).graph_mode(styles.BigValueGraphMode.NONE).no_value("No instance answers")
    unknown = parts.DashboardSpecialValueMapOptions(parts.SpecialValueMatch.NULL, parts.ValueMappingResult(color="red"))
    panel.mappings([parts.SpecialValueMap(options=unknown)])
    panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    return _filled(_coloured(panel, at_zero, from_one), title, meaning, [(expression, title)], now=True)


def _list(title: str, meaning: str, expression: str, legend: str) -> Any:
    """A line of text for each series."""
    panel = stat.Panel().span(8).height(6).graph_mode(styles.BigValueGraphMode.NONE)
    panel.text_mode(styles.BigValueTextMode.NAME).orientation(styles.VizOrientation.HORIZONTAL)
    panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"])).no_value("None")
    return _filled(_coloured(panel, "text", "red"), title, meaning, [(expression, legend)], now=True)


def _bands(title: str, meaning: str, query: tuple[str, str], colour: str) -> Any:
    panel = statetimeline.Panel().span(24).height(5).show_value(styles.VisibilityMode.NEVER).line_width(0)
    panel.legend(common.VizLegendOptions().show_legend(False))
    return _filled(_coloured(panel, "transparent", colour), title, meaning, [query])


def _chart(title: str, meaning: str, *queries: tuple[str, str], unit: str = "short") -> Any:
    panel = timeseries.Panel().span(8).height(8).unit(unit).line_interpolation(styles.LineInterpolation.STEP_AFTER)
    legend = common.VizLegendOptions().show_legend(True).display_mode(styles.LegendDisplayMode.LIST)
    panel.legend(legend.placement(styles.LegendPlacement.BOTTOM)).fill_opacity(10)
    return _filled(panel.min(0).max(1) if unit == "percentunit" else panel, title, meaning, list(queries))


def _logarithmic() -> Any:
    return common.ScaleDistributionConfig().type(styles.ScaleDistribution.LOG).log(10)


def _blind() -> str:
    """A series for each monitor and reason that it could not alert, as on the status page."""
    units, panels = f"regime_units{{{_MONITOR}}}", f"regime_periods_closed{{{_MONITOR}}}"
    running = f'regime_units{{{_MONITOR}, state="running"}} > 0'
    reasons = {
        **{state: f'regime_units{{{_MONITOR}, state="{state}"}} > 0' for state in STATES if state != "running"},
        "no instance runs it": f"present_over_time({units}[1h]) unless on (monitor) {units} > 0",
        "cut off from Kafka": f"{units} > 0 and on (instance) regime_kafka_up == 0",
        "no records yet": f"{running} unless on (monitor) {panels}",
        "no model": f"{panels} unless on (monitor, panel) regime_current",
        "no series counted": f"regime_series_observed{{{_MONITOR}}} == 0",
        "feed stale": f"regime_feed_stale{{{_MONITOR}}} == 1",
        "times misread": f"regime_times_misread{{{_MONITOR}}} == 1",
    }
    return "\nor ".join(
        f'label_replace(group by (monitor) ({series}), "reason", "{reason}", "", "")'
        for reason, series in reasons.items()
    )


def _count(series: str) -> str:
    """Nothing, rather than a reassuring 0, while no instance answers."""
    return f"count({series}) or 0 * count(regime_kafka_up)"


def _overview() -> list[Any]:
    def panels_with(metric: str) -> str:
        return _count(f"group by (monitor, panel) ({metric}{{{_MONITOR}}} == 1)")

    firing = f"group by (monitor, panel, regime, severity) (regime_alert_firing{{{_MONITOR}}} == 1)"
    blind = "Monitors that could not alert now, for some or all of their panels."
    return [
        _number("Alerts firing", "In all the chosen monitors' panels.", _count(firing)).span(4).height(6),
        _list("What is firing", "Shocks included.", firing, "{{severity}}: {{regime}} in {{panel}} of {{monitor}}"),
        _number("Monitors blind", blind, _count(f"group by (monitor) ({_blind()})")).span(4).height(6),
        _list("Why they are blind", blind, _blind(), "{{monitor}}: {{reason}}"),
        _number("Held", "Panels with an alert that waits for its budget.", panels_with("regime_alert_held"), "orange"),
        _number("Stale feeds", "Panels silent for longer than is normal.", panels_with("regime_feed_stale")),
        _number("Refits failing", "Panels whose latest refit was not used.", panels_with("regime_refit_failing")),
        _number("Instances", "Those that reach Kafka, spares included.", "sum(regime_kafka_up)", "green", "red"),
    ]


def _regimes() -> list[Any]:
    shares = _chart(
        "Symbol shares", "Series by their pattern.", _of_panel("regime_symbol_share", "group"), unit="percentunit"
    )
    variance = _chart(
        "Factor variance", "Predicted for the next period.", _of_panel("regime_factor_variance", "factor")
    )
    volatility = _chart("Volatility", "The score that ranks a market's periods.", _of_panel("regime_factor_volatility"))
    firing, held, evidence = (
        _of_panel(f"regime_alert_{name}", "regime", "severity") for name in ("firing", "held", "evidence")
    )
    budget = _chart("Budget evidence", "That the panel has regimes at all. An alert needs 1.", evidence)
    return [
        _bands(
            "Regime timeline", "The likeliest regime, by the wall clock.", _of_panel("regime_current", "regime"), "blue"
        ),
        _bands("Alerts", "While each of the monitor's rules was firing.", firing, "red").height(4),
        _bands("Shocks", "Each for two minutes at least.", _of_panel("regime_shock", "severity"), "red").height(4),
        _bands("Held alerts", "While a rule would have fired, but for its budget.", held, "orange").height(4),
        _chart(
            "Probabilities", "In the last closed period.", _of_panel("regime_probability", "regime"), unit="percentunit"
        ),
        shares.no_value("For the symbols and breadth detectors only"),
        variance.no_value("For the factor detector only"),
        budget.height(6).scale_distribution(_logarithmic()).no_value("For rules with a budget only"),
        volatility.span(16).height(6).min(0).no_value("For the factor detector only"),
    ]


def _releases() -> list[Any]:
    odd = _of_panel("regime_revised_values", "outcome"), *_compared(stragglers="regime_stragglers")
    charts = [
        _chart("Series awaited", "By the next period to close.", _of_panel("regime_series_awaited")),
        _chart("Release under way", "1 from its first value to its end.", _of_panel("regime_release_incomplete")),
        _chart("Revisions", "Values for closed periods, and those after their release's end, so far.", *odd),
    ]
    return [chart.min(0).height(6).no_value("For monitors of releases only") for chart in charts]


def _health() -> list[Any]:
    def by_outcome(metric: str, chosen: str, function: str, span: str) -> tuple[str, str]:
        return f"sum by (outcome) ({function}({metric}{{{chosen}}}[{span}]))", "{{outcome}}"

    records = by_outcome("regime_records_total", _MONITOR, "rate", "$__rate_interval")
    lag = f"sum by (monitor) (regime_consumer_lag_records{{{_MONITOR}}})", "{{monitor}}"
    silence = _compared(silent="regime_feed_silence_seconds", allowed="regime_feed_normal_silence_seconds")
    counts = _compared(counted="regime_series_observed", usual="regime_series_usual")
    scores = _compared(predictive="regime_predictive_log_score", fitted="regime_fitted_log_score")
    units = f"sum by (state) (regime_units{{{_MONITOR}}})", "{{state}}"
    memory = 'process_resident_memory_bytes{job="regime-monitor"}', "{{instance}}"
    seconds = f"sum by (monitor) (rate(regime_refit_duration_seconds_sum{{{_MONITOR}}}[$__rate_interval]))"
    aside = f"delta({_of_panel('regime_values_set_aside', 'reason')[0]}[1h:])"
    return [
        _chart("Records a second", "Input, by outcome.", records).min(0),
        _chart("Consumer lag", "Records not yet read.", lag).min(0),
        _chart("Silence", "Since a period last closed.", *silence, unit="s").scale_distribution(_logarithmic()),
        _chart("Series reporting", "In the last closed period.", *counts).min(0),
        _chart("Series never counted", "By reason.", _of_panel("regime_series_uncounted", "reason")).min(0),
        _chart("Open periods", "Those that have data and have not closed.", _of_panel("regime_open_periods")).min(0),
        _chart("Values set aside", "Kept from the model in the last hour.", (aside, "{{panel}} {{reason}}")).min(0),
        _chart("Model fit", "Log scores. The predictive one sinks when the model stops fitting.", *scores),
        _chart("Refits an hour", "By outcome.", by_outcome("regime_refits_total", _PANEL, "increase", "1h")).min(0),
        _chart("Refit load", "Seconds spent fitting, each second.", (seconds, "{{monitor}}")).min(0),
        _chart("Units", "Owned topics or partitions, by state.", units).min(0),
        _chart("Memory", "Resident, for each instance.", memory, unit="bytes").min(0),
    ]


def _variable(label: str, series: str) -> dashboard.QueryVariable:
    variable = dashboard.QueryVariable(label).label(label.capitalize()).datasource(_SOURCE).multi(True)
    variable.query(f"label_values({series}, {label})").sort(parts.VariableSort.ALPHABETICAL_ASC)
    return variable.refresh(parts.VariableRefresh.ON_TIME_RANGE_CHANGED)


def build() -> str:
    board = dashboard.Dashboard("Regime monitor").uid("regime-monitor").refresh("30s").time("now-1h", "now")
    board.tooltip(parts.DashboardCursorSync.CROSSHAIR)
    board.with_variable(dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus"))
    every = parts.VariableOption(text="All", value="$__all")  # or the counts at the top would cover one monitor only
    board.with_variable(_variable("monitor", "regime_units").include_all(True).current(every))
    board.with_variable(_variable("panel", f"regime_periods_closed{{{_MONITOR}}}"))
    ids = count(1)
    rows = {"Now": _overview(), "Regimes": _regimes(), "Releases": _releases(), "Pipeline health": _health()}
    for title, panels in rows.items():
        board.with_row(dashboard.Row(title).id(next(ids)))
        for panel in panels:
            board.with_panel(panel.id(next(ids)))
    return json.dumps(board.build(), cls=JSONEncoder, indent=1, sort_keys=True) + "\n"


if __name__ == "__main__":
    FILE.write_text(build())

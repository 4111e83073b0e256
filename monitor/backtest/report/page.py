"""The report, put together."""

from typing import Any

import numpy as np
import yaml

from monitor import __version__
from monitor.backtest.report import charts, drawing, scatters, sections
from monitor.backtest.report.evidence import evidence
from monitor.backtest.report.replayed import Replayed
from monitor.backtest.report.revised import beside_revised
from monitor.backtest.scoring import tables
from monitor.backtest.scoring.plan import periods_of
from monitor.backtest.surrogates.wording import account
from monitor.pages import render

_NAMED = 12  # series
_FOR_FILES = ("include", "exclude", "invert", "period", "timezone", "releases")  # the input keys that bear on a replay


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMED
    return f"{len(names):,}: {', '.join(names[:_NAMED])}" + f" and {more:,} more" * (more > 0)


def _file(replayed: Replayed) -> dict[str, str | None]:
    table = replayed.table
    periods = periods_of(replayed.table_times, replayed.settings)
    missing, screen = sum(int(np.isnan(row).sum()) for row in table.values), replayed.settings.selection()
    ignored = [name for name in table.series if not screen.watches(name)]
    releases = table.log.releases if table.log else []
    span = f", from {periods.name(0)} to {periods.name(-1)}" if len(periods.starts) else ""
    return {
        "File": replayed.source,
        "Periods": tables.counted(len(periods.starts), periods.unit) + span,
        "Releases": f"{len(releases):,}, from {releases[0]} to {releases[-1]}" if releases else None,
        "Series": _listed(table.series),
        "Not watched": _listed(ignored) if ignored else None,
        "Missing values": f"{missing:,} of {table.values.size:,}",
        "Labels": replayed.labels_source,
    }


def _settings(replayed: Replayed) -> str:
    document = replayed.settings.model_dump(mode="json", by_alias=True, exclude={"history"})
    document["input"] = {key: document["input"][key] for key in _FOR_FILES}
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100)


def _results(replayed: Replayed) -> dict[str, Any] | None:
    if not replayed.trace.times:
        return None
    return {
        "findings": sections.findings(replayed),
        "tiles": sections.tiles(replayed),
        "ticks": drawing.time_ticks(replayed.periods),
        "episodes": charts.episodes(replayed),
        "unscored": charts.unscored(replayed),
        "watched": [*charts.watched(replayed), *beside_revised(replayed)],
        "evidence": evidence(replayed),
        "stacks": list(charts.regimes(replayed)),
        "alerts": sections.alerts(replayed),
        "alert_count": len(replayed.spells),
        "regimes": sections.regimes(replayed),
        "transitions": sections.transitions(replayed),
    }


def page(replayed: Replayed) -> str:
    scores, unit = replayed.scores, replayed.periods.unit if replayed.trace.times else "period"
    makers = tables.measures, tables.signals, tables.episodes, tables.thresholds, tables.calibration
    return render(
        "report.html",
        replayed=replayed,
        results=_results(replayed),
        grids=scores and {make.__name__: make(scores) for make in makers},
        legends=scores and tables.legends(scores),
        market=scores and "market" in scores and (tables.market(scores), tables.market_legend(scores)),
        support=scores and tables.support(scores),
        scatters=scores and {make.__name__: make(scores) for make in (scatters.calibration, scatters.tradeoff)},
        surrogates=replayed.rates and account(replayed.rates),
        method=sections.method(replayed),
        rules=[sections.rule_in_words(rule, unit, replayed.settings) for rule in replayed.settings.alerts],
        set_aside=sections.set_aside(replayed),
        file=_file(replayed),
        settings=_settings(replayed),
        version=__version__,
        width=drawing.WIDTH,
        height=drawing.HEIGHT,
    )

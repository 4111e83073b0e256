import math
import re
import time
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from prometheus_client.parser import text_string_to_metric_families

from monitor.serve.exposition import heading, sample_line
from monitor.serve.metrics import described
from tests.deploy.alerting import succeeds
from tests.serve import test_http
from tests.support.commands import ROOT
from tests.support.deployment import fetch
from tests.support.feeds import settings
from tests.support.releases import ragged_panel
from tests.support.trading import INTRADAY, shocked_status

PANEL, served = test_http.PANEL, test_http.served


def samples(url):
    return [
        sample for family in text_string_to_metric_families(fetch(url + "/metrics")[1]) for sample in family.samples
    ]


def test_metrics_tell_what_the_events_told(served):
    _, events, url = served
    updates = [event for event in events if event["type"] == "update"]

    def by(name, label):
        return {sample.labels[label]: sample.value for sample in samples(url) if sample.name == name}

    assert by("regime_probability", "regime") == updates[-1]["probabilities"]
    assert by("regime_symbol_share", "group") == updates[-1]["composition"]
    assert by("regime_current", "regime") == {"recession": 1, "expansion": 0, "transition": 0}
    assert by("regime_alert_firing", "panel") == {PANEL: 1}
    assert by("regime_alerts_total", "severity") == {"critical": 2}
    assert by("regime_records_total", "outcome") == {"applied": 1400, "rejected": 1}
    assert by("regime_refits_total", "outcome") == {"accepted": 8, "degenerate": 0, "failed": 0}
    entered = Counter(b["regime"] for a, b in pairwise(updates) if a["regime"] != b["regime"])
    assert +Counter(by("regime_transitions_total", "regime")) == entered
    assert by("regime_series_usual", "panel") == by("regime_series_observed", "panel") == {PANEL: 20}
    assert by("regime_refit_failing", "panel") == by("regime_feed_stale", "panel") == {PANEL: 0}
    assert "s00" not in fetch(url + "/metrics")[1]


def test_every_metric_is_served_with_the_documented_labels(served):
    served[0].units[0].show([], {"by release": ragged_panel(preset="recession").status}, Counter(), Counter())
    served[0].monitors["desk"] = settings(**INTRADAY)
    served[0].records["desk"] = Counter()
    served[0].add("desk", "all").show([], {"desk": shocked_status()}, Counter(), Counter())
    labels = {sample.name: set(sample.labels) - {"monitor", "panel"} for sample in samples(served[2])}
    rows = dict(re.findall(r"(?m)^\| `(\w+)` \|(.*?)\|", (ROOT / "docs/reference/metrics.md").read_text()))
    for name, (kind, _) in described().items():
        documented = set(re.findall(r"\w+", rows[name + "_total" * (kind == "counter")]))
        assert "factor" in name or labels[name + {"counter": "_total", "summary": "_sum"}.get(kind, "")] == documented


def test_a_panel_that_is_handed_over_disappears(served):
    board, _, url = served
    board.remove(board.units[0])
    assert not [sample for sample in samples(url) if "panel" in sample.labels]


def value(url, name):
    (found,) = [sample.value for sample in samples(url) if sample.name == name]
    return found


def test_promtool_accepts_a_scrape(served):
    succeeds("promtool", "check", "metrics", stdin=fetch(served[2] + "/metrics")[1])


def test_a_new_owner_shows_the_alert_but_not_as_newly_fired(served):
    board, _, url = served
    assert time.time() - 400 < value(url, "regime_alert_last_fired_timestamp_seconds") <= time.time()
    status = board.units[0].panels[PANEL].status
    board.remove(board.units[0])
    board.add("m", "all").show([], {PANEL: status}, Counter(), Counter())
    assert (value(url, "regime_alert_firing"), value(url, "regime_alert_last_fired_timestamp_seconds")) == (1, 0)
    assert (value(url, "regime_series_usual"), value(url, "regime_feed_stale")) == (20, 0)


def test_a_thin_period_leaves_the_usual_count_and_a_failed_refit_shows(served):
    board, _, url = served
    status = board.units[0].panels[PANEL].status
    status = replace(status, update=status.update | {"observed": 3}, model=status.model | {"outcome": "degenerate"})
    board.units[0].show([status.update], {PANEL: status}, Counter(), Counter())
    assert (value(url, "regime_series_observed"), value(url, "regime_series_usual")) == (3, 20)
    assert value(url, "regime_refit_failing") == 1


@pytest.mark.parametrize("value", [0, True, 0.1, -2.5e-30, 1.7e9, math.inf])
def test_a_sample_is_written_as_prometheus_client_writes_it(value):
    common, own = {"panel": 'a "b"\\n\n{é},=\r', "monitor": ""}, {"group": "\\"}
    registry = CollectorRegistry()
    Gauge("g", "A gauge.", [*common, *own], registry=registry).labels(**common, **own).set(value)
    ours = heading("g", "gauge", "A gauge.") + sample_line("g", common, own, value)
    assert ours == generate_latest(registry).decode()


def test_a_shock_shows_while_it_fires_and_briefly_after_and_values_set_aside_are_counted(served):
    board, _, url = served
    status, board.monitors["desk"], board.records["desk"] = shocked_status(), settings(**INTRADAY), Counter()
    (alert,), unit = status.alerts, board.add("desk", "all")

    def by(name, label):
        return {sample.labels[label]: sample.value for sample in samples(url) if sample.name == name}

    unit.show([], {"m": status}, Counter(), Counter())
    assert by("regime_shock", "since") == {alert["since"]: 1}
    counts = {"unconfirmed jump": 14, "too few series": 1, "change of units": 0, "outlier": 0}
    assert by("regime_values_set_aside", "reason") == counts
    unit.show([alert], {"m": replace(status, alerts=[])}, Counter(), Counter())
    assert by("regime_shock", "since") == {alert["since"]: 1}
    unit.panels["m"].shocks[0] = time.time() - 600, alert
    assert by("regime_shock", "since") == {}

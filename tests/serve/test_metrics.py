from collections import Counter
from itertools import pairwise

import pytest
from prometheus_client.parser import text_string_to_metric_families

from monitor.engine import Engine
from monitor.panel.readings import Record
from monitor.serve.board import Board
from monitor.serve.metrics import METRICS
from monitor.serve.server import serve
from tests.support.commands import ROOT
from tests.support.deployment import fetch
from tests.support.feeds import cycles, observations, part, settings

PANEL = 'desk "a"\n\\ <b>\x1b[2J'


@pytest.fixture
def served():
    """A board with one panel that is in its second recession."""
    monitor = settings(input={"fields": {"panel": "panel"}}, forecast=[3])
    board, engine, events = Board({"m": monitor}), Engine("m", monitor), []
    for _, payload in [*observations(part(cycles(), 0, 70), PANEL), ("", b"{")]:
        engine.accept(Record(payload))
        events += engine.drain()
    unit = board.add("m", "all")
    unit.show(events, engine.take_statuses(), engine.records, engine.records)
    unit.set_state("running")
    board.starting = board.kafka_problem = None
    with serve("127.0.0.1:0", board) as url:
        yield board, events, url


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
    assert "s00" not in fetch(url + "/metrics")[1]


def test_every_metric_is_served_and_documented(served):
    names, manual = {sample.name for sample in samples(served[2])}, (ROOT / "docs/metrics.md").read_text()
    for name, (kind, _) in METRICS.items():
        assert name + {"counter": "_total", "summary": "_sum"}.get(kind, "") in names or "factor" in name
        assert f"`{name}" in manual


def test_a_panel_that_is_handed_over_disappears(served):
    board, _, url = served
    board.remove(board.units[0])
    assert not [sample for sample in samples(url) if "panel" in sample.labels]

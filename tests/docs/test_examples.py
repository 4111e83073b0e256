"""The worked examples of docs/alerts.md and docs/releases.md."""

import re

import pytest
import yaml

import monitor
from monitor.alerts.rules import Policy
from monitor.alerts.settings import Rule
from tests.support.commands import ROOT
from tools.reference.tables import cells


def test_the_rule_fires_and_resolves_in_the_months_shown():
    page = (ROOT / "docs/alerts.md").read_text()
    (rule,) = yaml.safe_load(re.search(r"(?s)```yaml\n(.*?)```", page)[1])["alerts"]
    rows = {row[0]: row[1:] for row in map(cells, page.splitlines()) if row}
    policy = Policy([Rule.model_validate(rule)])
    steps = [policy.step(month, {"recession": float(p)}) for month, p in enumerate(rows["Probability"])]
    assert ["".join("firing" if c.firing else "resolved" for c in changes) for changes in steps] == rows["Event"]
    assert {rows["Month"][change.since] for changes in steps for change in changes} == {"Mar"}


@pytest.mark.parametrize(
    ("counts", "closing"),
    [
        ({"03-25": 2, "04-05": 12, "04-16": 15, "04-30": 20}, "04-16"),
        ({"03-25": 2, "04-05": 12, "06-01": 12, "06-02": 12}, "06-02"),
    ],
)
def test_march_closes_with_the_release_shown(counts, closing):
    settings = {"input.period": "month", "input.releases": True, "refit.warmup": 30}
    watcher = monitor.Watcher("recession", settings=settings)
    months = [f"{year}-{month:02}" for year in range(2020, 2024) for month in range(1, 13)][:-10]
    past = [(f"s{n}", month, (t * t + n * t * 7 + n) % 23) for t, month in enumerate(months) for n in range(20)]
    watcher.release("2023-03-20", past)
    closed = [
        day
        for day, count in counts.items()
        for event in watcher.release(f"2023-{day}", [(f"s{n}", "2023-03", 50.0) for n in range(count)])
        if event["type"] == "update"
    ]
    assert closed == [closing]

"""The presets on real data, which is kept outside the repository."""

import csv

from sklearn.metrics import brier_score_loss, roc_auc_score

from tests.support.commands import shared

RECESSIONS = [("1990-08", "1991-03"), ("2001-04", "2001-11"), ("2008-01", "2009-06"), ("2020-03", "2020-04")]


def by_month(events, first="", last="9"):
    return {event["time"][:7]: event for event in events if first <= event["time"][:7] <= last}


def test_the_states_give_each_recession_one_alert_and_raise_no_other(run):
    labels = csv.DictReader(shared("USREC.csv").read_text().splitlines())
    truth = {row["observation_date"][:7]: int(row["USREC"]) for row in labels}
    result = run("replay", shared("us_states.csv"), "--preset", "business-cycle", "--set", "input.exclude=[US]")
    updates, refits = (by_month(result.events(kind), "1987-07", "2023-08") for kind in ("update", "model"))
    assert len(updates) == 434
    assert [refit["outcome"] for refit in refits.values()] == ["accepted"] * 434

    actual = [truth[month] for month in updates]
    predicted = [update["probabilities"]["recession"] for update in updates.values()]
    assert roc_auc_score(actual, predicted) >= 0.975
    assert brier_score_loss(actual, predicted) <= 0.034

    fired = [alert["time"][:7] for alert in result.events("alert") if alert["status"] == "firing"]
    assert len(fired) == len(RECESSIONS)
    assert all(first <= month <= last for month, (first, last) in zip(fired, RECESSIONS, strict=True))


def test_volatility_spikes_are_rare_and_include_the_crashes_of_2008_and_2020(run):
    result = run("replay", shared("sp500_monthly_prices.csv"), "--preset", "volatility-spike")
    updates = by_month(result.events("update"))
    marked = {month for month, update in updates.items() if update["regime"] == "spike"}
    assert min(updates) == "2004-12"  # the sixtieth month
    assert {"2008-10", "2020-03"} <= marked
    assert len(marked) <= 10

"""The presets on real data, which is kept outside the repository."""

import csv

import pandas as pd
from sklearn.metrics import brier_score_loss, roc_auc_score

from tests.support.commands import ROOT, shared

RECESSIONS = [("1990-08", "1991-03"), ("2001-04", "2001-11"), ("2008-01", "2009-06"), ("2020-03", "2020-04")]


def by_month(events, first="", last="9"):
    return {event["time"][:7]: event for event in events if first <= event["time"][:7] <= last}


def auroc_and_brier(updates):
    labels = csv.DictReader(shared("USREC.csv").read_text().splitlines())
    truth = {row["observation_date"][:7]: int(row["USREC"]) for row in labels}
    actual = [truth[month] for month in updates]
    predicted = [update["probabilities"]["recession"] for update in updates.values()]
    return roc_auc_score(actual, predicted), brier_score_loss(actual, predicted)


def test_the_states_give_each_recession_one_alert_and_raise_no_other(run):
    result = run("replay", shared("us_states.csv"), "--preset", "business-cycle", "--set", "input.exclude=[US]")
    updates, refits = (by_month(result.events(kind), "1987-07", "2023-08") for kind in ("update", "model"))
    assert len(updates) == 434
    assert [refit["outcome"] for refit in refits.values()] == ["accepted"] * 434

    auroc, brier = auroc_and_brier(updates)
    assert auroc >= 0.975
    assert brier <= 0.034

    fired = [alert["time"][:7] for alert in result.events("alert") if alert["status"] == "firing"]
    assert len(fired) == len(RECESSIONS)
    assert all(first <= month <= last for month, (first, last) in zip(fired, RECESSIONS, strict=True))


def test_fred_md_as_downloaded_dates_the_recessions_and_uses_its_ragged_last_month(run):
    result = run("replay", shared("fred-md.csv"), "--preset", "fred-md")
    assert "not in the file" not in result.err
    updates = result.events("update")
    recent, earlier = by_month(updates, "1987-07", "2023-08"), by_month(updates, "1972-01", "1987-06")
    assert (len(recent), len(earlier)) == (434, 186)
    auroc, brier = auroc_and_brier(recent)
    assert auroc >= 0.99
    assert brier <= 0.02
    assert auroc_and_brier(earlier)[0] >= 0.98

    assert [(u["time"][:7], u["observed"], u["predict_only"]) for u in updates[-2:]] == [
        ("2024-06", 58, False),
        ("2024-07", 55, False),
    ]
    drivers = {driver["series"]: driver for driver in by_month(result.events("alert"))["1980-05"]["drivers"]}
    assert drivers["UNRATE"]["change"] > 0 > drivers["HWI"]["change"]


def test_fred_md_of_another_vintage_goes_by_names_and_says_which_it_lacks(run):
    other = pd.read_csv(shared("fred-md.csv"), dtype=str)[:101].drop(columns="HWI").rename(columns={"CLAIMSx": "ICSA"})
    other.insert(1, "NAPM", other["FEDFUNDS"])
    result = run("replay", "-", "--preset", "fred-md", "--set", "refit.warmup=100", stdin=other.to_csv(index=False))
    assert all(f"{name!r}, which is not in the file" in result.err for name in ("HWI", "CLAIMSx"))
    assert [update["observed"] for update in result.events("update")] == [55]  # ANDENOx starts in 1968


def test_the_states_configuration_takes_the_download_as_its_history(run, monkeypatch):
    monkeypatch.setenv("STATES", str(shared("as-published/coincident-revised.xls")))
    assert "history of 51 series, 1979-01-01 to 2025-12-01" in run("check", ROOT / "config/us-states.yaml").out


def test_volatility_spikes_are_rare_and_include_the_crashes_of_2008_and_2020(run):
    result = run("replay", shared("sp500_monthly_prices.csv"), "--preset", "volatility-spike")
    updates = by_month(result.events("update"))
    marked = {month for month, update in updates.items() if update["regime"] == "spike"}
    assert min(updates) == "2004-12"  # the sixtieth month
    assert {"2008-10", "2020-03"} <= marked
    assert len(marked) <= 10

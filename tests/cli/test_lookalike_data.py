"""What the tests on published data show of the presets and commands, on simulated files in the same forms.

These run in any clone. They cannot say how accurate a preset is on the real thing.
"""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from benchmarks.stress import score
from monitor.files import read_table
from monitor.files.table import Table
from monitor.settings.loading import load_monitor
from tests.support.commands import ROOT

MONTHS = pd.date_range("1990-01", periods=170, freq="MS")
RECESSIONS = [(30, 38), (70, 78), (110, 118), (145, 153)]  # rows; the first two fall in the warm-up
SLUMP = np.array([any(first <= row < end for first, end in RECESSIONS) for row in range(len(MONTHS))])
YEARLY = "--set=refit.every=12"


def activity(names):
    changes = np.where(SLUMP, -1.5, 1)[:, None] + np.random.default_rng(0).normal(size=(len(MONTHS), len(names)))
    return pd.DataFrame(1000 + changes.cumsum(axis=0), MONTHS.rename("Date"), names)


def states():
    return activity([*(f"S{number:02}" for number in range(50)), "US"])


def fred_md():
    source = load_monitor("fred-md")[1].input
    frame = activity([*source.include, "FEDFUNDS"])
    frame[list(source.invert)] = 3000 - frame[list(source.invert)]
    frame.loc[MONTHS[-1], ["HWI", "HWIURATIO", "CMRMTSPLx"]] = np.nan  # these come out a month later
    return frame


def as_fred_md(frame):
    header, body = frame.rename_axis("sasdate").to_csv(date_format="%m/%d/%Y").split("\n", 1)
    return f"{header}\nTransform:{',5' * frame.shape[1]}\n{body}"


def fired(result):
    return [alert for alert in result.events("alert") if alert["status"] == "firing"]


def assert_one_alert_for_each_recession(result):
    rows = [MONTHS.get_loc(alert["time"][:10]) for alert in fired(result)]
    assert all(first <= row < end for row, (first, end) in zip(rows, RECESSIONS[2:], strict=True))
    signal = [update["probabilities"]["recession"] for update in result.events("update")]
    assert roc_auc_score(SLUMP[-len(signal) :], signal) > 0.9


def test_states_give_each_recession_one_alert_and_are_scored_against_a_fred_download(run):
    states().to_csv("states.csv")
    pd.Series(SLUMP.astype(int), MONTHS.rename("observation_date"), name="USREC").to_csv("USREC.csv")
    scoring = "--labels=USREC.csv", "--score-from=1998-06", "--score-to=2003-08"
    result = run("replay", "states.csv", "--preset=business-cycle", "--set=input.exclude=[US]", YEARLY, *scoring)
    assert_one_alert_for_each_recession(result)
    assert {update["observed"] for update in result.events("update")} == {50}
    assert {model["outcome"] for model in result.events("model")} == {"accepted"}
    assert "From 1998-06 to 2003-08, recession alerts caught 2 of 2" in result.err
    assert "1999-03 to 1999-10" in result.err
    assert "2 episodes are little evidence" in result.err


def test_the_states_configuration_takes_a_workbook_as_its_history(run, monkeypatch, tmp_path):
    states().to_excel(tmp_path / "states.xlsx")
    monkeypatch.setenv("STATES", str(tmp_path / "states.xlsx"))
    assert "history of 51 series, 1990-01-01 to 2004-02-01" in run("check", ROOT / "config/us-states.yaml").out


def test_fred_md_counts_rising_unemployment_as_a_fall_and_uses_its_ragged_last_month(run):
    result = run("replay", "-", "--preset=fred-md", YEARLY, stdin=as_fred_md(fred_md()))
    assert "not in the file" not in result.err
    assert_one_alert_for_each_recession(result)
    assert [(each["observed"], each["predict_only"]) for each in result.events("update")[-2:]] == [
        (58, False),
        (55, False),
    ]
    inverted = load_monitor("fred-md")[1].input.invert
    drivers = [driver for alert in fired(result) for driver in alert["drivers"]]
    kinds = {(driver["series"] in inverted, driver["change"] > 0) for driver in drivers}
    assert kinds == {(True, True), (False, False)}


def test_fred_md_of_another_vintage_goes_by_names_and_says_which_it_lacks(run):
    other = fred_md()[:100].drop(columns="HWI").rename(columns={"CLAIMSx": "ICSA"}).iloc[:, ::-1]
    result = run("replay", "-", "--preset=fred-md", "--set=refit.warmup=100", stdin=as_fred_md(other))
    assert all(f"{name!r}, which is not in the file" in result.err for name in ("HWI", "CLAIMSx"))
    assert [update["observed"] for update in result.events("update")] == [56]


def test_volatility_spikes_are_rare_and_include_the_crashes(run):
    returns, crashes = np.random.default_rng(0).normal(0, 0.03, (len(MONTHS), 100)), np.array([20, 45, 100, 150])
    returns[crashes - 1] -= 0.1
    returns[crashes] -= 0.3
    prices = pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), MONTHS.rename("Date")).add_prefix("S")
    updates = run("replay", "-", "--preset=volatility-spike", stdin=prices.to_csv()).events("update")
    marked = {MONTHS.get_loc(update["time"][:10]) for update in updates if update["regime"] == "spike"}
    assert {100, 150} <= marked
    assert len(marked) <= 10


def test_market_stress_beats_an_ewma_where_turbulence_comes_and_goes_at_once():
    rng, days = np.random.default_rng(0), pd.bdate_range("2000-01-03", periods=900)
    wild = np.arange(len(days)) % 200 >= 160
    values = (1 + 3 * wild[:, None]) * rng.normal(size=(len(days), 1)) + rng.normal(size=(len(days), 8))
    table = Table(list(days.strftime("%Y-%m-%d")), list("abcdefgh"), values)
    keys, vix = ["transform=[]", "refit.every=300"], pd.Series(15 + 25 * wild, days)
    model, ewma = score(table, keys, pd.DataFrame(values, days), "2001", vix)
    assert model.vix > max(ewma.vix, 0.96)
    assert model.alerts_a_year <= 3
    assert model.covered >= 0.9


@pytest.fixture
def gdp():
    """Quarterly levels whose yearly growth is -4 or 4, give or take 1."""
    growth = np.where(np.arange(240) % 24 < 18, 4, -4) + np.random.default_rng(0).normal(size=240)
    quarters = pd.date_range("1950-01", periods=240, freq="QS", name="observation_date")
    return pd.Series(100 * np.exp(growth.cumsum() / 400), quarters, name="GDPC1").to_csv()


def test_select_finds_the_regimes_of_gdp_by_every_index(run, gdp):
    flags = "--preset=growth-cycle", "--json", "--bootstrap=19", "--max-regimes=3"
    verdict = json.loads(run("select", "-", *flags, stdin=gdp).out)
    assert (verdict["regimes"], verdict["periods"]) == (2, 239)
    assert verdict["choices"] == dict.fromkeys(["pc", "pe", "mpc", "asw", "aswf", "xb"], 2)


def test_fit_gives_gdps_mean_growth_with_standard_errors(run, gdp):
    model = json.loads(run("fit", "-", "--preset=growth-cycle", stdin=gdp).out)
    assert [row[0] for row in model["means"]] == pytest.approx([-4, 4], abs=0.3)
    assert [row[0] for row in model["standard_errors"]["means"]] == pytest.approx([60**-0.5, 179**-0.5], rel=0.25)


def test_every_value_equals_float_of_its_cell_in_wide_and_long_form_and_in_a_workbook(tmp_path):
    frame = states() / 7
    frame.to_csv(tmp_path / "wide.csv")
    frame.rename_axis(columns="LOCATION").stack().rename("Value").to_csv(tmp_path / "long.csv")
    frame.to_excel(tmp_path / "book.xlsx")
    for name, tolerance in ("wide.csv", 0), ("long.csv", 0), ("book.xlsx", 1e-14):
        table = read_table(str(tmp_path / name))
        assert (table.series, table.times) == (list(frame), list(MONTHS.strftime("%Y-%m-%d")))
        np.testing.assert_allclose(table.values, frame, rtol=tolerance)

import json

import pytest

from benchmarks.stress import industries, score
from tests.support.commands import shared

RETURNS = "--preset", "factor-regimes", "--set", "transform=[]"


@pytest.fixture
def returns(run, tmp_path):
    (tmp_path / "returns.csv").write_text(run("simulate", "factor", "--periods", 1000, "--seed", 1).out)
    return tmp_path / "returns.csv"


def test_select_finds_the_papers_model(run, returns):
    verdict = json.loads(run("select", returns, *RETURNS, "--max-factors", 1, "--json").out)
    assert (verdict["regimes"], verdict["factors"], verdict["variance"]) == (2, 1, "gqarch")
    assert len(verdict["candidates"]) == 6
    assert set(verdict["choices"]) == {"aic", "bic", "icl", "icomp"}


def test_the_table_gives_settings_that_fit_accepts(run, returns):
    table = run("select", returns, *RETURNS, "--max-regimes", 1).out
    assert "--max-regimes tries more" in table
    advice = table.partition("recommends: ")[2].splitlines()[0].split()
    assert json.loads(run("fit", returns, *RETURNS, *advice).out)["regimes"] == ["only"]


def test_hindsight_beats_the_filter_of_the_same_model(run, returns, tmp_path):
    truth = [line.rpartition(",")[2] for line in returns.read_text().splitlines()[1:]]
    (tmp_path / "m.json").write_text(run("fit", returns, *RETURNS, "--hindsight").out)
    past = json.loads((tmp_path / "m.json").read_text())["hindsight"]
    live = run("replay", returns, *RETURNS, "--model", "m.json").events("update")
    assert [period["time"] for period in past] == [update["time"] for update in live]
    right = [
        sum(a[key] == b for a, b in zip(x, truth, strict=True)) for x, key in [(live, "regime"), (past, "viterbi")]
    ]
    assert 900 < right[0] < right[1]


def test_a_model_of_other_series_is_refused(run, returns, tmp_path):
    (tmp_path / "m.json").write_text(run("fit", returns, *RETURNS).out.replace('"S', '"T'))
    result = run("replay", returns, *RETURNS, "--model", "m.json")
    assert result.code == 2
    assert "none of the model's series" in result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--preset", "market-stress", "--set", "detector.regimes=auto"], "cannot be auto"),
        (["--preset", "market-stress", "--set", "detector.variance=constant"], "needs a variance that moves"),
        (["--preset", "market-stress", "--set", "detector.factor=2"], "did you mean 'factors'"),
        (["--preset", "business-cycle", "--set", "detector.kind=factor"], "is for detector.kind: symbols"),
        (["--set", "detector.kind=factors"], "did you mean 'factor'"),
        ([*RETURNS, "--set", "detector.regimes=0"], "from 1 to 12"),
    ],
)
def test_settings_that_cannot_work_are_refused(run, returns, arguments, cause):
    result = run("select", returns, *arguments)
    assert result.code == 2
    assert cause in result.err


def test_market_stress_on_the_industries_beats_an_ewma_and_pages_seldom():
    model, ewma = score(*industries(shared("industries49_daily_returns.csv").parent))
    assert model.vix >= 0.96
    assert model.vix > ewma.vix
    assert model.next_month > ewma.next_month
    assert model.alerts_a_year <= 3
    assert model.firing <= 0.3
    assert model.covered >= 0.9

import json

import numpy as np
import pytest

from tests.support.commands import shared

GROWTH = "--preset", "growth-cycle"


@pytest.fixture
def gdp():
    """Levels from 1947Q1 to 2020Q1."""
    return "\n".join(shared("GDPC1.csv").read_text().splitlines()[:294])


def test_select_recommends_three_regimes_for_us_gdp_with_the_reference_indices(run, gdp):
    verdict = json.loads(run("select", "-", *GROWTH, "--json", "--bootstrap", 99, stdin=gdp).out)
    assert (verdict["regimes"], verdict["periods"]) == (3, 292)
    expected = {"regimes": 3, "pc": 0.797, "pe": 0.373, "mpc": 0.696, "asw": 0.582, "aswf": 0.648, "xb": 0.090}
    assert verdict["clusters"][1] == pytest.approx(expected, abs=0.005)
    assert verdict["choices"] == {"pc": 3, "pe": 2, "mpc": 3, "asw": 3, "aswf": 3, "xb": 3}
    assert [model["mse"] for model in verdict["candidates"][:2]] == pytest.approx([13.91, 13.25], abs=0.1)  # Table 15


def test_fit_gives_table_sixteen_with_robust_standard_errors(run, gdp):
    model = json.loads(run("fit", "-", *GROWTH, stdin=gdp).out)
    assert model["loglik"] == pytest.approx(-787.806, abs=1e-3)
    assert [row[0] for row in model["means"]] == pytest.approx([-1.79, 3.87], abs=0.02)
    assert [row[0] for row in model["standard_errors"]["means"]] == pytest.approx([1.91, 0.34], rel=0.12)


def test_a_simulated_series_pipes_into_select_whose_advice_fit_accepts(run):
    series, plain = run("simulate", "MS3AR-7").out, [*GROWTH, "--set", "transform=[]"]
    table = run("select", "-", *plain, "--bootstrap", 19, "--max-regimes", 4, stdin=series).out
    advice = table.partition("Recommended: ")[2].splitlines()[0].split()
    model = json.loads(run("fit", "-", *plain, *advice, stdin=series).out)
    assert (model["regimes"], len(model["ar"])) == (["contraction", "expansion", "boom"], 1)


def test_select_works_on_the_log_ratios_of_a_symbols_detector(run, panel):
    verdict = json.loads(run("select", panel, "--preset", "business-cycle", "--json", "--bootstrap", 19).out)
    assert verdict["regimes"] >= 2
    assert max(verdict["homogeneity"].values()) <= 0.1


@pytest.mark.parametrize("rows", [3, 9])
def test_a_file_too_short_to_choose_from_gives_one_message(run, rows):
    short = "time,x\n" + "".join(f"200{year},{100 + year**2}\n" for year in range(rows))
    result = run("select", "-", *GROWTH, stdin=short)
    assert result.code == 2
    assert "more data" in result.err


def test_select_points_out_regimes_that_are_of_the_variance(run):
    values = np.random.default_rng(0).normal(0, 1 + 2 * (np.arange(400) % 100 >= 60))
    file = "time,x\n" + "".join(f"{1600 + year},{value}\n" for year, value in enumerate(values))
    table = run("select", "-", *GROWTH, "--set", "transform=[]", "--bootstrap", 19, stdin=file).out
    assert "try --set detector.variance=per-regime" in table

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import roc_auc_score

from monitor.files import read_table
from monitor.research.simulate import Dgp1

CYCLE = ("--preset", "business-cycle")


def test_simulate_prints_every_bit_of_the_panel_and_the_true_regimes(run):
    text = run("simulate", "DGP1", "--series", 7, "--periods", 30, "--seed", 3, "--set", "missing=0.5").out
    Path("out.csv").write_text(text)
    table, (expected, regimes) = read_table("out.csv"), Dgp1(series=7, periods=30, missing=0.5).simulate(3)
    assert (table.times, table.series) == (expected.times, expected.series)
    assert_array_equal(table.values, expected.values)
    assert [row["regime"] for row in csv.DictReader(text.splitlines())] == regimes


@pytest.mark.parametrize("process", [["dgp1"], ["dgp1", "--set", "missing=0.4", "--set", "outliers=0.4"], ["dgp3"]])
def test_a_simulation_piped_into_replay_gives_back_its_recessions(run, process):
    text = run("simulate", *process).out
    truth = {row["time"]: row["regime"] == "recession" for row in csv.DictReader(text.splitlines())}
    updates = run("replay", "-", *CYCLE, "--set", "refit.every=12", stdin=text).events("update")
    probabilities = [update["probabilities"]["recession"] for update in updates]
    assert roc_auc_score([truth[update["time"][:10]] for update in updates], probabilities) > 0.93


def test_replay_tells_its_alerts_and_totals_on_stderr(run, panel):
    result = run("replay", panel, *CYCLE)
    fired = [alert for alert in result.events("alert") if alert["status"] == "firing"]
    assert result.code == 0
    assert fired[0]["summary"] in result.err
    assert f"periods: 120, updates: 25, refits: 25, alerts: {len(fired)}, rejects: 0" in result.err


def test_replay_says_when_the_file_is_shorter_than_the_warm_up(run, panel):
    result = run("replay", panel, "--set", "refit.warmup=500")
    assert (result.code, result.out) == (0, "")
    assert "No model yet: the first takes 500 periods" in result.err


def test_replay_says_why_refits_were_not_used(run, panel):
    result = run("replay", panel, "--set", "input.include=[S01, S02]")
    assert {event["outcome"] for event in result.events("model")} == {"degenerate"}
    assert "Refits not used: 2" in result.err
    assert "detector.min_series" in result.err


@pytest.mark.parametrize(("command", "note"), [("replay", "The last reject: "), ("fit", "1 values were not used")])
def test_a_value_that_cannot_be_used_is_told_and_the_rest_is_read(run, command, note):
    rows = list(csv.reader(run("simulate", "dgp1", "--periods", 30).out.splitlines()))
    rows[9][1] = "-1"
    result = run(command, "-", "--set", "transform=log_return", stdin="\n".join(map(",".join, rows)))
    assert result.code == 0
    assert note in result.err


def test_replay_takes_a_monitor_from_a_configuration(run, panel):
    Path("c.yaml").write_text("monitors: {a: {}, b: {preset: business-cycle, input: {topic: t, period: month}}}")
    updates = run("replay", panel, "--config", "c.yaml", "--monitor", "b").events("update")
    assert [(update["monitor"], update["panel"]) for update in updates] == [("b", "b")] * 25


def test_fit_prints_the_documented_model(run, panel):
    model = json.loads(run("fit", panel, *CYCLE).out)
    assert (model["v"], model["kind"], model["regimes"]) == (1, "symbols", ["recession", "expansion", "transition"])
    assert_allclose(np.sum(model["transition"], axis=1), 1)
    assert np.shape(model["means"]) == (3, 2)


def test_fit_says_when_it_ran_out_of_iterations(run, panel):
    assert "not converged" in run("fit", panel, "--set", "detector.iterations=1").err


def test_a_fitted_model_filters_from_the_first_period_and_ends_where_a_refit_on_all_of_it_does(run, panel):
    Path("m.json").write_text(run("fit", panel, *CYCLE).out)
    fixed = run("replay", panel, *CYCLE, "--model", "m.json")
    (refitted,) = run("replay", panel, *CYCLE, "--set", "refit.warmup=120").events("update")
    assert (len(fixed.events("update")), fixed.events("model")) == (120, [])
    scores = {"log_score": None, "fitted_log_score": None}  # which depend on how the model came to be in force
    assert fixed.events("update")[-1] | scores == refitted | scores


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("replay absent.csv", "cannot be read"),
        ("replay -", "nothing in it"),
        ("replay panel.csv --preset cycle", "unknown preset 'cycle'"),
        ("replay panel.csv --set refit.warmpu=9", "did you mean 'warmup'?"),
        ("replay panel.csv --config absent.yaml", "cannot read absent.yaml"),
        ("replay panel.csv --set input.include=[XX]", "none of the file's series"),
        ("replay panel.csv --model absent.json", "cannot read absent.json"),
        ("replay panel.csv --model panel.csv", "panel.csv is not JSON"),
        ("replay panel.csv --preset volatility-spike --set detector.regimes=2", "is cut off"),
        ("fit panel.csv --set input.include=[S01]", "no model fits panel.csv"),
        ("simulate dgp", "unknown process 'dgp'"),
        ("simulate fred-md", "give --folder"),
        ("simulate fred-md --folder new --periods 5", "--periods from 100"),
        ("simulate ticks --folder new", "only fred-md takes --folder"),
        ("simulate ticks --series 5", "takes neither"),
        ("simulate ticks --periods 0", "1 or more"),
        ("simulate dgp1 --series 0", "series: should be greater than 0"),
        ("simulate dgp1 --series 1000000 --periods 1000000", "series times periods"),
        ("simulate dgp1 --set gpa=1", "did you mean 'gap'?"),
        ("simulate dgp1 --set gap=1e308", "gap: should be less than"),
        ("simulate dgp3 --set shift=99999999999999999999", "shift: should be less than"),
        ("demo --listen nowhere", "is not an address"),
    ],
)
def test_an_error_exits_2_with_one_message(run, panel, command, message):
    result = run(*command.split())
    (error,) = (line for line in result.err.splitlines() if not line.startswith("note: "))
    assert (result.code, error[:7]) == (2, "error: ")
    assert message in error
    assert "{" not in result.out


@pytest.mark.parametrize("first", [14153, 500], ids=["like a spreadsheet's days", "like nothing else"])
def test_a_replay_of_records_with_small_numbers_for_times_names_the_key(run, first):
    lines = "".join(json.dumps({"series": "a", "time": first + day, "value": day}) + "\n" for day in range(5))
    assert "input.time_unit" in run("replay", "-", "--preset", "business-cycle", stdin=lines).err
    told = run("replay", "-", "--preset", "business-cycle", "--set", "input.time_unit=days", stdin=lines)
    assert told.err.startswith("periods: 5,")
    assert "input.time_unit" not in told.err


def test_simulated_vintages_never_overwrite_a_folder(run, tmp_path):
    command = "simulate", "fred-md", "--folder", "vintages", "--periods", 101
    assert len(run(*command).out.splitlines()) == 102
    before = {path.name: path.read_text() for path in (tmp_path / "vintages").iterdir()}
    assert sorted(before) == ["2008-05.csv", "2008-06.csv"]
    assert "not an empty folder" in run(*command, "--seed", 1).err
    assert {path.name: path.read_text() for path in (tmp_path / "vintages").iterdir()} == before

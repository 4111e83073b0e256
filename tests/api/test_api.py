import json
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import brier_score_loss, roc_auc_score

import monitor
from monitor.research.simulate import Dgp1
from tests.support.commands import ROOT
from tests.support.markets import growth, returns

QUICK = {"refit.warmup": 60, "refit.every": 30}
FLAGS = [f"--set={key}={value}" for key, value in QUICK.items()]


def frame(table):
    return pd.DataFrame(table.values, pd.to_datetime(table.times), table.series)


def economy():
    table, regimes = Dgp1(series=30, periods=130, missing=0.3).simulate(1)
    return frame(table), pd.Series(regimes, pd.to_datetime(table.times)) == "recession"


def prices():
    """Trading days, with a long gap, an empty row and a price that must be rejected."""
    panel = 100 * np.exp(frame(returns(periods=130)).cumsum() / 100)
    panel.index = pd.bdate_range("2020-01-01", periods=160).delete(slice(90, 120))
    panel.iloc[70], panel.iloc[100, 2] = np.nan, -1
    return panel


def output():
    return 100 * np.exp(frame(growth(periods=130)).cumsum() / 400)


PANEL, TRUTH = economy()


@pytest.fixture(scope="module")
def result():
    return monitor.replay(PANEL, "business-cycle", settings=QUICK)


def rejects_last(events):
    return sorted(events, key=lambda event: event["type"] == "reject")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("preset", "panel"), [("business-cycle", PANEL), ("market-stress", prices()), ("growth-cycle", output())]
)
def test_every_way_of_calling_gives_the_commands_events(run, preset, panel):
    panel.to_csv("panel.csv", index_label="time")
    printed = [json.loads(line) for line in run("replay", "panel.csv", "--preset", preset, *FLAGS).out.splitlines()]
    assert {event["type"] for event in printed} >= {"update", "model", "reject" if "market" in preset else "alert"}
    assert monitor.replay(panel, preset, settings=QUICK).events == printed
    assert monitor.replay("panel.csv", preset, settings=QUICK).events == printed

    watcher, stepped = monitor.Watcher(preset, settings=QUICK), []
    for time, row in panel.iterrows():
        events = watcher.step(time, row)
        assert {event["time"][:10] for event in events} <= {str(time.date())}  # none waits for a later step
        stepped += json.loads(json.dumps(events))
        for event in events:
            event.clear()  # they are the caller's to change
    assert rejects_last(stepped) == rejects_last(printed)

    model = monitor.fit(panel, preset, hindsight=True)
    assert model == json.loads(run("fit", "panel.csv", "--preset", preset, "--hindsight").out)


def test_a_fitted_model_filters_from_the_first_period_either_way():
    model = monitor.fit(PANEL, "business-cycle")
    fixed, watcher = (
        monitor.replay(PANEL, "business-cycle", model=model),
        monitor.Watcher("business-cycle", model=model),
    )
    assert (len(fixed.probabilities), len(fixed.models)) == (len(PANEL), 0)
    assert [event for time, row in PANEL.iterrows() for event in watcher.step(time, row)] == fixed.events
    assert "in-sample" in " ".join(fixed.score(TRUTH)["cautions"])


def test_a_consensus_is_a_monitor_like_any_other_but_has_no_model_to_fit():
    members = {f"m{m}": {"preset": "business-cycle", "detector": {"m": m}, "refit": {"every": 30}} for m in (2, 3)}
    settings = {"detector": {"kind": "consensus", "members": members}}
    pooled, watcher = monitor.replay(PANEL, settings=settings), monitor.Watcher(settings=settings)
    assert [event for time, row in PANEL.iterrows() for event in watcher.step(time, row)] == pooled.events
    assert pooled.score(TRUTH, regime="recession")["measures"]["auroc"]["model"]["value"] > 0.9
    with pytest.raises(monitor.UserError, match="consensus"):
        monitor.fit(PANEL, settings=settings)


def test_the_frames_hold_the_events_and_empty_ones_keep_their_columns(result):
    update, alert = ([e for e in result.events if e["type"] == kind][-1] for kind in ("update", "alert"))
    assert result.probabilities.loc[update["time"]].to_dict() == update["probabilities"]
    assert result.alerts.loc[alert["time"], ["summary", "since"]].tolist() == [
        alert["summary"],
        pd.Timestamp(alert["since"]),
    ]
    assert result.models["periods"].tolist() == [60, 90, 120]
    with pytest.warns(UserWarning, match="no period has a model: give more data"):
        short = monitor.replay(PANEL[:20], "business-cycle")
    for name in ("probabilities", "alerts", "models", "rejects"):
        assert getattr(short, name).empty
        assert list(getattr(short, name)) == list(getattr(result, name))


def test_notes_and_rejects_are_warnings_that_point_at_the_caller():
    with pytest.warns(UserWarning, match="not in the file|not used") as caught:
        rejects = monitor.replay(prices(), "volatility-spike", settings={"input": {"exclude": ["US"]}}).rejects
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert rejects[["code", "series"]].to_numpy().tolist() == [["bad_value", "s02"]]


def test_a_configuration_names_the_monitor_and_settings_may_come_from_pandas():
    settings = {"refit.warmup": np.int64(125), "input.include": PANEL.columns[:10]}
    last = monitor.replay(PANEL, config=ROOT / "config/example.yaml", settings=settings).events[-1]
    assert (last["monitor"], 0 < last["observed"] <= 10) == ("economy", True)


def test_labels_in_each_form_score_as_scikit_learn_does(result, tmp_path):
    TRUTH.astype(int).to_csv(tmp_path / "labels.csv", index_label="time", header=["recession"])
    spells = TRUTH[TRUTH].groupby((~TRUTH).cumsum())
    actual, predicted = TRUTH["2006":], result.probabilities["recession"]["2006":]
    for labels in (TRUTH, tmp_path / "labels.csv", [(spell.index[0], spell.index[-1]) for _, spell in spells]):
        measures = result.score(labels, first="2006")["measures"]
        assert measures["auroc"]["model"]["value"] == pytest.approx(roc_auc_score(actual, predicted))
        assert measures["brier"]["model"]["value"] == pytest.approx(brier_score_loss(actual, predicted))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: monitor.replay(PANEL.to_numpy(), "business-cycle"), "must be a DataFrame"),
        (lambda: monitor.replay("absent.csv", "business-cycle"), "absent.csv"),
        (lambda: monitor.replay(PANEL, "busines-cycle"), "did you mean 'business-cycle'"),
        (lambda: monitor.replay(PANEL, "business-cycle", config="a.yaml"), "the arguments preset, config"),
        (lambda: monitor.replay(PANEL, settings=["refit.warmup=60"]), "must be a mapping"),
        (lambda: monitor.replay(PANEL, settings={"refit.warmup": object()}), "is not a number, text"),
        (lambda: monitor.replay(PANEL, settings={"refit.warmpu": 60}), "did you mean 'warmup'"),
        (lambda: monitor.replay(PANEL, config={"preset": "business-cycle"}), "as settings"),
        (lambda: monitor.replay(PANEL, model="model.json"), "what `fit` returns"),
        (lambda: monitor.fit(PANEL[:4], "business-cycle"), "no model fits the data"),
    ],
)
def test_bad_arguments_raise_the_public_error(call, message):
    with pytest.raises(monitor.UserError, match=message):
        call()


@pytest.mark.parametrize("labels", [TRUTH.map(str), pd.Series([0, 1]), [0, 1], TRUTH.to_frame(), 3])
def test_bad_labels_raise_the_public_error(result, labels):
    with pytest.raises(monitor.UserError, match="labels must be"):
        result.score(labels)


def test_score_takes_the_name_of_the_unemployment_rate(result):
    with pytest.raises(monitor.UserError, match=r"no series 'U'.*From Python.*unemployment_rate"):
        result.score(TRUTH, unemployment_rate="U")


def test_a_refused_step_changes_nothing_and_times_take_any_usual_form(result):
    watcher, events = monitor.Watcher("business-cycle", settings=QUICK), []
    forms = (str, pd.Timestamp.date, pd.Timestamp.to_datetime64, lambda time: time.to_period("M"))
    for place, (time, row) in enumerate(PANEL.iterrows()):
        for wrong in (("soon", row), (pd.NaT, row), (time, {"S01": "high"}), (time, [1.0]), (time, {1: 2, "1": 3})):
            with pytest.raises(monitor.UserError):
                watcher.step(*wrong)
        events += watcher.step(forms[place % 4](time), {name: x if x == x else None for name, x in row.items()})
        for closed in (time, date(1999, 1, 1)):
            with pytest.raises(monitor.UserError, match="has closed"):
                watcher.step(closed, row)
    assert events == result.events


def test_importing_the_package_and_its_commands_loads_nothing_heavy():
    code = "import sys, monitor.cli; print(monitor.UserError.__name__, {'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "UserError set()\n"
    assert not hasattr(monitor, "Engine")


def test_a_range_may_be_open_at_either_end(result):
    def inside(*ranges):
        return result.score(ranges)["periods_in_episodes"]

    assert inside((None, "2006")) + inside(("2007", pd.NaT)) == len(result.probabilities)

import dataclasses
import json

import numpy as np
import pytest

from monitor.detectors.protocol import DegenerateError
from monitor.detectors.registry import build_detector
from monitor.errors import UserError
from monitor.research.simulate import SwitchingFactor
from tests.support.feeds import cycles, month, of_type, replayed, settings
from tests.support.markets import GROWTH, REGIMES, SERIES_OPTIONS, SHIFTS, growth, steps

AUTO = {"detector": {"regimes": "auto", "starts": 3}}


def by_kind(table, keys, *kinds):
    lines = replayed(table, **keys)
    return [[json.loads(line) for line in of_type(lines, kind)] for kind in kinds]


def events(table, kind, keys):
    return by_kind(table, keys, kind)[0]


def fired(table, keys):
    return [alert["time"][:10] for alert in events(table, "alert", keys) if alert["status"] == "firing"]


def fitted(table, keys=GROWTH, **detector):
    return build_detector(settings(**keys | {"detector": detector})).fit(table.values, None, table.series)


def test_each_contraction_raises_one_alert_as_it_begins():
    assert fired(growth(), GROWTH) == [month(t) for t in range(66, 200, 24)]


@pytest.mark.parametrize(("model", "slack"), [("moving level", 0), ("adaptive mean", 1)])
def test_each_shift_of_level_raises_one_alert(model, slack):
    keys = SERIES_OPTIONS[model][1]
    assert len(fired(steps(), keys)) == 3
    assert all(
        month(t) <= time <= month(t + slack) for t, time in zip((90, 135, 180), fired(steps(), keys), strict=True)
    )
    assert events(steps(), "update", keys)[-1]["level"] == pytest.approx(11, abs=3)


@pytest.mark.parametrize("model", ["moving-level", "adaptive-mean"])
def test_noise_about_one_level_raises_no_alert(model):
    table = growth(periods=600)
    table.values[:] = np.random.default_rng(3).normal(1e6, 5, (600, 1))
    assert fired(table, SHIFTS | {"detector": {"model": model}}) == []


def test_one_wild_quarter_pages_but_does_not_become_the_meaning_of_contraction():
    table = growth()
    table.values[105] = -300
    assert fired(table, GROWTH) == sorted([*fired(growth(), GROWTH), month(105)])


def test_regimes_can_be_named_by_their_variance():
    table, wild = growth(periods=400), np.arange(400) % 80 >= 60
    table.values[:, 0] = np.random.default_rng(0).normal(-0.3 * wild, 1 + 3 * wild)
    model = fitted(table, variance="per-regime", named_by="variance")
    assert np.ravel(model.dump()["covariances"]) == pytest.approx([1, 16], rel=0.3)


def test_the_unit_of_the_values_does_not_matter():
    small = dataclasses.replace(growth(), values=growth().values * 1e-9)
    assert fired(small, GROWTH) == fired(growth(), GROWTH)


def test_auto_chooses_once_then_holds_its_names_and_reports_a_new_preference():
    table = growth(periods=260)
    table.values[110:][np.arange(150) % 30 < 10] = 12 + np.random.default_rng(0).normal(size=(50, 1))
    models, updates = by_kind(table, GROWTH | AUTO, "model", "update")
    assert (models[0]["preferred_regimes"], models[0]["warning"]) == (2, None)
    assert models[-1]["preferred_regimes"] == 3
    assert "stays at 2" in models[-1]["warning"]
    assert {tuple(update["probabilities"]) for update in updates} == {("contraction", "expansion")}


def test_auto_may_choose_one_regime_and_then_raises_no_alert():
    table = growth(periods=100)
    table.values[:] = np.random.default_rng(0).normal(size=(100, 1))
    updates, alerts, models = by_kind(table, GROWTH | AUTO, "update", "alert", "model")
    assert ({update["regime"] for update in updates}, alerts) == ({"only"}, [])
    assert "no alert can fire" in models[0]["warning"]


def test_auto_works_for_the_other_detectors_too():
    assert fitted(SwitchingFactor(periods=1000).simulate(1).table, REGIMES, regimes="auto", starts=1).regimes == (
        "low",
        "high",
    )
    keys = {"detector": {"regimes": "auto"}, "refit": {"warmup": 70, "every": "never"}}
    assert list(events(cycles(series=60), "update", keys)[0]["probabilities"])[:2] == ["recession", "expansion"]


@pytest.mark.parametrize(
    ("table", "keys", "cause"), [(growth(13), GROWTH, "up to 12"), (growth(2), SHIFTS, "one series")]
)
def test_too_many_series_are_refused_with_the_remedy(table, keys, cause):
    with pytest.raises(DegenerateError, match=rf"{cause}.*input\.include"):
        fitted(table, keys)


@pytest.mark.parametrize(
    ("keys", "detector", "cause"),
    [
        (GROWTH, {"order": 8}, "512 joint states"),
        (GROWTH, {"named_by": "variance"}, "per-regime"),
        (GROWTH, {"model": "moving-level"}, "preset level-shift"),
        (SHIFTS, {"order": 1}, "order is for model: switching"),
        (SHIFTS, {"regimes": 3}, "two regimes"),
    ],
)
def test_settings_that_cannot_work_are_refused(keys, detector, cause):
    with pytest.raises(UserError, match=cause):
        settings(**keys, detector=detector)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"order": 1}, "detector.order = 1"),
        ({"transition": [[1, 0], [0, 1]]}, "reachable"),
        ({"covariances": [[[0]], [[1]]]}, "positive definite"),
        ({"means": [[1]]}, "2 by 1"),
    ],
)
def test_a_bad_model_file_is_refused_with_its_fault(change, cause):
    with pytest.raises(UserError, match=cause):
        build_detector(settings(**GROWTH)).load(fitted(growth()).dump() | change, "m.json")


def test_a_series_of_two_values_has_them_as_its_means():
    table = growth()
    table.values[:] = table.values > 0
    assert np.ravel(fitted(table).dump()["means"]) == pytest.approx([0, 1], abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_names_hold_through_refits_when_two_series_move_against_each_other(seed):
    table, low = growth(2, 300), np.arange(300) % 24 >= 18
    table.values[:] = np.outer(low, [4, -4]) + np.random.default_rng(seed).normal(size=(300, 2))
    named = np.array([u["regime"] == "contraction" for u in events(table, "update", GROWTH)]) == low[61:]
    assert max(named.mean(), 1 - named.mean()) > 0.97


def test_auto_refits_even_when_it_cannot_repeat_its_choice():
    table = growth(2, 280)
    table.values[110:, 0] = table.values[:105, 1] = np.nan
    assert {model["outcome"] for model in events(table, "model", GROWTH | AUTO)} == {"accepted"}


def test_rounded_noise_is_no_shift_of_level():
    table = growth(periods=400)
    table.values[:] = np.random.default_rng(0).normal(20, 1 / 3, (400, 1)).round()
    assert fired(table, SHIFTS) == []


def test_the_adaptive_mean_forgets_a_lone_outlier_with_its_recent_values():
    table = steps()
    table.values[:] = np.random.default_rng(0).normal(size=(200, 1))
    table.values[100] = 1e6
    alerts = events(table, "alert", SHIFTS | {"detector": {"model": "adaptive-mean"}})
    assert [alert["time"][:10] for alert in alerts] == [month(100), month(105)]


def test_collinear_series_are_named_as_the_cause():
    table = growth(3)
    table.values[:, 2] = table.values[:, :2].sum(axis=1)
    with pytest.raises(DegenerateError, match="combination of the others"):
        fitted(table)

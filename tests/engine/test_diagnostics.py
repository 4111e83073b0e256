"""Forecasts, the running log score, and Habibi's diagnostics, as a user sees them in events."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest

from monitor.engine.diagnostics import Diagnostics
from monitor.errors import UserError
from tests.support.feeds import cycles, of_type, replayed, settings
from tests.support.markets import GROWTH, REGIMES, growth, returns

P = np.array([[0.9, 0.1], [0.25, 0.75]])
ONCE = {"warmup": 100, "every": "never", "window": 200}


def events(table, kind, **keys):
    return [json.loads(line) for line in of_type(replayed(table, **keys), kind)]


def recursion(odds, likelihood_ratio, p00, p11):
    return (p11 * odds * likelihood_ratio + 1 - p00) / ((1 - p11) * odds * likelihood_ratio + p00)


def diagnosed(odds, ratio):
    prior, filtered = (np.array([1, x]) / (1 + x) for x in (odds, odds * ratio))
    return Diagnostics().step(3, P, prior, filtered, filtered @ P)


def test_the_four_sensitivities_are_the_derivatives_of_the_odds_recursion():
    at = {"odds": 0.4, "likelihood_ratio": 3.0, "p00": 0.9, "p11": 0.75}
    for name, value in diagnosed(0.4, 3.0)["sensitivities"].items():
        slope = (recursion(**at | {name: at[name] + 1e-6}) - recursion(**at | {name: at[name] - 1e-6})) / 2e-6
        assert value == pytest.approx(slope, rel=1e-6)


def test_the_linearised_recursion_is_exact_at_even_odds_and_errs_to_second_order():
    errors = [abs(diagnosed(math.exp(zeta), 3.0)["linearisation_error"]) for zeta in (0, 0.01, 0.02)]
    assert errors[0] < 1e-14
    assert errors[2] / errors[1] == pytest.approx(4, rel=0.02)


def test_the_general_filter_obeys_the_odds_recursion_within_its_limits():
    table = growth()
    table.values[:] = np.random.default_rng(1).normal(table.values, 2)
    updates = [
        update["diagnostics"] for update in events(table, "update", **GROWTH | {"refit": ONCE, "diagnostics": 4})
    ]
    low, high = updates[0]["log_odds_limits"]
    p00, p11 = 1 / (1 + math.exp(low)), 1 / (1 + math.exp(-high))
    for before, now in pairwise(updates):
        odds = recursion(math.exp(before["log_odds"]), math.exp(now["log_likelihood_ratio"]), p00, p11)
        assert now["log_odds"] == pytest.approx(math.log(odds), abs=1e-9)
        assert low < now["log_odds"] < high
    assert now["rolling_log_likelihood_ratio"] == pytest.approx(
        np.mean([u["log_likelihood_ratio"] for u in updates[-4:]])
    )
    assert now["warning"] is None


def test_regimes_without_persistence_are_warned_of():
    table = growth()
    np.random.default_rng(0).shuffle(table.values)
    table.values[::2] = 3 + 0.1 * table.values[::2]
    assert all("no persistence" in model["warning"] for model in events(table, "model", **GROWTH))


@pytest.mark.parametrize(
    ("make", "keys"), [(cycles, {"detector": {"regimes": 2}}), (returns, REGIMES), (growth, GROWTH)]
)
def test_every_detector_gives_forecasts_durations_and_diagnostics(make, keys):
    lines = replayed(make(), **keys, forecast=[1, 2, 5000], diagnostics=True)
    model, update = (json.loads(of_type(lines, kind)[-1]) for kind in ("model", "update"))
    leave = 1 / np.array(list(model["expected_durations"].values()))
    ahead = {steps: np.array(list(named.values())) for steps, named in update["forecast"].items()}
    assert update["forecast"]["1"] == update["next"]
    assert ahead["2"] == pytest.approx(ahead["1"] + (ahead["1"] * leave)[::-1] - ahead["1"] * leave)
    assert ahead["5000"] == pytest.approx(leave[::-1] / leave.sum())
    assert update["diagnostics"]["persistence"] == pytest.approx(1 - leave.sum())


def test_an_ageing_regime_is_forecast_to_end_on_time():
    keys = GROWTH | {"detector": {"duration": 20}, "forecast": 3, "refit": ONCE}
    chances = [update["forecast"]["3"]["contraction"] for update in events(growth(), "update", **keys)]
    assert chances[120 + 5 - 99] < 0.05 < 0.5 < chances[120 + 17 - 99]  # early and late in an expansion


def test_the_log_score_falls_below_the_fitted_one_when_the_model_stops_fitting():
    table = growth()
    table.values[160:] += np.random.default_rng(0).normal(0, 5, (40, 1))
    gaps = [u["log_score"] - u["fitted_log_score"] for u in events(table, "update", **GROWTH | {"refit": ONCE})[30:]]
    assert max(map(abs, gaps[:30])) < 0.6
    assert gaps[-1] < -2


def test_diagnostics_of_three_regimes_are_refused():
    with pytest.raises(UserError, match="two regimes"):
        settings(diagnostics=True)

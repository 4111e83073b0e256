import dataclasses
import json
from functools import cache

import numpy as np
import pytest

from monitor.detectors.factor.estimation.inference import project, run_filter
from monitor.detectors.protocol import DegenerateError
from monitor.detectors.registry import build_detector
from monitor.errors import UserError
from monitor.research.simulate import SwitchingFactor
from tests.support.feeds import of_type, replayed, settings
from tests.support.markets import REGIMES, STRESS, returns, turbulent
from tests.support.seeds import seeds


def events(table, kind, keys=STRESS):
    return [json.loads(line) for line in of_type(replayed(table, **keys), kind)]


def stress(table):
    return np.array([update["probabilities"]["stress"] for update in events(table, "update")])


@cache
def plain_stress():
    return stress(returns())


def fitted(table, previous=None, keys=REGIMES, **detector):
    return build_detector(settings(**keys, detector=detector)).fit(table.values, previous, table.series)


@pytest.mark.parametrize("route", ["gpb1", "viterbi"])
@pytest.mark.parametrize("seed", range(3))
def test_the_papers_process_is_recovered(seed, route):
    process = SwitchingFactor()
    (table, truth), true = process.simulate(seed), process.parameters()
    model = fitted(table, route=route)
    assert model.loglik > run_filter(project(table.values, true), true).loglik.sum()
    np.testing.assert_allclose(model.parameters.noise, true.noise, rtol=0.2)
    np.testing.assert_allclose(model.parameters.means, true.means, atol=0.6)
    assert (model.parameters.loadings > 0).all()
    smoothed, path = model.hindsight(table.values, table.series)
    for guess in smoothed.argmax(axis=1), path:
        assert np.mean(np.array(["low", "high"])[guess] == truth) > 0.95


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_regimes_come_lowest_variance_first_whatever_their_number(count):
    rng = np.random.default_rng(count)
    size = np.repeat(3.0 ** rng.permutation(count), 100)[:, None]
    table = returns(periods=100 * count)
    table.values[:] = size * (rng.normal(size=size.shape) + rng.normal(size=table.values.shape))
    document = fitted(table, regimes=count, variance="constant").dump()
    np.testing.assert_allclose(np.mean(document["noise"], axis=1), 9.0 ** np.arange(count), rtol=0.25)
    assert document["regimes"][-1] == ("high" if count > 1 else "only")


def test_stress_marks_the_turbulent_periods():
    signal, truth = stress(returns(periods=450)), turbulent(450)[101:]
    assert signal[truth].mean() > 0.7
    assert signal[~truth].mean() < 0.15


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_unit_of_the_returns_does_not_matter(unit):
    table = returns()
    np.testing.assert_allclose(
        stress(dataclasses.replace(table, values=unit * table.values)), plain_stress(), atol=1e-3
    )


@pytest.mark.parametrize("seed", seeds(2))
def test_a_market_whose_volatility_never_changes_raises_no_stress_alert(seed):
    rng, table = np.random.default_rng(seed), returns(periods=1200)
    table.values[:] = rng.normal(size=(1200, 1)) + rng.normal(size=table.values.shape)
    keys = {"preset": "market-stress", "transform": [], "refit": {}}
    assert events(table, "update", keys)
    assert events(table, "alert", keys) == []


def test_one_bad_tick_is_dropped_but_a_crash_of_every_series_is_not():
    bad, gap, crash = returns(), returns(), returns()
    bad.values[210, 2], gap.values[210, 2], crash.values[210] = 1e9, np.nan, -60
    np.testing.assert_allclose(stress(bad), without := stress(gap), atol=0.01)
    assert without[210 - 101] < 0.1 < 0.9 < stress(crash)[210 - 101]


@pytest.mark.parametrize("keys", [STRESS, REGIMES], ids=["stress", "regimes"])
def test_constant_and_duplicated_series_are_left_out(keys):
    table = returns()
    extra = np.c_[np.full(260, 0.1), table.values[:, 1], -100 * table.values[:, 2], np.full(260, np.nan)]
    wider = dataclasses.replace(table, series=[*table.series, *"wxyz"], values=np.c_[table.values, extra])
    assert fitted(wider, keys=keys).dump() == fitted(table, keys=keys).dump()


def test_a_near_twin_and_a_halted_series_leave_the_likelihood_finite():
    table = returns()
    table.values[5:, 1] = table.values[5:, 0]
    table.values[:130, 2] = 0
    model = fitted(table)
    assert np.isfinite(model.loglik)
    assert (model.parameters.noise >= 0.999e-3 * table.values.var(axis=0)).all()


def test_a_panel_with_nothing_to_fit_says_why():
    table = returns()
    table.values[:] = 1
    with pytest.raises(DegenerateError, match="0 distinct series vary"):
        fitted(table)


def test_a_newcomer_counts_from_the_refit_that_has_seen_enough_of_it():
    table = returns()
    table.values[:150, 0] = np.nan
    observed = [update["observed"] for update in events(table, "update")]
    assert observed == [7] * 80 + [8] * 79  # the fit begun in period 180 takes effect in 182


def test_a_closed_market_is_predict_only():
    table = returns()
    table.values[200:205] = 0
    updates = events(table, "update")
    assert [n + 101 for n, update in enumerate(updates) if update["predict_only"]] == list(range(200, 205))


def test_a_warm_refit_takes_fewer_iterations_to_the_same_optimum():
    table = SwitchingFactor(periods=1000).simulate(0).table
    cold = fitted(table)
    warm = fitted(table, fitted(dataclasses.replace(table, values=table.values[:950])))
    assert (cold.warm_fits, warm.warm_fits) == (0, 1)
    assert warm.iterations < cold.iterations
    assert warm.loglik == pytest.approx(cold.loglik, abs=0.5)


@pytest.mark.parametrize("keys", [STRESS, REGIMES], ids=["stress", "regimes"])
def test_the_series_that_moved_are_the_drivers(keys):
    table = returns()
    table.values[215:219] += np.outer([1, -1, 1, -1], [-6, -6, -24, -6, -6, -24, -6, -6])
    (alert,) = [a for a in events(table, "alert", keys) if a["status"] == "firing" and "1967" < a["time"] < "1969"]
    assert {driver["series"] for driver in alert["drivers"][:2]} == {"s02", "s05"}


@pytest.fixture(scope="module")
def document():
    return fitted(returns(), keys=STRESS).dump()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kind": "symbols"}, "detector.kind is factor"),
        ({"factors": 2}, "detector.factors = 2"),
        ({"gqarch": [[[0, 0.5, 0.5]]]}, "α \\+ δ < 1"),
        ({"gqarch": [[[1, 0.1, 0.5]]]}, "γ² ≤ 4α"),
        ({"noise": [[0] * 8]}, "noise"),
        ({"noise": [[1e-30] * 8]}, "too small"),
        ({"series": ["a"] * 8}, "twice"),
        ({"series": ["a"]}, "should be 1 by 1"),
        ({"transition": [[1, 1, 1]] * 3}, "sum to 1"),
        ({"level_variance": 0}, "level_variance"),
    ],
)
def test_a_bad_model_file_is_refused_with_its_fault(document, change, cause):
    with pytest.raises(UserError, match=cause):
        build_detector(settings(**STRESS)).load(document | change, "m.json")


def test_a_glitch_of_the_whole_panel_does_not_blind_later_fits():
    rng, table, wild = np.random.default_rng(0), returns(periods=1500), np.arange(1500) % 500 >= 400
    table.values[:] = (1 + 3 * wild[:, None]) * rng.normal(size=(1500, 1)) + rng.normal(size=table.values.shape)
    table.values[210], table.values[211] = 460, -460
    updates = events(table, "update", {"preset": "market-stress", "transform": [], "refit": {}})[-400:]
    signal = np.array([update["probabilities"]["stress"] for update in updates])
    assert signal[-100:].mean() > 0.8 > 0.1 > signal[:-100].mean()


def test_stale_series_are_missing_and_do_not_hide_a_crash():
    table = returns()
    table.values[205:, :5] = 0
    table.values[212, 5:] = -80
    updates = events(table, "update")
    assert updates[212 - 101]["observed"] == 3
    assert updates[212 - 101]["regime"] == "stress"


def test_a_split_in_one_of_two_series_is_dropped():
    table = returns(series=2)
    table.values[210, 0] = -69
    assert events(table, "update")[210 - 101]["observed"] == 1


def test_more_factors_than_the_series_can_identify_are_refused():
    with pytest.raises(DegenerateError, match="two for each"):
        fitted(returns(), factors=5)

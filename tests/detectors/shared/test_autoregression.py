import itertools

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import norm
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression
from statsmodels.tsa.regime_switching.tests.test_markov_autoregression import rgnp
from statsmodels.tsa.regime_switching.tests.test_markov_regression import fedfunds

from monitor.detectors.shared.autoregression.errors import standard_errors
from monitor.detectors.shared.autoregression.inference import Data, Parameters, run_filter
from monitor.detectors.shared.autoregression.likelihood import Likelihood, Shape
from monitor.detectors.shared.autoregression.search import Effort, best_fit
from monitor.files import read_table
from monitor.research.simulate import SwitchingSeries
from tests.support.commands import shared
from tests.support.seeds import seeds


def two_regimes(stay, enter, means, variance, ar=(), slopes=(0, 0), cap=1):
    transition = np.array([[stay, 1 - stay], [enter, 1 - enter]])
    arrays = np.array(slopes, float), np.c_[means], np.reshape(ar, (-1, 1)), np.full((2, 1, 1), variance)
    return Parameters(transition, *arrays, cap)


GNP_AR = 0.013486, -0.057521, -0.246983, -0.212923
PUBLISHED = {
    "Stata, federal funds": (fedfunds, two_regimes(0.9820939, 0.0503587, [3.70877, 9.556793], 2.107562**2), -508.63592),
    "EViews, GNP": (
        rgnp,
        two_regimes(0.754673, 0.095915, [-0.358811, 1.163516], np.exp(-0.525316), GNP_AR),
        -181.26339,
    ),
}


@pytest.mark.parametrize("source", PUBLISHED)
def test_the_published_likelihood_is_met_at_its_parameters_and_found_unaided(source):
    values, published, loglik = PUBLISHED[source]
    y, order = np.c_[values].astype(float), len(published.ar)
    assert run_filter(Data(y, order), published).loglik == pytest.approx(loglik, abs=1e-4)
    fit = best_fit(y, Shape(2, order), Effort())
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    for found, expected in zip(fit.parameters, published, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize(("regimes", "loglik"), [(2, -787.806), (3, -766.691)])
def test_us_gdp_reaches_the_best_known_optimum_from_each_of_twenty_seeds(regimes, loglik):
    y = 400 * np.diff(np.log(read_table(str(shared("GDPC1.csv"))).values[:293]), axis=0)
    assert [best_fit(y, Shape(regimes), Effort(seed=s)).loglik for s in range(20)] == pytest.approx(
        [loglik] * 20, abs=0.05
    )


def test_a_simulated_series_reaches_one_optimum_from_each_seed():
    y = SwitchingSeries(periods=300, **SwitchingSeries.table_1["ms3-2"]).simulate(0).table.values
    found = [best_fit(y, Shape(3), Effort(seed=seed)).loglik for seed in seeds(5)]
    assert max(found) - min(found) < 0.05


def test_robust_standard_errors_agree_with_statsmodels():
    y = np.c_[fedfunds].astype(float)
    fit = best_fit(y, Shape(2, switching_variance=True), Effort()).parameters
    vector = np.r_[fit.transition[:, 0], fit.means[:, 0], fit.covariances[:, 0, 0]]
    peer = MarkovRegression(y, 2, switching_variance=True).smooth(vector, cov_type="robust")
    errors = standard_errors(y, fit, Shape(2, switching_variance=True))
    ours = np.r_[errors["transition"][:, 0], errors["means"][:, 0], errors["covariances"][:, 0, 0]]
    np.testing.assert_allclose(ours, peer.bse, rtol=1e-3)
    np.testing.assert_allclose(run_filter(Data(y, 0), fit).logliks(), peer.llf_obs, atol=1e-9)


@pytest.mark.parametrize(("shape", "d"), [(Shape(1, 2), 1), (Shape(3, 1, True), 2), (Shape(2, 2, False, 5), 3)])
def test_the_gradient_is_that_of_the_likelihood_even_with_gaps(shape, d):
    rng = np.random.default_rng(0)
    y = rng.normal(size=(80, d))
    y[rng.random(y.shape) < 0.1] = np.nan
    likelihood = Likelihood(Data(y, shape.order), shape)
    vector = rng.normal(0, 0.4, len(likelihood.lowest))
    np.testing.assert_allclose(likelihood(vector)[1], approx_fprime(vector, lambda v: likelihood(v)[0]), atol=2e-3)
    np.testing.assert_allclose(likelihood.pack(likelihood.unpack(vector)), vector, atol=1e-12)


def test_ageing_regimes_with_a_lag_agree_with_a_sum_over_all_paths():
    parameters = two_regimes(0.8, 0.3, [-1.0, 1.0], 0.7, [0.4], (-0.9, 0.5), cap=3)
    y, total = np.array([0.3, -1.2, 0.8, 1.9, -0.4, -1.1]), 0.0
    for path in itertools.product(range(2), repeat=5):
        path, age, weight = (0, *path), 2, 1.0
        for t in range(1, 6):
            before, now = path[t - 1 : t + 1]
            stay = parameters.transition[before, before]
            odds = stay / (1 - stay) * np.exp(parameters.slopes[before] * age)
            weight *= (odds if now == before else 1) / (1 + odds)
            weight *= norm.pdf(y[t], 2 * now - 1 + 0.4 * (y[t - 1] - (2 * before - 1)), 0.7**0.5)
            age = min(age + 1, 2) if now == before else 0
        total += weight
    old_first_regime = np.eye(len(parameters.chain.age))[0]
    assert run_filter(Data(np.c_[y], 1), parameters, old_first_regime).loglik == pytest.approx(np.log(total), abs=1e-12)


def test_regimes_of_nearly_fixed_length_are_found_to_age_and_to_have_that_length():
    rng = np.random.default_rng(0)
    lengths = rng.integers([4, 10], [8, 15], (30, 2)).ravel()
    y = np.c_[4.0 * np.repeat(np.arange(60) % 2, lengths) + rng.normal(size=lengths.sum())]
    fit = best_fit(y, Shape(2, cap=16), Effort())
    assert (fit.parameters.slopes < -0.3).all()
    assert fit.loglik > best_fit(y, Shape(2), Effort()).loglik + 30
    durations = 1 / (1 - fit.parameters.average_transition().diagonal())
    assert durations == pytest.approx(lengths.reshape(-1, 2).mean(axis=0), rel=0.05)

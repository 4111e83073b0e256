from functools import partial

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from kernels.em import Parameters
from tests.kernels import naive
from tests.kernels.chains import infer, random_parameters, sample

agree = partial(assert_allclose, rtol=0, atol=1e-9)

CHAINS = {
    "free": ([0.2, 0.3, 0.5], [[0.7, 0.2, 0.1], [0.1, 0.8, 0.1], [0.3, 0.3, 0.4]]),
    "forbidden": ([0.2, 0.3, 0.5], [[0.6, 0.0, 0.4], [0.0, 0.7, 0.3], [0.1, 0.1, 0.8]]),
    "left-to-right": ([1.0, 0.0, 0.0], [[0.8, 0.2, 0.0], [0.0, 0.7, 0.3], [0.0, 0.0, 1.0]]),
}


def chain(name, periods):
    rng = np.random.default_rng(0)
    parameters = Parameters(*map(np.array, CHAINS[name]), *random_parameters(rng, 3, 2)[2:])
    return sample(rng, parameters, periods), parameters


@pytest.mark.parametrize("periods", [1, 7])
@pytest.mark.parametrize("name", CHAINS)
def test_filter_and_smoother_equal_the_sum_over_all_paths(name, periods):
    y, parameters = chain(name, periods)
    y[3:4] = np.nan
    ours, density = infer(y, parameters), naive.log_densities(y, *parameters[2:])
    loglik, smoothed, moves = naive.over_all_paths(density, *parameters[:2])
    agree(ours.loglik, loglik)
    agree(ours.smoothed, smoothed)
    agree(ours.moves, moves)
    for t in range(periods):
        so_far = naive.over_all_paths(np.vstack([density[: t + 1], np.zeros(3)]), *parameters[:2])[1]
        agree([ours.filtered[t], ours.predicted[t + 1]], so_far[-2:])


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("k", [2, 3])
def test_filter_and_smoother_equal_statsmodels(k, shared):
    rng = np.random.default_rng(k)
    parameters = random_parameters(rng, k, 1, shared)
    stationary = np.linalg.matrix_power(parameters.transition, 1000)[0]
    parameters = parameters._replace(initial=stationary)
    y = sample(rng, parameters, 300)
    variances = parameters.covariances.ravel()[: 1 if shared else k]
    packed = np.concatenate([parameters.transition.T[:-1].ravel(), parameters.means.ravel(), variances])
    theirs, ours = MarkovRegression(y[:, 0], k, switching_variance=not shared).smooth(packed), infer(y, parameters)
    agree(ours.loglik, theirs.llf)
    agree(ours.filtered, theirs.filtered_marginal_probabilities)
    agree(ours.predicted[:-1], theirs.predicted_marginal_probabilities)
    agree(ours.smoothed, theirs.smoothed_marginal_probabilities)


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize(("k", "d"), [(2, 1), (3, 2), (4, 5)])
def test_filter_and_smoother_equal_hmmlearn(k, d, shared):
    rng = np.random.default_rng(k)
    parameters = random_parameters(rng, k, d, shared)
    y = sample(rng, parameters, 300)
    theirs = GaussianHMM(k, "tied" if shared else "full")
    theirs.startprob_, theirs.transmat_, theirs.means_, covariances = parameters
    theirs.covars_ = covariances[0] if shared else covariances
    ours, (loglik, smoothed) = infer(y, parameters), theirs.score_samples(y)
    agree(ours.loglik, loglik)
    agree(ours.smoothed, smoothed)
    for t in (0, 1, 150):
        agree(ours.filtered[t], theirs.predict_proba(y[: t + 1])[-1])


@pytest.mark.parametrize("name", CHAINS)
def test_one_step_at_a_time_gives_the_bits_of_the_batch(name):
    y, parameters = chain(name, 200)
    y[50:53] = np.nan
    batch, loglik = infer(y, parameters), 0.0
    for row, filtered in zip(y, batch.filtered, strict=True):
        step = infer(row[None], parameters)
        assert_array_equal(step.filtered[0], filtered)
        parameters, loglik = parameters._replace(initial=step.predicted[1]), loglik + step.loglik
    assert loglik == batch.loglik


def test_the_likelihood_takes_in_every_period_once_and_in_order_at_any_length():
    y, parameters = chain("free", 20)
    loglik, prior = 0.0, parameters.initial
    for end in range(1, len(y) + 1):
        step = infer(y[end - 1 : end], parameters._replace(initial=prior))
        loglik, prior = loglik + step.loglik, step.predicted[1]
        assert infer(y[:end], parameters).loglik == loglik


@pytest.mark.parametrize("rare", [1e-30, 2.0**-159, 2.0**-161, 1e-200])
def test_the_smoother_is_exact_however_rare_the_move_that_was_made(rare):
    transition, means = np.array([[1.0, rare], [0.5, 0.5]]), np.array([[0.0], [40.0]])
    parameters, y = Parameters(np.array([1.0, 0.0]), transition, means, np.ones((2, 1, 1))), means[[0, 0, 1, 1, 0]]
    ours = infer(y, parameters)
    agree(ours.smoothed, np.eye(2)[[0, 0, 1, 1, 0]])
    agree(ours.moves, np.ones((2, 2)))


@pytest.mark.parametrize("outlier", [1e3, -1e8, 1e160, -1e308, np.inf])
@pytest.mark.parametrize("name", CHAINS)
def test_an_extreme_outlier_leaves_finite_probabilities(name, outlier):
    y, parameters = chain(name, 40)
    y[[0, 10, 11, 39]] = outlier * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    ours = infer(y, parameters)
    assert np.isfinite(ours.loglik)
    for probabilities in (ours.filtered, ours.predicted, ours.smoothed):
        assert probabilities.min() >= 0
        agree(probabilities.sum(axis=1), 1)
    agree(ours.moves.sum(), 39)


def test_an_outlier_that_only_an_unreachable_regime_explains_goes_to_the_nearest_reachable():
    means = np.array([[-1e3], [1e3], [0.0]])
    parameters = Parameters(*map(np.array, CHAINS["forbidden"]), means, np.ones((3, 1, 1)))
    assert infer(means[[0, 1, 1]], parameters).filtered.tolist() == [[1, 0, 0], [0, 0, 1], [0, 1, 0]]


def test_the_smoother_survives_a_regime_that_was_all_but_ruled_out():
    transition = np.array([[1.0, 1e-320], [0.0, 1.0]])
    parameters = Parameters(np.array([1.0, 0.0]), transition, np.array([[0.0], [100.0]]), np.ones((2, 1, 1)))
    agree(infer(np.array([[0.0], [100.0]]), parameters).smoothed, np.eye(2))


def test_smoothed_probabilities_sum_to_one_when_a_regime_returns_from_the_smallest_numbers():
    parameters = Parameters(
        *map(np.array, CHAINS["left-to-right"]), np.array([[0.0], [5.0], [10.0]]), np.ones((3, 1, 1))
    )
    for outlier in np.arange(30.0, 50.0, 0.05):
        ours = infer(np.array([[0.0], [76.0], [outlier], [-300.0]]), parameters)
        agree(ours.smoothed.sum(axis=1), 1)
        agree(ours.moves.sum(), 3)


def test_a_row_without_evidence_only_predicts():
    y, parameters = chain("free", 10)
    before = infer(y, parameters)
    after = infer(np.vstack([y, np.full((3, 2), np.nan)]), parameters)
    agree(after.filtered[-1], before.filtered[-1] @ np.linalg.matrix_power(parameters.transition, 3))
    agree(after.loglik, before.loglik)


def test_rounding_does_not_build_up_over_a_million_periods():
    y, parameters = chain("free", 200)
    long, short = infer(np.tile(y, (5000, 1)), parameters), infer(y, parameters)
    assert_allclose(long.filtered[-1], short.filtered[-1], atol=1e-14)

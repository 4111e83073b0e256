import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from kernels import gaussian
from tests.kernels import naive
from tests.kernels.chains import random_parameters


def m_step(y, weights, means, shared):
    x, weights, (k, d) = y.T.copy(), weights.T.copy(), means.shape
    covariances = np.empty((k, d, d))
    gaussian.update_covariances(x, weights, gaussian.update_means(x, weights, means), means, shared, covariances)
    return means, covariances


@pytest.mark.parametrize("d", [1, 2, 5])
def test_log_densities_equal_scipy_and_are_zero_for_a_missing_row(d):
    rng = np.random.default_rng(d)
    _, _, means, covariances = random_parameters(rng, 3, d)
    y, out = rng.normal(0, 3, (20, d)), np.empty((3, 20))
    y[4] = np.nan
    assert gaussian.log_densities(y.T.copy(), means, covariances, out)
    assert_allclose(out.T, naive.log_densities(y, means, covariances), rtol=1e-12)


@pytest.mark.parametrize("covariance", [[[1, 1], [1, 1]], [[1, 0], [0, -1]], [[np.nan, 0], [0, 1]]])
def test_a_covariance_that_is_not_positive_definite_is_reported(covariance):
    covariances = np.array([covariance], float)
    assert not gaussian.log_densities(np.zeros((2, 1)), np.zeros((1, 2)), covariances, np.empty((1, 1)))


@pytest.mark.parametrize("shared", [True, False])
def test_the_m_step_gives_weighted_moments_of_the_rows_that_are_present(shared):
    rng = np.random.default_rng(0)
    y, weights = rng.normal(size=(30, 3)), rng.dirichlet([1, 1], 30)
    y[[0, 7]] = np.nan
    means, covariances = m_step(y, weights, np.empty((2, 3)), shared)
    expected = naive.m_step(y, weights, shared)
    assert_allclose(means, expected[0], atol=1e-12)
    assert_allclose(covariances, expected[1], atol=1e-12)


def test_a_regime_without_weight_keeps_its_mean_and_spoils_no_shared_covariance():
    y, weights = np.array([[1.0], [3.0]]), np.array([[1.0, 0.0], [1.0, 0.0]])
    means, covariances = m_step(y, weights, np.full((2, 1), 9.0), True)
    assert (means.ravel().tolist(), covariances.ravel().tolist()) == ([2, 9], [1, 1])


def test_a_mean_below_its_floor_moves_the_shortest_way_and_the_others_stay():
    rng = np.random.default_rng(0)
    _, _, means, covariances = random_parameters(rng, 3, 3)
    directions, held = rng.normal(size=(3, 3)), means.copy()
    floors = (directions * means).sum(axis=1) + np.array([2.0, -1.0, -np.inf])
    gaussian.hold_means(held, covariances, directions, floors)
    assert_allclose(held[0], naive.held_mean(means[0], covariances[0], directions[0], floors[0]), atol=1e-5)
    assert_array_equal(held[1:], means[1:])

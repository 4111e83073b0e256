import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from kernels import em
from tests.kernels import naive
from tests.kernels.chains import copied, infer, random_parameters, sample, unconstrained

NO_JUMPS = np.array([[1, 0, 1], [0, 1, 1], [1, 1, 1]], bool)


def climb(y, start, constraints, limit, tolerance=-np.inf):
    parameters, smoothed = copied(start), np.empty((len(start.initial), len(y)))
    return parameters, smoothed.T, *em.climb(y.T.copy(), parameters, constraints, smoothed, limit, tolerance)


def problem(seed, shared, periods=150):
    rng = np.random.default_rng(seed)
    y = sample(rng, random_parameters(rng, 3, 2, shared), periods)
    y[4::17] = np.nan
    return y, random_parameters(rng, 3, 2, shared)


@pytest.mark.parametrize("pseudo_count", [0.0, 0.5])
@pytest.mark.parametrize("shared", [True, False])
def test_one_iteration_equals_the_twin(shared, pseudo_count):
    y, start = problem(0, shared, periods=8)
    _, weights, moves = naive.over_all_paths(naive.log_densities(y, *start[2:]), *start[:2])
    means, covariances = naive.m_step(y, weights, shared)
    ours, *_ = climb(y, start, unconstrained(3, 2, shared=shared, pseudo_count=pseudo_count), 1)
    moves += pseudo_count
    assert_allclose(ours.transition, moves / moves.sum(axis=1, keepdims=True), atol=1e-9)
    assert_allclose(ours.means, means, atol=1e-9)
    assert_allclose(ours.covariances, covariances, atol=1e-9)
    assert_array_equal(ours.initial, start.initial)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shared", [True, False])
def test_the_likelihood_never_falls(shared, seed):
    y, start = problem(seed, shared)
    logliks = [climb(y, start, unconstrained(3, 2, shared=shared), limit)[-1] for limit in range(25)]
    assert np.diff(logliks).min() > -1e-9
    assert logliks[-1] > logliks[0] + 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shared", [True, False])
def test_under_constraints_the_objective_never_falls_and_they_hold_exactly(shared, seed):
    y, start = problem(seed, shared)
    start = start._replace(transition=NO_JUMPS / NO_JUMPS.sum(axis=1, keepdims=True))
    floor = np.nanquantile(y[:, 0], 0.95)
    directions, floors = np.array([[1.0, 0], [0, 0], [0, 0]]), np.array([floor, -np.inf, -np.inf])
    constraints, objectives = em.Constraints(NO_JUMPS, 0.5, shared, directions, floors), []
    for limit in range(15):
        parameters, *_, loglik = climb(y, start, constraints, limit)
        objectives.append(loglik + 0.5 * np.log(parameters.transition[NO_JUMPS]).sum())
        assert_array_equal(parameters.transition > 0, NO_JUMPS)
        assert parameters.means[0, 0] >= floor - 1e-12
    assert np.diff(objectives).min() > -1e-9


@pytest.mark.parametrize(("limit", "status"), [(3, em.EXHAUSTED), (5000, em.CONVERGED)])
def test_the_results_belong_to_the_final_parameters(limit, status):
    y, start = problem(0, True)
    parameters, smoothed, ending, used, loglik = climb(y, start, unconstrained(3, 2, shared=True), limit, 1e-4)
    assert (ending, used == limit) == (status, status == em.EXHAUSTED)
    assert loglik == infer(y, parameters).loglik
    assert_array_equal(smoothed, infer(y, parameters).smoothed)


def test_constant_data_ends_as_singular():
    _, start = problem(0, True)
    assert climb(np.zeros((30, 2)), start, unconstrained(3, 2, shared=True), 50)[2] == em.SINGULAR


def test_a_falling_likelihood_is_not_taken_for_convergence():
    y, start = problem(0, False)
    best, *_ = climb(y, start, unconstrained(3, 2), 50)
    assert climb(y, best, unconstrained(3, 2, shared=True), 50, 1e-4)[2] == em.FELL

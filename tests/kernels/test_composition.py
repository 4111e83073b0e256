import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from kernels import composition
from monitor.detectors.symbols.coordinates import Coordinates, basis
from tests.kernels import naive


def sparse_counts(parts, periods=40):
    rng = np.random.default_rng(parts)
    counts = rng.multinomial(25, rng.dirichlet([0.7] * parts, periods)).astype(float)
    assert (counts == 0).any()
    return counts


def test_a_zero_becomes_half_a_count_and_a_missing_row_stays_missing():
    logs = composition.log_counts(np.array([[0.0, 1.0, 8.0], [np.nan] * 3]))
    assert_allclose(np.exp(logs), [[0.5, 1, 8], [np.nan] * 3])


@pytest.mark.parametrize("kind", ["alr", "olr"])
@pytest.mark.parametrize("parts", [2, 3, 6])
def test_log_ratios_equal_their_definitions(kind, parts):
    counts = sparse_counts(parts)
    expected = getattr(naive, kind)(np.exp(naive.log_counts(counts)))
    assert_allclose(Coordinates.fit(kind, "half", counts).of(counts), expected, atol=1e-12)


def test_olr_contrasts_are_orthonormal():
    assert_allclose(basis("olr", 6) @ basis("olr", 6).T, np.eye(5), atol=1e-15)


@pytest.mark.parametrize("kind", ["alr", "olr"])
def test_coordinates_turn_back_into_their_shares(kind):
    counts = sparse_counts(4) + 1
    coordinates = Coordinates.fit(kind, "half", counts)
    assert_allclose(coordinates.shares(coordinates.of(counts)), counts / counts.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("parts", [2, 3, 5])
def test_lrem_equals_the_twin(parts):
    counts = sparse_counts(parts)
    center, scatter = composition.lrem_fit(counts, 4, 0.0)
    expected = naive.lrem_fit(counts, 4)
    assert_allclose(center, expected[0], atol=1e-9)
    assert_allclose(scatter, expected[1], atol=1e-9)
    replaced = composition.lrem_log_counts(counts, center, scatter)
    assert_allclose(replaced, naive.impute(counts, center, scatter)[0], atol=1e-9)


def test_lrem_puts_zeros_below_one_count_and_leaves_the_rest():
    counts = sparse_counts(4)
    logs = composition.lrem_log_counts(counts, *composition.lrem_fit(counts, 100, 1e-4))
    assert (logs[counts == 0] < 0).all()
    assert_allclose(logs[counts > 0], np.log(counts[counts > 0]))


def test_lrem_recovers_a_censored_normal_that_half_counts_distort():
    rng = np.random.default_rng(0)
    logs = rng.normal([0.3, 2.5, 4.0], [1.5, 0.5, 0.001], (5000, 3))
    counts = np.where(logs < 0, 0.0, np.exp(logs))
    centred = logs - logs.mean(axis=1, keepdims=True)
    center, scatter = composition.lrem_fit(counts, 200, 1e-8)
    assert_allclose(center, centred.mean(axis=0), atol=0.03)
    assert_allclose(scatter, np.cov(centred.T), atol=0.05)
    assert np.abs(composition.lrem_fit(counts, 1, 0.0)[1] - np.cov(centred.T)).max() > 0.2


@pytest.mark.parametrize("distance", [29.9, 30.1, 300.0])
def test_a_zero_far_below_its_expectation_lands_just_under_one_count(distance):
    center, scatter = np.array([distance, -distance]) / 2, np.array([[1.0, -1.0], [-1.0, 1.0]]) / 4
    logs = composition.lrem_log_counts(np.array([[0.0, 1.0]]), center, scatter)
    assert logs[0, 0] == pytest.approx(-1 / distance, rel=0.01)


@pytest.mark.parametrize("sample", [[[0, 5, 5], [0, 7, 3]], [[0, 10, 0]], [[3, 3, 3]]])
def test_lrem_stays_finite_when_a_group_is_always_empty_or_nothing_varies(sample):
    coordinates = Coordinates.fit("alr", "lrem", np.array(sample * 20, float))
    assert np.isfinite(coordinates.of(np.array([[10.0, 0, 0], [0, 1, 9], [4, 0, 6]]))).all()


@pytest.mark.parametrize("zeros", ["half", "lrem"])
def test_one_row_at_a_time_gives_the_bits_of_the_batch(zeros):
    counts = sparse_counts(5)
    coordinates = Coordinates.fit("olr", zeros, counts)
    counts[3] = np.nan
    assert_array_equal(np.vstack([coordinates.of(row[None]) for row in counts]), coordinates.of(counts))
    assert np.isnan(coordinates.of(counts)[3]).all()

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_array_max_ulp

from kernels.vectors import exponentiate, fold


def exp(values):
    x = np.array(values, float)
    exponentiate(x)
    return x


def test_exponentials_are_within_a_rounding_of_the_c_library():
    x = -np.concatenate([np.geomspace(1e-20, 707.9, 5000), np.random.default_rng(0).uniform(0, 707.9, 50_000)])
    assert_array_max_ulp(exp(x), np.array([math.exp(value) for value in x]), 1)


def test_exponentials_end_at_one_and_zero_and_keep_a_nan():
    assert_array_equal(exp([0.0, -0.0, -708.1, -1e290, -np.inf, np.nan]), [1, 1, 0, 0, 0, np.nan])


def test_an_exponential_has_the_same_bits_alone_as_in_a_vector():
    x = -np.random.default_rng(0).exponential(5, 999)
    assert_array_equal(exp(x), [exp([value])[0] for value in x])


def test_folding_adds_every_term_once_at_any_length():
    for size in *range(140), 1001:
        terms = np.random.default_rng(size).normal(size=size)
        assert fold(terms.copy()) == pytest.approx(math.fsum(terms), abs=1e-12)

import numpy as np

from kernels.outliers import count_beyond


def test_it_counts_values_past_the_limit_and_overflows_but_no_gaps():
    y = np.array([[7.0, -5.1, np.nan], [7.1, 1.0, 1e308]])
    assert count_beyond(y, np.ones(3), np.array([2.0, 2.0, 1e-100]), 3.0) == 3

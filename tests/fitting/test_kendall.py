from unittest import mock

import numpy as np
import pymannkendall
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gpusieve.fitting import kendall
from tests.helpers import ar_series


@given(st.lists(st.integers(-4, 4), min_size=4, max_size=40))
def test_s_and_its_variance_are_pymannkendalls_with_ties(values):
    rows, expected = np.array([values], float), pymannkendall.original_test(values)
    assert kendall.kendall_sums(rows) == expected.s
    with mock.patch.object(kendall, "host_loops", return_value=None):
        assert kendall.kendall_sums(rows) == expected.s
    variance = kendall.untied_variances(np.array([len(values)])) - kendall.tie_sums(rows)[1]
    assert variance == pytest.approx(expected.var_s)


@pytest.mark.parametrize("most_pairs", [10, 10**6])
def test_sens_ends_are_scipys_by_sorting_and_by_bisection(monkeypatch, most_pairs):
    monkeypatch.setattr(kendall, "_MOST_PAIRS", most_pairs)
    rows, times = (
        (ar_series([0], (3, 40)) + np.outer([0, 0.1, -5], range(40))).round(),
        np.arange(40.0),
    )
    deviations = np.sqrt(kendall.untied_variances(np.array(40)) - kendall.tie_sums(rows)[1])
    found = [kendall.sen_slopes(rows, times), *kendall.sen_ends(rows, times, 1.959964 * deviations)]
    expected = [np.take(stats.theilslopes(row), [0, 2, 3]) for row in rows]
    np.testing.assert_allclose(np.transpose(found), expected, rtol=1e-10)

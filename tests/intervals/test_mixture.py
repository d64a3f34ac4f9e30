import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gpusieve.intervals.mixture import ErrorMixture

pytestmark = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


@given(st.floats(-6, 6), st.integers(3, 60))
def test_scores_and_errors_of_a_mixture_are_one_anothers_inverse(score, freedom):
    scales = np.sqrt(freedom / stats.chi2.ppf((np.arange(128) + 0.5) / 128, freedom))
    mixture = ErrorMixture(3 * scales[None, None])
    assert mixture.normal_scores(mixture.errors_at(score)) == pytest.approx(score, abs=1e-6)
    assert mixture.errors_at(1.959964) == pytest.approx(3 * stats.t.ppf(0.975, freedom), rel=0.01)

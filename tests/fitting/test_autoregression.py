import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gpusieve.fitting import autoregression as ar


@given(st.lists(st.floats(-0.9, 0.9), min_size=1, max_size=8))
def test_partials_coefficients_and_autocovariances_convert_both_ways(partials):
    partials = np.array([partials])
    np.testing.assert_allclose(ar.step_down(ar.step_up(partials)), partials, atol=1e-7)
    autocovariances = ar.model_autocovariances(partials, np.ones(1), partials.size)
    np.testing.assert_allclose(ar.levinson_durbin(autocovariances), partials, atol=1e-7)

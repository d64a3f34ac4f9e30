import numpy as np
import statsmodels.api as sm

import gpusieve as gs
from tests.helpers import linked_columns

QUICK = {"n_resamples": 256, "rng": 1}


def test_columns_are_forecast_together_as_statsmodels_does():
    data = linked_columns(3, 4000) + np.array([10, 0, -5])
    result = gs.forecast(data, 5, scheme=gs.VectorSieve(2), n_resamples=40_000, rng=1)
    expected = sm.tsa.VAR(data).fit(2).forecast_interval(data[-2:], 5)
    np.testing.assert_allclose(result.estimate.T, expected[0], atol=0.01)
    widths = np.ptp(result.pointwise, axis=0).T
    np.testing.assert_allclose(widths, expected[2] - expected[1], rtol=0.06)
    assert result.model.coefficients.shape == (2, 3, 3)
    assert result.description[0] == "VAR(2) of 3 columns"


def test_only_the_columns_that_wander_are_differenced():
    steps = linked_columns(2, 2000)
    data = np.column_stack([steps[:, 0], (0.3 + steps[:, 1]).cumsum()])
    result = gs.forecast(data, 4, scheme=gs.VectorSieve(1), n_resamples=40_000, rng=1)
    plain = gs.forecast(steps[1:], 4, scheme=gs.VectorSieve(1), **QUICK).estimate
    assert result.differences.tolist() == [0, 1]
    np.testing.assert_allclose(result.estimate, [plain[0], data[-1, 1] + (0.3 + plain[1]).cumsum()])

    fit = sm.tsa.VAR(steps).fit(1)
    added_up = fit.ma_rep(3).cumsum(axis=0)[:, 1]
    variances = np.vecdot(added_up @ fit.sigma_u, added_up).cumsum()
    np.testing.assert_allclose(result.standard_error[1], np.sqrt(variances), rtol=0.06)

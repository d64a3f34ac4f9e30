import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import gpusieve as gs
from tests.helpers import ar_series

QUICK = {"n_resamples": 99, "rng": 1}
NILE = pd.Series(gs.datasets.nile(), pd.date_range("1871", periods=100, freq="YS"))


def test_smoothers_add_and_reach_beyond_the_sample():
    times = np.arange(130.0)
    waves = [f(2 * np.pi * times / period) for period in (12, 7) for f in (np.cos, np.sin)]
    design = np.column_stack([times**0, times, *waves, times > 40])
    data = design[:100] @ [5, 0.1, 2, 0, 0, 1, 3] + ar_series([0], 100)
    smoother = gs.Polynomial(1) + gs.Harmonic(12) + gs.Harmonic(7) + gs.Regression(times > 40)
    result = gs.trend(data, smoother, at=[3, 129], scheme=gs.Sieve(0), rng=1)
    ols = sm.OLS(data, design[:100]).fit()
    assert result.coefficient_labels == (
        "intercept",
        "slope",
        "cos 1",
        "sin 1",
        "cos 1 of 7",
        "sin 1 of 7",
        "x0",
    )
    np.testing.assert_allclose(result.to_frame(coefficients=True).coefficient, ols.params)
    expected = ols.get_prediction(design[[3, 129]])
    np.testing.assert_allclose(result.estimate, expected.predicted_mean)
    np.testing.assert_allclose(
        np.ptp(result.pointwise, axis=0), np.ptp(expected.conf_int(), axis=1), rtol=0.05
    )
    assert repr(result).startswith(f"Slope {ols.params[1]:.4g} per step")
    with pytest.raises(TypeError, match="unsupported operand"):
        gs.Polynomial(1) + gs.Kernel()


def test_points_beyond_the_sample_may_be_dates_or_years():
    by_position = gs.trend(NILE, gs.Polynomial(1), at=[9, 129], **QUICK)
    assert list(by_position.at.year) == [1880, 2000]
    by_date = gs.trend(NILE, gs.Polynomial(1), at=["1880", "2000"], **QUICK)
    pd.testing.assert_frame_equal(by_date.to_frame(), by_position.to_frame())
    assert gs.trend(
        NILE.set_axis(range(1871, 1971)), gs.Polynomial(1), at=[1880, 2000]
    ).positions.tolist() == [9, 129]
    design = pd.DataFrame(
        {"level": 1.0, "year": np.arange(140.0)}, pd.date_range("1871", periods=140, freq="YS")
    )
    np.testing.assert_allclose(
        gs.trend(NILE, gs.Regression(design[::-1]), at=["1880", "2000"]).estimate, by_date.estimate
    )
    for short, message in [
        (design[:110], "no row for 20"),
        (design.to_numpy()[:110], "needs 130 rows"),
    ]:
        with pytest.raises(ValueError, match=message):
            gs.trend(NILE, gs.Regression(short), at=[129])

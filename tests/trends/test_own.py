import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from statsmodels.tsa.filters.hp_filter import hpfilter

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

X = 5 + ar_series([0.6], 150)
QUICK = {"n_resamples": 99, "rng": 1}


def hodrick_prescott(x):
    return hpfilter(x, 1600)[1]


def test_a_users_smoother_gives_its_own_values_on_every_backend(kernels):
    result, expected = (
        gs.trend(X, hodrick_prescott, backend=k, **QUICK) for k in (kernels, "numpy")
    )
    np.testing.assert_allclose(result.estimate, hodrick_prescott(X))
    assert_agree(result.simultaneous, expected.simultaneous)


def test_a_users_kernel_gets_the_band_of_ours():
    data = np.where(
        np.arange(400) % 37 == 3, np.nan, ar_series([0.5], 400) + np.linspace(0, 3, 400)
    )

    def smooth(x):
        sums = (
            gaussian_filter1d(own, 0.37065 * 40, mode="constant", truncate=6)
            for own in (np.nan_to_num(x), 1.0 - np.isnan(x))
        )
        return np.divide(*sums)

    options = {"nan_policy": "omit", "n_resamples": 999, "rng": 1}
    own, ours = (gs.trend(data, item, **options) for item in (smooth, gs.Kernel(0.1, "gaussian")))
    assert own.bandwidth == pytest.approx(0.1, rel=0.05)
    np.testing.assert_allclose(own.simultaneous, ours.simultaneous, atol=0.03)


@pytest.mark.parametrize(
    ("smoother", "message"),
    [
        (lambda x: pd.Series(x).rolling(9, center=True, min_periods=1).median(), "must be linear"),
        (lambda x: pd.Series(x).rolling(9, center=True).mean(), "no value at position 0.*at="),
        (lambda x: x[1:], "each of the 150 steps"),
    ],
)
def test_bad_smoothers_name_their_cause(smoother, message):
    with pytest.raises(ValueError, match=message):
        gs.trend(X, smoother)

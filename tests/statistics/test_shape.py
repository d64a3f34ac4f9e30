import numpy as np
import pytest
from scipy import stats

import gpusieve as gs
from tests.helpers import ar_series, assert_matches_reference

QUICK = {"n_resamples": 199, "rng": 1}
NOISE = ar_series([0.5], 150)
GAPPY = np.where(np.arange(150) % 40 == 7, np.nan, NOISE)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_skew_and_kurtosis_are_scipys(offset):
    result = gs.bootstrap(offset + GAPPY, ["skew", "kurtosis"], nan_policy="omit", **QUICK)
    known = GAPPY[~np.isnan(GAPPY)]
    np.testing.assert_allclose(
        result.estimate, [stats.skew(known), stats.kurtosis(known)], atol=1e-5
    )
    assert np.all((result.confidence_interval.low < 0) & (result.confidence_interval.high > 0))


def test_skew_and_kurtosis_agree_across_backends(kernels):
    assert_matches_reference(kernels, NOISE, ["skew", "kurtosis"], tolerance=1e-7)

import numpy as np
import pytest

import gpusieve as gs
from tests.helpers import presidents

quietly = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


def test_statistics_use_what_is_there_between_the_gaps():
    data, options = presidents(), {"nan_policy": "omit", "n_resamples": 50, "rng": 1}
    paths = gs.simulate(data, **options)
    result = gs.bootstrap(data, ["mean", "median", "var"], **options)
    expected = [function(paths, axis=1) for function in (np.nanmean, np.nanmedian, np.nanvar)]
    np.testing.assert_allclose(result.bootstrap_distribution, expected)


@quietly
def test_gaps_that_spoil_positive_definiteness_still_give_stable_fits(rng):
    data = np.sin(np.arange(60) / 2) + 0.02 * rng.standard_normal((300, 60))
    data[rng.random(data.shape) < 0.3] = np.nan
    result = gs.bootstrap(
        data, gs.stats.partial_autocorrelation(9), axis=1, nan_policy="omit", n_resamples=40
    )
    assert (result.estimate[:, -1] == 0).any()
    assert all(model.is_stable for model in result.model)
    assert np.isfinite(result.confidence_interval).all()

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import gpusieve as gs
from tests.helpers import ar_series, assert_agree, presidents, share_covering

QUICK = {"n_resamples": 99, "rng": 1}


def test_a_joint_distribution_function_counts_stretches(backend):
    data, points = presidents(), np.array([[50, 60, 70], [70, 60, 50], [100, 100, 100]])
    options = QUICK | {"nan_policy": "omit", "backend": backend}
    result = gs.bootstrap(data, gs.stats.ecdf(points), **options)

    def shares(x):
        runs = np.lib.stride_tricks.sliding_window_view(x, 3)
        return (runs[~np.isnan(runs).any(axis=1), None] <= points).all(axis=2).mean(axis=0)

    np.testing.assert_allclose(result.estimate, shares(data))
    assert_agree(result.bootstrap_distribution.T, [*map(shares, gs.simulate(data, **options))])
    assert result.labels[0] == "ecdf[50, 60, 70]"
    assert len(result.plot().collections) == 2


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_its_band_covers_the_bivariate_normal():
    points = [[a, b] for a in (-1, 0, 1) for b in (-1, 0, 1)]
    truth = multivariate_normal(cov=np.array([[1, 0.5], [0.5, 1]]) / 0.75).cdf(points)
    options = {"scheme": gs.Sieve(innovations="smoothed"), "axis": 1, "n_resamples": 199, "rng": 1}
    result = gs.bootstrap(ar_series([0.5], (250, 200)), gs.stats.ecdf(points), **options)
    assert 0.85 < share_covering(result.interval(0.9, simultaneous=True), truth) < 0.97

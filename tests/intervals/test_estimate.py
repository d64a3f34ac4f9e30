"""Studentized intervals, bands, and their Monte Carlo errors."""

import numpy as np
import pytest
from statsmodels.tsa.stattools import acovf, levinson_durbin

import gpusieve as gs
from tests.helpers import ar_series, share_covering

quietly = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


def test_the_studentized_mean_refits_and_chooses_the_order_again(backend):
    def error(x):
        variances = np.r_[x.var(), levinson_durbin(acovf(x), 20, isacov=True)[3][1:]]
        order = np.argmin(100 * np.log(variances) + 2 * np.arange(21))
        gain = 1 - levinson_durbin(acovf(x), order, isacov=True)[1].sum() if order else 1
        variance = variances[order] / gain**2 / 100
        return np.sqrt(variance) * (1 + 15 * variance / x.var())

    data, options = gs.datasets.nile(), {"n_resamples": 60, "rng": 1, "backend": backend}
    pivots = [abs(path.mean() - data.mean()) / error(path) for path in gs.simulate(data, **options)]
    expected = data.mean() + np.array([-1, 1]) * np.quantile(pivots, 0.95) * error(data)
    found = gs.bootstrap(data, method="studentized", **options).confidence_interval
    np.testing.assert_allclose(found, expected)


@quietly
def test_the_default_covers_a_persistent_mean_where_the_basic_interval_fails():
    result = gs.bootstrap(
        ar_series([0.9], (1500, 100)), axis=1, confidence_level=0.9, n_resamples=299, rng=1
    )
    assert 0.87 < share_covering(result.confidence_interval, 0) < 0.95
    assert share_covering(result.interval(method="basic"), 0) < 0.8


@quietly
def test_a_band_holds_together_where_pointwise_intervals_do_not():
    statistic, truth = gs.stats.autocorrelation(8), 0.5 ** np.arange(9)
    result = gs.bootstrap(ar_series([0.5], (800, 200)), statistic, axis=1, n_resamples=299, rng=1)
    assert 0.86 < share_covering(result.interval(0.9, simultaneous=True), truth) < 0.94
    assert share_covering(result.interval(0.9), truth) < 0.7


@pytest.mark.parametrize("method", ["basic", "normal", "studentized"])
def test_monte_carlo_errors_match_the_scatter_over_seeds(sunspots, method):
    runs = [
        gs.bootstrap(sunspots, method=method, n_resamples=1500, rng=seed) for seed in range(120)
    ]
    scatter = np.std([(run.standard_error, *run.confidence_interval) for run in runs], axis=0)
    np.testing.assert_allclose(
        np.mean([run.monte_carlo_error for run in runs], axis=0), scatter, rtol=0.25
    )

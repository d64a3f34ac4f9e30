"""Persistent series: their effective sample size, and their intervals, gaps and float32."""

import numpy as np
import pytest
from scipy import linalg, signal

import gpusieve as gs
from benchmarks.processes import ARFIMA, TUNING
from tests.helpers import ar_series, assert_agree, share_covering

quietly = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
MANY = {"axis": 1, "n_resamples": 199, "rng": 1}
LAG_ONE = [
    gs.stats.autocorrelation(1),
    gs.stats.partial_autocorrelation(1),
    gs.stats.ar_coefficients(1),
]


def relative_widths(result, column=Ellipsis):
    """Over the estimates' own 95% range."""
    oracle = np.ptp(np.quantile(result.estimate[:, column], [0.025, 0.975]))
    return np.ptp(result.confidence_interval, axis=0)[:, column] / oracle


@quietly
@pytest.mark.parametrize("coefficient", [-0.5, 0.5, 0.95])
def test_the_effective_sample_size_is_the_variance_over_that_of_the_mean(coefficient):
    result = gs.bootstrap(ar_series([coefficient], 200), scheme=gs.Sieve(order=1), n_resamples=40)
    expected = 1 / linalg.toeplitz(result.model.coefficients ** np.arange(200)).mean()
    assert result.effective_sample_size == pytest.approx(expected, rel=0.01)


def test_every_scheme_prints_an_effective_sample_size(rng):
    data = ar_series([0.5], (2, 5000))
    for scheme in (gs.Sieve(), gs.Blocks()):
        result = gs.bootstrap(data, scheme=scheme, **MANY)
        np.testing.assert_allclose(result.effective_sample_size, 5000 / 3, rtol=0.15)
    assert "effective sample size 16\n" in repr(gs.bootstrap(gs.datasets.lake_huron()))
    long = gs.bootstrap(ARFIMA(0.3)(rng, 1, 1000)[0], scheme=gs.FractionalSieve(0.3), rng=1)
    assert long.effective_sample_size == pytest.approx(1000**0.4 * 1.1, rel=0.3)


def test_a_series_worth_few_points_is_told_so_and_not_that_its_interval_is_narrow():
    with pytest.warns(gs.NonStationaryWarning, match="sample size of only a few") as caught:
        result = gs.bootstrap(np.sin(np.arange(60) / 12) + 0.1 * ar_series([0], 60), rng=1)
    assert "narrow" not in str(caught[0].message)
    assert result.effective_sample_size < 5


@pytest.mark.parametrize("method", ["auto", "studentized", "influence"])
def test_one_correlation_has_one_interval(method):
    result = gs.bootstrap(gs.datasets.lake_huron(), LAG_ONE, method=method, rng=1)
    ends = np.transpose(result.confidence_interval)[[1, 3, 4]]
    np.testing.assert_allclose(ends, [ends[0]] * 3)
    assert 0.68 < ends[0, 0] < ends[0, 1] < 0.98


def test_the_variance_has_one_interval_and_a_clear_autocovariance_keeps_its_sign(sunspots):
    result = gs.bootstrap(sunspots, ["var", "std", gs.stats.autocovariance(1)], rng=1)
    variance, deviation, lag_zero, lag_one = np.transpose(result.confidence_interval)
    np.testing.assert_allclose([deviation**2, lag_zero], [variance] * 2)
    assert lag_one[0] > 300


@quietly
def test_a_high_correlation_is_covered_by_a_useful_interval():
    result = gs.bootstrap(ar_series([0.95], (500, 60)), LAG_ONE[0], **MANY)
    assert share_covering(result.confidence_interval, [1, 0.95]) > 0.91
    assert np.median(relative_widths(result, 1)) < 1.5
    assert np.mean(result.confidence_interval.low[:, 1] < 0) < 0.02


@quietly
@pytest.mark.parametrize(("coefficient", "least"), [(0, 0.93), (0.3, 0.88)])
def test_autocovariances_of_short_series_are_covered(coefficient, least):
    result = gs.bootstrap(ar_series([coefficient], (800, 60)), gs.stats.autocovariance(1), **MANY)
    low, high = np.array(result.confidence_interval)[:, :, 1]
    truth = coefficient / (1 - coefficient**2)
    assert np.mean((low < truth) & (truth < high)) > least


@quietly
def test_a_short_persistent_mean_is_covered_without_waste():
    result = gs.bootstrap(ar_series([0.9], (1000, 60)), **MANY)
    assert share_covering(result.confidence_interval, 0) > 0.915
    assert relative_widths(result).mean() < 2.3


@quietly
def test_the_default_allows_for_a_slow_component_that_the_fit_misses(rng):
    data = TUNING["AR 0.95 plus noise"](rng, 1000, 150)
    assert share_covering(gs.bootstrap(data, **MANY).confidence_interval, 0) > 0.85
    refitted = gs.bootstrap(data, method="studentized", **MANY)
    assert share_covering(refitted.confidence_interval, 0) < 0.79

    result = gs.bootstrap(data, "median", **MANY)
    assert share_covering(result.confidence_interval, 0) > 0.87
    assert share_covering(result.interval(method="studentized"), 0) < 0.85
    assert any("widened for a slow component" in reason for reason in result.reasons)


@quietly
def test_gaps_make_no_wild_model_and_no_wild_interval(rng):
    data = TUNING["AR 0.7, 20% gaps"](rng, 600, 60)
    result = gs.bootstrap(data, ["mean", "var"], nan_policy="omit", **MANY)
    assert np.quantile(relative_widths(result, 0), 0.99) < 12
    assert (result.center[:, 1] / result.estimate[:, 1]).max() < 3
    low, high = np.array(result.confidence_interval)[:, :, 0]
    assert np.mean((low < 0) & (high > 0)) > 0.92
    assert {model.estimator for model in result.model} == {"yule-walker", "burg"}


@pytest.mark.parametrize("poles", [3, 4])
def test_an_ill_conditioned_model_is_simulated_in_float64(backend, poles):
    data = signal.lfilter(*signal.butter(poles, 0.05), ar_series([0], 1000))
    options = {"scheme": gs.Sieve(estimator="burg"), "n_resamples": 40, "rng": 1}
    for call in (gs.simulate, lambda *a, **k: gs.bootstrap(*a, **k).confidence_interval):
        with pytest.warns(gs.FitWarning, match="ill-conditioned for float32"):
            found = call(data, dtype="float32", backend=backend, **options)
        np.testing.assert_array_equal(found, call(data, backend=backend, **options))


@pytest.mark.parametrize(("poles", "cutoff"), [(1, 0.05), (1, 0.3)])
def test_float32_that_is_not_warned_of_agrees_with_float64(kernels, poles, cutoff):
    data = signal.lfilter(*signal.butter(poles, cutoff), ar_series([0], 500))
    options = {"scheme": gs.Sieve(estimator="burg"), "n_resamples": 9, "rng": 1, "backend": kernels}
    found, expected = (gs.simulate(data, dtype=name, **options) for name in ("float32", "float64"))
    assert_agree(found, expected, 1e-3)
    assert not np.array_equal(found, expected)

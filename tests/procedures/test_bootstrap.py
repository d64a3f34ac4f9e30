"""Statistics and intervals against independent truth."""

import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.stattools import acf, acovf, levinson_durbin, pacf

import gpusieve as gs
from tests.helpers import ar_series, assert_agree, every_statistic


def independently(x, data):
    """What every_statistic(data) should give for x."""
    return np.hstack(
        [
            [x.mean(), np.median(x), x.var(), x.std()],
            np.quantile(x, [0, 0.1, 1]),
            acovf(x, nlag=3),
            acf(x, nlags=3),
            pacf(x, 3, method="ywm"),
            levinson_durbin(x, 2)[1],
            stats.ecdf(x).cdf.evaluate(np.quantile(data, [0.3, 0.8])),
            np.cos(np.outer(range(5), range(len(x))) / 20) @ x,
        ]
    )


def test_statistics_equal_other_libraries_on_the_data_and_on_each_replicate(backend, sunspots):
    options = {"n_resamples": 40, "rng": 1, "backend": backend}
    result = gs.bootstrap(sunspots, every_statistic(sunspots), **options)
    np.testing.assert_allclose(result.estimate, independently(sunspots, sunspots), atol=1e-9)
    expected = [independently(path, sunspots) for path in gs.simulate(sunspots, **options)]
    assert_agree(result.bootstrap_distribution, np.transpose(expected))
    assert len(result.labels) == len(result.estimate)


def test_the_mean_has_the_models_variance(sunspots):
    result = gs.bootstrap(sunspots, method="basic", n_resamples=200_000, rng=1)
    n, autocovariances = 289, result.model.autocovariance(288)
    variance = (2 * autocovariances @ np.arange(n, 0, -1) - n * autocovariances[0]) / n**2
    assert result.standard_error == pytest.approx(np.sqrt(variance), rel=0.007)
    assert abs(result.bias) < 0.01 * result.standard_error


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.parametrize("coefficient", [0.3, -0.9, 0.995])
def test_the_first_value_is_as_variable_as_the_last(coefficient):
    data = ar_series([coefficient], 5000)
    paths = gs.simulate(data, length=40, n_resamples=40_000, rng=1)
    np.testing.assert_allclose(
        paths.var(axis=0)[[0, -1]], gs.fit(data).autocovariance(0)[0], rtol=0.03
    )


def test_replicates_are_centred_on_the_process_not_the_estimate(sunspots):
    statistics = ["median", gs.stats.ecdf(30), gs.stats.autocovariance(15)]
    result = gs.bootstrap(sunspots, statistics, n_resamples=100_000, rng=1)
    long = gs.simulate(sunspots, length=4_000_000, n_resamples=1, rng=2)[0]
    truth = np.hstack([np.median(long), np.mean(long <= 30), result.model.autocovariance(15)])
    assert np.all(np.abs(result.center - truth) < 0.06 * result.standard_error)
    assert abs(result.center[0] - result.estimate[0]) > result.standard_error[0]
    np.testing.assert_allclose(
        result.bias, result.bootstrap_distribution.mean(1) - result.center, atol=1e-9
    )


@pytest.mark.parametrize("method", ["basic", "percentile", "normal"])
def test_plain_intervals_follow_their_formulas(sunspots, method):
    result = gs.bootstrap(sunspots, "median", method=method, confidence_level=0.9, rng=1)
    roots = result.bootstrap_distribution - result.center
    expected = {
        "basic": result.estimate - np.quantile(roots, [0.95, 0.05]),
        "percentile": result.estimate + np.quantile(roots, [0.05, 0.95]),
        "normal": stats.norm.interval(0.9, result.estimate - roots.mean(), roots.std(ddof=1)),
    }[method]
    np.testing.assert_allclose(result.confidence_interval, expected)
    assert result.method == method
    less = gs.bootstrap(sunspots, "median", method=method, alternative="less", rng=1)
    np.testing.assert_allclose(less.confidence_interval, [-np.inf, expected[1]])
    np.testing.assert_allclose(result.interval(0.95, alternative="greater"), [expected[0], np.inf])
    assert (
        gs.bootstrap(sunspots, "median", rng=1).interval(0.9, method=method)
        == result.confidence_interval
    )


def test_order_zero_is_scipys_ordinary_bootstrap(rng):
    data = rng.exponential(size=500)
    ours = gs.bootstrap(
        data, scheme=gs.Sieve(order=0), method="percentile", n_resamples=20_000, rng=1
    )
    theirs = stats.bootstrap((data,), np.mean, method="percentile", n_resamples=20_000, rng=rng)
    np.testing.assert_allclose(
        ours.confidence_interval, theirs.confidence_interval, atol=0.1 * ours.standard_error
    )
    assert np.isin(gs.simulate(data, scheme=gs.Sieve(order=0), n_resamples=9), data).all()


def test_numpys_functions_use_the_fused_kernels(sunspots):
    named, given = (
        gs.bootstrap(sunspots, s, rng=1) for s in (["mean", "median"], [np.mean, np.median])
    )
    np.testing.assert_array_equal(named.confidence_interval, given.confidence_interval)


@given(st.integers(-140, 140), st.floats(-1e4, 1e4))
def test_results_move_with_location_and_scale(exponent, shift):
    data, scale = gs.datasets.nile(), 10.0**exponent
    plain, moved = (
        gs.bootstrap(x, ["mean", "median"], n_resamples=99, rng=1)
        for x in (data, (data + shift) * scale)
    )
    np.testing.assert_allclose(
        np.array(moved.confidence_interval) / scale - shift, plain.confidence_interval
    )
    np.testing.assert_allclose(moved.standard_error / scale, plain.standard_error)


def test_a_result_is_frozen_prints_and_pickles(sunspots):
    result = gs.bootstrap(sunspots, ["mean", lambda x: x[0]], n_resamples=99, rng=1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.estimate = 0
    with pytest.raises(ValueError, match="read-only"):
        result.bootstrap_distribution[0] = 0
    copy = pickle.loads(pickle.dumps(result))
    assert "48.6135" in repr(copy)
    np.testing.assert_array_equal(copy.interval(0.8), result.interval(0.8))
    assert copy.to_frame().loc["mean", "low"] == result.confidence_interval.low[0]

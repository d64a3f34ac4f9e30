"""Studentized and double intervals, bands, the other schemes, and gaps."""

import numpy as np
import pytest
from arch.bootstrap import optimal_block_length
from statsmodels.tsa.stattools import acovf, levinson_durbin

import gpusieve as gs
from tests.helpers import ar_series, assert_matches_reference, presidents, share_covering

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


@pytest.mark.parametrize("scheme", [gs.Sieve(), gs.Blocks()])
def test_the_double_bootstrap_agrees_across_backends(kernels, scheme):
    options = {"method": "double", "n_resamples": 12, "n_inner": 9, "scheme": scheme}
    assert_matches_reference(kernels, gs.datasets.nile(), ["mean", "median", "var"], **options)


@quietly
def test_calibration_mends_an_interval_that_is_too_narrow():
    data = ar_series([0.85], (200, 60))
    result = gs.bootstrap(
        data,
        lambda x, axis: x.mean(axis),
        axis=1,
        method="double",
        n_resamples=99,
        n_inner=49,
        rng=1,
    )
    double, basic = (
        share_covering(result.interval(0.9, method=name), 0) for name in ("double", "basic")
    )
    assert basic + 0.04 < double < 0.95
    with pytest.raises(ValueError, match="run it again"):
        gs.bootstrap(data[0]).interval(method="double")


@pytest.mark.parametrize("method", ["basic", "normal", "studentized"])
def test_monte_carlo_errors_match_the_scatter_over_seeds(sunspots, method):
    runs = [
        gs.bootstrap(sunspots, method=method, n_resamples=1500, rng=seed) for seed in range(120)
    ]
    scatter = np.std([(run.standard_error, *run.confidence_interval) for run in runs], axis=0)
    np.testing.assert_allclose(
        np.mean([run.monte_carlo_error for run in runs], axis=0), scatter, rtol=0.25
    )


def test_wild_residuals_keep_their_place(sunspots):
    model, paths = (
        gs.fit(sunspots),
        gs.simulate(sunspots, scheme=gs.Sieve(innovations="wild"), n_resamples=5),
    )
    for path in paths - model.mean:
        signs = np.convolve(path, np.r_[1, -model.coefficients], "valid") / model.residuals
        assert set(signs.round(6)) == {-1, 1}


@pytest.mark.filterwarnings("ignore::gpusieve.SeasonWarning")
def test_smoothed_innovations_are_continuous_with_the_residuals_variance():
    scheme = gs.Sieve(order=0, innovations="smoothed", bandwidth=0.2)
    values = gs.simulate(np.tile([-1.0, 1.0], 50), scheme=scheme, n_resamples=2000, rng=1)
    assert values.var() == pytest.approx(1, rel=0.01)
    assert np.abs(values).std() == pytest.approx(0.2 / np.sqrt(1.04), rel=0.01)


@quietly
@pytest.mark.parametrize("kind", ["moving", "circular", "stationary"])
def test_blocks_are_runs_of_the_series(kind):
    options = {"scheme": gs.Blocks(8, kind), "n_resamples": 4000, "rng": 1}
    paths = gs.simulate(np.arange(96), **options)
    breaks = np.diff(paths) % 96 != 1
    if kind == "stationary":
        assert breaks.mean() == pytest.approx(1 / 8, rel=0.03)
    else:
        assert set(np.nonzero(breaks)[1] % 8) == {7}
        assert paths[:, ::8].max() == (88 if kind == "moving" else 95)
    result = gs.bootstrap(np.arange(96.0) ** 4, **options)
    assert abs(result.bias) < 0.06 * result.standard_error


@pytest.mark.parametrize("coefficient", [0.3, 0.6, 0.8])
def test_block_lengths_equal_archs(coefficient):
    data = ar_series([coefficient], 1000)
    for kind, expected in optimal_block_length(data).iloc[0].items():
        found = gs.bootstrap(data, scheme=gs.Blocks(kind=kind), n_resamples=99).block_length
        assert found == pytest.approx(expected, abs=0.5 if kind == "circular" else 1e-6)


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

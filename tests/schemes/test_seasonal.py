"""Sieve(season=)."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import gpusieve as gs
from tests.helpers import (
    ar_series,
    assert_agree,
    assert_matches_reference,
    every_statistic,
    share_covering,
)

MONTHLY, QUICK = gs.Sieve(season=12), {"n_resamples": 99, "rng": 1}


def monthly(shape, seed=0, ar=0.5):
    """Winter is cold, and four times as variable as summer."""
    *leading, length = np.atleast_1d(shape)
    wave = np.cos(np.arange(-60, length) * np.pi / 6)
    innovations = np.random.default_rng(seed).standard_normal((*leading, len(wave))) * 2**wave
    return (lfilter([1], [1, -ar], innovations) + 20 - 10 * wave)[..., 60:]


DAYS = np.arange(3652)
DAILY = pd.Series(
    8 * np.cos(2 * np.pi * DAYS / 365.25) + 2 * ar_series([0.6], 3652),
    pd.date_range("2000", periods=3652),
)


@pytest.mark.parametrize(
    ("length", "season", "innovations"),
    [
        (100, 12, "empirical"),
        (100, 12, "wild"),
        (100, 12.0, "smoothed"),
        (9001, gs.Harmonic(12) + gs.Harmonic(7.5, 2), "empirical"),
    ],
)
def test_every_statistic_agrees_across_backends(kernels, length, season, innovations):
    data = np.where(np.arange(length) % 29 == 3, np.nan, monthly(length))
    scheme = gs.Sieve(innovations=innovations, season=season)
    statistics = [*every_statistic(data), np.nanmax][:: 1 if length < 1000 else 2]
    assert_matches_reference(
        kernels, data, statistics, scheme=scheme, nan_policy="omit", n_resamples=19
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda data, **more: gs.forecast(data, 14, differences=1, log=True, **more).simultaneous,
        lambda data, **more: gs.trend(data, **more).simultaneous,
        lambda data, **more: (
            gs.regress(data, np.arange(96.0) ** 2, estimator="gls", **more).confidence_interval
        ),
        lambda data, **more: (
            gs.trend_test(data, statistic="mann-kendall", **more).null_distribution
        ),
    ],
)
def test_every_call_agrees_across_backends_on_many_series(kernels, call):
    data = 20 + monthly((3, 96)).T
    data[[40, 93], 1] = np.nan
    options = {"scheme": MONTHLY, "nan_policy": "omit", "n_resamples": 40, "rng": 1}
    assert_agree(*(call(data, backend=name, **options) for name in (kernels, "numpy")), 1e-8)


def test_replicates_have_each_months_mean_and_variance(backend):
    data = monthly(1200, ar=0)
    paths = gs.simulate(
        data, scheme=gs.Sieve(0, season=12), length=36, n_resamples=3000, rng=1, backend=backend
    )
    by_month = data.reshape(-1, 12)
    np.testing.assert_allclose(paths.mean(axis=0), np.tile(by_month.mean(axis=0), 3), atol=0.15)
    np.testing.assert_allclose(
        paths.std(axis=0), np.tile(by_month.std(axis=0, ddof=1), 3), rtol=0.06
    )


def test_estimates_are_those_of_the_data_with_their_season():
    data = monthly(120)
    result = gs.bootstrap(data, ["mean", "var", gs.stats.ar_coefficients(1)], scheme=MONTHLY, rng=1)
    np.testing.assert_allclose(result.estimate, [data.mean(), data.var(), sm.tsa.acf(data)[1]])
    assert result.center[1] == pytest.approx(data.var(), rel=0.02)
    alone = gs.bootstrap(data, scheme=MONTHLY, rng=1).confidence_interval
    np.testing.assert_allclose(np.array(result.confidence_interval)[:, 0], alone)
    assert (
        gs.bootstrap(
            data, "var", scheme=MONTHLY, method="double", n_inner=19, **QUICK
        ).confidence_interval.low
        > 30
    )


@pytest.mark.filterwarnings("ignore:.*season that changes")  # a false alarm in 200 series
@pytest.mark.exhaustive
def test_winter_and_summer_means_and_every_months_forecast_cover():
    data, options = (
        monthly((600, 132), seed=1),
        {"scheme": MONTHLY, "axis": 1, "confidence_level": 0.9, "n_resamples": 199, "rng": 1},
    )
    weights = np.array([np.arange(120) % 12 == month for month in (0, 6)]) / 10
    low, high = gs.bootstrap(data[:, :120], gs.stats.linear(weights), **options).confidence_interval
    assert np.all(np.abs(((low < [10, 30]) & (high > [10, 30])).mean(axis=0) - 0.905) < 0.04)
    low, high = gs.forecast(data[:, :120], 12, differences=0, **options).pointwise
    assert np.all(
        np.abs(((low < data[:, 120:]) & (data[:, 120:] < high)).mean(axis=0) - 0.895) < 0.045
    )
    assert share_covering(gs.bootstrap(data[:, :120], **options).confidence_interval, 20) > 0.87


def test_replicates_get_back_the_variance_that_the_seasonal_means_took():
    years = ar_series([0], 48).reshape(4, 12)
    paths = gs.simulate(years.ravel(), scheme=gs.Sieve(0, season=12), n_resamples=4000, rng=1)
    assert paths.var(axis=0).mean() == pytest.approx(years.var(axis=0, ddof=1).mean(), rel=0.04)


def test_gaps_at_the_end_leave_each_months_forecast_its_own_variance():
    data = monthly(2400, ar=0.2)
    data[-6:] = np.nan
    scheme = gs.Sieve(1, season=12)
    low, high = gs.forecast(data, 12, scheme=scheme, nan_policy="omit", rng=1).pointwise
    deviations = monthly((20_000, 12), ar=0.2).std(axis=0)
    np.testing.assert_allclose(high - low, 2 * 1.96 * deviations, rtol=0.2)


def test_a_line_beside_a_season_is_that_of_least_squares_with_dummies():
    times = np.arange(100)
    data = monthly(100) + times / 30
    expected = sm.OLS(data, np.column_stack([times, np.eye(12)[times % 12]])).fit().params
    result = gs.trend(data, gs.Polynomial(1), scheme=MONTHLY, **QUICK)
    np.testing.assert_allclose(result.coefficients, [expected[1:].mean(), expected[0]])
    assert gs.trend_test(data, scheme=MONTHLY, **QUICK).slope == pytest.approx(expected[0])
    assert gs.regress(data, times, scheme=MONTHLY, **QUICK).coefficients[1] == pytest.approx(
        expected[0]
    )


def test_a_yearly_cycle_in_daily_data_widens_no_mean_and_bends_no_trend():
    scheme = gs.Sieve(season=365.25)
    low, high = gs.bootstrap(DAILY, scheme=scheme, n_resamples=999, rng=1).confidence_interval
    assert high - low == pytest.approx(2 * 1.96 * 2 / 0.4 / 3652**0.5, rel=0.15)
    low, high = gs.trend(DAILY, scheme=scheme, n_resamples=999, rng=1).simultaneous
    assert (low < 0).all()
    assert (high > 0).all()
    assert np.median(high - low) < 16 / 10  # a tenth of the cycle's swing


def test_a_month_that_is_never_observed_and_a_season_without_noise_are_taken():
    data = np.where(np.arange(120) % 12 == 6, np.nan, monthly(120))
    low, high = gs.bootstrap(data, scheme=MONTHLY, nan_policy="omit", **QUICK).confidence_interval
    assert np.nanmean(data) - 1 < low < np.nanmean(data) < high < np.nanmean(data) + 1
    with pytest.warns(gs.DataWarning, match="constant"):
        result = gs.forecast(np.tile([3.0, 1, 4, 1.5], 9), 5, scheme=gs.Sieve(season=4), **QUICK)
    np.testing.assert_allclose(result.pointwise, [[3, 1, 4, 1.5, 3]] * 2)


@pytest.mark.parametrize(
    ("season", "error", "message"),
    [
        (1, ValueError, "at least 2"),
        (True, TypeError, "season must be a number"),
        ("monthly", TypeError, "a period in steps or a Harmonic"),
        (gs.Polynomial(1), TypeError, "a period in steps or a Harmonic"),
        (52, ValueError, "two whole cycles"),
    ],
)
def test_bad_seasons_name_their_cause(season, error, message):
    with pytest.raises(error, match=message):
        gs.bootstrap(gs.datasets.nile(), scheme=gs.Sieve(season=season))


def test_a_steep_trend_leaks_into_no_season_and_a_rigid_season_is_told_so():
    months = pd.date_range("1960", periods=360, freq="MS")
    gs.trend(monthly(360) + np.arange(360), scheme=MONTHLY, time=months, at=[5], **QUICK)
    square = 5.0 * (np.arange(360) % 12 < 6) + ar_series([0], 360)
    with pytest.warns(gs.SeasonWarning, match="too rigid"):
        gs.bootstrap(square, scheme=gs.Sieve(season=gs.Harmonic(12)), **QUICK)


@pytest.mark.parametrize(
    ("length", "regressors", "message"),
    [(12, 1, "needs two whole cycles"), (26, 14, "the fit and its season need at least 29 points")],
)
def test_a_season_that_leaves_a_regression_no_noise_is_refused(length, regressors, message):
    y, *columns = ar_series([0.3], (1 + regressors, length))
    with pytest.raises(ValueError, match=message):
        gs.regress(y, np.transpose(columns), scheme=gs.Sieve(season=12), n_resamples=99)

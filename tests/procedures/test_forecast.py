"""Forecasts of series that wander or grow, and their fans."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

QUICK = {"n_resamples": 99, "rng": 1}
GDP = sm.datasets.macrodata.load_pandas().data.realgdp
NILE = pd.Series(gs.datasets.nile(), pd.date_range("1871", periods=100, freq="YS"))


@pytest.mark.parametrize("differences", [1, 2])
def test_a_long_walk_matches_theory(differences):
    steps, ahead = 0.3 + ar_series([0], 20_000), np.arange(1, 7)
    data = steps.cumsum() if differences == 1 else steps.cumsum().cumsum()
    result = gs.forecast(data, 6, scheme=gs.Sieve(0), n_resamples=4000, rng=1)
    drift = np.diff(data, differences).mean()
    if differences == 1:
        expected, errors = data[-1] + drift * ahead, np.sqrt(ahead)
    else:
        expected = data[-1] + (data[-1] - data[-2]) * ahead + drift * ahead.cumsum()
        errors = np.sqrt(np.cumsum(ahead**2))
    assert result.differences == differences
    np.testing.assert_allclose(result.estimate, expected, rtol=1e-12)
    np.testing.assert_allclose(
        (result.pointwise - expected) / errors, np.outer([-1.96, 1.96], np.ones(6)), atol=0.15
    )


def test_differences_forecast_as_statsmodels_does_with_the_same_model():
    result = gs.forecast(np.log(GDP), 8, **QUICK)
    model = sm.tsa.ARIMA(np.log(GDP), order=(result.model.order, 1, 0), trend="t")
    expected = model.filter([result.model.mean, *result.model.coefficients, 1e-4]).forecast(8)
    np.testing.assert_allclose(result.estimate, expected)
    assert "AR(2) on first differences" in repr(result)


def test_logs_give_the_exponential_of_the_logarithms_forecast():
    found, expected = gs.forecast(GDP, 8, log=True, **QUICK), gs.forecast(np.log(GDP), 8, **QUICK)
    np.testing.assert_allclose(found.estimate, np.exp(expected.estimate))
    np.testing.assert_allclose(
        found.interval(0.6, simultaneous=True), np.exp(expected.interval(0.6, simultaneous=True))
    )
    assert 1 < found.estimate[-1] / GDP.iloc[-1] < 1.1
    with pytest.raises(ValueError, match="positive values; got 0"):
        gs.forecast(gs.datasets.sunspots(), 2, log=True)


def test_auto_leaves_stationary_series_alone_and_says_what_each_took():
    noise = ar_series([0.5], 100)
    data = np.column_stack(
        [noise, (0.5 + noise).cumsum(), (1 + noise).cumsum().cumsum(), np.full(100, np.nan)]
    )
    assert gs.forecast(data, 2, transform=None, **QUICK).differences.tolist() == [0, 1, 2, -1]
    for series in (gs.datasets.sunspots(), gs.datasets.lake_huron(), ar_series([0], 12)):
        assert gs.forecast(series, 2, **QUICK).differences == 0
    with pytest.warns(gs.NonStationaryWarning, match='differences="auto"'):
        gs.forecast(GDP, 2, differences=0, **QUICK)


@pytest.mark.parametrize("differences", [1, 2])
def test_gaps_at_the_end_are_more_steps_to_add_up(differences):
    options = {"differences": differences, "nan_policy": "omit", "rng": 1}
    gap, plain = (
        gs.forecast(np.r_[GDP, np.nan, np.nan], 2, **options),
        gs.forecast(GDP, 4, **options),
    )
    np.testing.assert_allclose(gap.estimate, plain.estimate[2:])
    np.testing.assert_allclose(
        np.ptp(gap.pointwise, axis=0), np.ptp(plain.pointwise, axis=0)[2:], rtol=0.08
    )
    inner = GDP.where(GDP.index != 201)
    assert abs(gs.forecast(inner, 1, **options).estimate[0] - GDP.iloc[-1]) < 300


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_walks_are_covered_in_bands_near_the_oracles():
    data = (0.3 + ar_series([0.4], (500, 112))).cumsum(axis=1)
    low, high = gs.forecast(
        data[:, :100], 12, axis=1, confidence_level=0.9, n_resamples=199, rng=1
    ).pointwise
    assert np.all(
        np.abs(((low < data[:, 100:]) & (data[:, 100:] < high)).mean(axis=0) - 0.9) < 0.04
    )
    assert np.mean(high[:, 0] - low[:, 0]) < 1.12 * 2 * 1.645


def test_a_nudged_alternation_gets_a_band_near_its_next_value():
    data = np.tile([30, 18], 18) + 0.3 * (np.arange(36) == 7)
    with pytest.warns(gs.SeasonWarning):
        low, high = gs.forecast(data, 1, scheme=gs.Sieve(), rng=1).pointwise
    assert 29 < low[0] < 30 < high[0] < 33
    np.testing.assert_allclose(
        gs.forecast(data, 2, scheme=gs.Sieve(season=2), rng=1).pointwise, [[30, 18]] * 2, atol=0.3
    )


def test_an_exact_line_is_continued():
    with pytest.warns(gs.DataWarning, match="constant"):
        result = gs.forecast(0.1 * np.arange(30), 2, **QUICK)
    np.testing.assert_allclose(result.pointwise, [[3, 3.1]] * 2)


def test_a_band_below_zero_for_positive_data_points_to_logs():
    data = np.exp(ar_series([0], 60).cumsum() / 3)
    with pytest.warns(gs.DataWarning, match="log=True"):
        gs.forecast(data, 20, differences=1, **QUICK)
    assert gs.forecast(data, 20, log=True, **QUICK).simultaneous.low.min() > 0


@pytest.mark.parametrize(
    "call",
    [
        lambda **more: gs.forecast(NILE, 5, **more),
        *(
            lambda m=m, **more: gs.trend(NILE, method=m, **more)
            for m in ("auto", "percentile", "normal")
        ),
    ],
)
def test_other_levels_are_those_of_another_run_with_the_same_seed(call):
    result = pickle.loads(pickle.dumps(call(n_resamples=9999, rng=1)))
    for level, tolerance in [(0.8, 1e-9), (0.99, 1e-9), (0.68, 0.02)]:
        other = call(n_resamples=9999, rng=1, confidence_level=level)
        widths = np.ptp(other.pointwise, axis=0)
        assert_agree(
            1 + (result.interval(level) - np.array(other.pointwise)) / widths,
            np.ones((2, len(widths))),
            tolerance,
        )
        band = result.interval(level, simultaneous=True)
        np.testing.assert_allclose(
            np.ptp(band, axis=0), np.ptp(other.simultaneous, axis=0), rtol=0.15
        )
    assert len(pickle.dumps(result)) < 100_000


def test_a_forecast_is_drawn_as_a_fan():
    labels = gs.forecast(NILE, 5, **QUICK).plot().get_legend_handles_labels()[1]
    assert labels == ["data", "simultaneous", "pointwise", "80%", "50%", "forecast"]


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_a_lone_last_value_counts_under_second_differences():
    data = ar_series([0], (600, 102)).cumsum(axis=1).cumsum(axis=1)
    past = np.where(np.arange(100) == 98, np.nan, data[:, :100])
    options = {"differences": 2, "nan_policy": "omit", "axis": 1, "confidence_level": 0.9}
    result = gs.forecast(past, 2, scheme=gs.Sieve(order=0), n_resamples=199, rng=1, **options)
    # Given 2 a + b, the error 3 a + 2 b + c of three unit shocks has variance 14 - 64 / 5.
    assert np.var(result.estimate[:, 0] - data[:, 100]) == pytest.approx(1.2, rel=0.2)
    low, high = result.pointwise
    assert np.mean((low < data[:, 100:]) & (data[:, 100:] < high)) == pytest.approx(0.9, abs=0.04)

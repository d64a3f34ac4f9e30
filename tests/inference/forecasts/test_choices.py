import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import ar_series
from tests.inference.forecasts.test_averaged import dated, growing_sales

QUICK = {"n_resamples": 256, "rng": 1}
MANY = QUICK | {"axis": 1}
ignoring_warnings = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


def test_the_season_and_the_scale_are_found_used_and_named():
    sales = growing_sales(132)
    result = gs.forecast(dated(sales[:120]), 12, rng=1)
    np.testing.assert_allclose(result.estimate, sales[120:], rtol=0.1)
    assert (result.season, result.transform, result.differences) == (12, "sqrt", 1)
    for words in ("seasonal differences", "square roots", "12 steps (a year)"):
        assert words in " ".join(repr(result).split())


@pytest.mark.parametrize(
    ("frequency", "length", "periods"),
    [("QS", 24, [4]), ("D", 100, [7]), ("h", 24 * 30, [24]), ("D", 1500, [7, 365.2425])],
)
def test_the_dates_name_the_season(frequency, length, periods):
    times = np.arange(length + 8)
    season = sum(5 * np.cos(2 * np.pi * times / period) for period in periods)
    result = gs.forecast(dated((season + ar_series([0], length + 8))[:-8], frequency), 8, **QUICK)
    assert result.season == pytest.approx(periods[-1])
    np.testing.assert_allclose(result.estimate, season[-8:], atol=1.6)


def test_a_cycle_is_found_without_dates_and_seldom_in_noise():
    cycle = 3 * np.sin(np.arange(205) * 2 * np.pi / 9)
    result = gs.forecast(cycle[:200] + ar_series([0], 200), 5, **QUICK)
    np.testing.assert_allclose(result.estimate, cycle[200:], atol=0.8)
    months = pd.date_range("1990", periods=96, freq="MS")
    noise = gs.forecast(ar_series([0.6], (300, 96)), 1, time=months, **MANY)
    assert np.mean(~np.isnan(noise.season)) < 0.04


@pytest.mark.parametrize(
    "call",
    [
        lambda x, **more: gs.bootstrap(x, **more).confidence_interval,
        lambda x, **more: gs.simulate(x, **more),
        lambda x, **more: gs.trend(x, gs.Polynomial(1), **more).pointwise,
        lambda x, **more: gs.trend_test(x, **more).slope_interval,
        lambda x, **more: gs.regress(x, np.arange(120.0), **more).confidence_interval,
    ],
)
def test_the_other_calls_find_the_season_too(call):
    noise = ar_series([0.3], 120)
    for data, season in [(noise + 4 * np.cos(np.arange(120) * np.pi / 6), 12), (noise, None)]:
        found = call(dated(data), scheme=gs.Sieve(season="auto"), **QUICK)
        np.testing.assert_array_equal(
            found, call(dated(data), scheme=gs.Sieve(season=season), **QUICK)
        )


@ignoring_warnings
def test_what_the_user_sets_is_obeyed():
    sales = dated(growing_sales(120))
    assert gs.forecast(sales, 2, scheme=gs.Sieve(), **QUICK).season is None
    assert gs.forecast(sales, 2, scheme=gs.Sieve(3, season="auto"), **QUICK).model.order == 3
    for options in ({"log": False}, {"transform": None}, {"differences": 1}):
        assert gs.forecast(sales, 2, **options, **QUICK).transform is None
    for differences in (0, 1, 2):
        result = gs.forecast(sales, 2, differences=differences, **QUICK)
        assert result.differences == differences
        assert "average" not in result.description
    by_flag = gs.forecast(sales, 2, log=True, **QUICK)
    by_name = gs.forecast(sales, 2, transform="log", **QUICK)
    pd.testing.assert_frame_equal(by_flag.to_frame(), by_name.to_frame())
    assert (by_name.log, by_flag.transform) == (True, "log")


def test_square_roots_give_the_square_of_the_roots_forecast():
    sales = dated(growing_sales(120))
    found = gs.forecast(sales, 6, transform="sqrt", **QUICK)
    expected = gs.forecast(np.sqrt(sales), 6, transform=None, **QUICK)
    np.testing.assert_allclose(found.interval(0.8), np.square(expected.interval(0.8)))
    slopes = 2 * expected.estimate
    np.testing.assert_allclose(found.standard_error, slopes * expected.standard_error, rtol=0.01)

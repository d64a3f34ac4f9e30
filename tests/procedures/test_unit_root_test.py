import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arch.unitroot import DFGLS
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

QUICK = {"n_resamples": 199, "rng": 1}
CODES = {"constant": "c", "line": "ct"}


@pytest.mark.parametrize(
    ("trend", "expected"),
    [("constant", [-3.0870037, -2.2933139]), ("line", [-3.3753659, -3.4072647])],
)
def test_lake_huron_has_the_published_ratios(trend, expected):
    ratios = [
        gs.unit_root_test(gs.datasets.lake_huron(), trend=trend, statistic=name, lags=2, **QUICK)
        for name in ("adf", "df-gls")
    ]
    np.testing.assert_allclose([result.statistic for result in ratios], expected, atol=1e-7)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@given(st.integers(0, 999), st.integers(30, 300), st.integers(0, 7), st.sampled_from(list(CODES)))
def test_the_ratios_are_those_of_statsmodels_and_arch(seed, length, lags, trend):
    data = 50 + ar_series([0.4], length, seed).cumsum()
    options = {"trend": trend, "lags": lags, "season": None, "n_resamples": 19}
    adf, gls = (gs.unit_root_test(data, statistic=name, **options) for name in ("adf", "df-gls"))
    assert adf.statistic == pytest.approx(adfuller(data, lags, CODES[trend], None)[0], abs=1e-7)
    assert gls.statistic == pytest.approx(DFGLS(data, lags, CODES[trend]).stat, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_lags_minimise_the_modified_aic(seed):
    data = np.convolve(ar_series([0], 101, seed), [1, -0.6], "valid").cumsum()
    levels = data - data.mean()
    steps = np.diff(levels)
    criteria = []
    for lags in range(13):
        design = np.column_stack([levels[12:-1], *(steps[12 - k : -k] for k in range(1, lags + 1))])
        slopes, [squares], *_ = np.linalg.lstsq(design, steps[12:])
        variance = squares / 87
        charge = lags + slopes[0] ** 2 * np.sum(levels[12:-1] ** 2) / variance
        criteria.append(np.log(variance) + 2 * charge / 87)
    assert gs.unit_root_test(data, **QUICK).lags == np.argmin(criteria)


def test_the_replicates_of_a_long_walk_have_dickey_and_fullers_critical_value():
    walk = ar_series([0], 500).cumsum()
    result = gs.unit_root_test(walk, statistic="adf", lags=0, n_resamples=20_000, rng=1)
    assert np.quantile(result.null_distribution, 0.05) == pytest.approx(-2.87, abs=0.05)


@pytest.mark.parametrize("trend", CODES)
@pytest.mark.parametrize("lags", ["maic", 3])
def test_the_kernels_agree_with_numpy(kernels, trend, lags):
    data = ar_series([0.5], (3, 70)).cumsum(axis=1).T
    data[[5, 40], [0, 1]] = np.nan
    options = {"trend": trend, "lags": lags, "nan_policy": "omit", "n_resamples": 40, "rng": 1}
    for series, figure in [(data, "statistic"), (data[:, 0], "null_distribution")]:
        results = (
            gs.unit_root_test(series, backend=name, **options) for name in (kernels, "numpy")
        )
        assert_agree(*(getattr(result, figure) for result in results))


def test_it_keeps_its_level_when_the_variance_falls_and_finds_a_return(rng):
    steps = rng.standard_normal((400, 100)) * np.where(np.arange(100) < 20, 3, 1)
    assert np.mean(gs.unit_root_test(steps.cumsum(axis=1), axis=1, **QUICK).pvalue <= 0.05) < 0.1
    # An independent prototype has a power of 0.67 here. The bound is three standard errors less.
    series = lfilter([1], [1, -0.85], rng.standard_normal((400, 100)))
    returning = gs.unit_root_test(series, axis=1, n_resamples=999, rng=1)
    assert np.mean(returning.pvalue <= 0.05) > 0.6


def test_a_large_pvalue_is_not_worded_as_proof():
    text = repr(gs.unit_root_test(ar_series([0], 100, 1).cumsum(), **QUICK))
    assert text.startswith("A unit root cannot be ruled out")
    assert "does not show that there is one" in text
    assert repr(gs.unit_root_test(gs.datasets.nile(), lags=1, **QUICK)).startswith(
        "The series returns"
    )


def test_a_season_of_the_dates_is_taken_off():
    noise = ar_series([0.5], 144)
    dates = pd.date_range("2000", periods=144, freq="MS")
    seasonal = pd.Series(noise + 9 * np.sin(np.arange(144) * np.pi / 6), dates)
    result = gs.unit_root_test(seasonal, **QUICK)
    assert result.season == 12
    assert result.statistic == pytest.approx(gs.unit_root_test(noise, season=12, **QUICK).statistic)


def test_a_series_has_the_same_test_alone_in_a_panel_that_starts_earlier_or_in_a_lazy_field():
    values = ar_series([0.8], (6, 60))
    alone = gs.unit_root_test(values[1, 10:], **QUICK)
    values[1, :10] = np.nan
    values[5] = np.nan
    field = xr.DataArray(values.reshape(2, 3, 60), dims=("lat", "lon", "time"))
    for data in (field, field.chunk({"lat": 1})):
        result = gs.unit_root_test(data, nan_policy="omit", **QUICK)
        assert result.pvalue[0, 1] == alone.pvalue
        assert result.statistic[0, 1] == pytest.approx(alone.statistic)
        assert (result.lags[1, 2], np.isnan(result.adjusted_pvalue[1, 2])) == (-1, True)
        assert result.to_xarray().pvalue.dims == ("lat", "lon")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.arange(30.0), {}, "with noise"),
        (np.ones(30), {}, "constant"),
        (ar_series([0], 8), {}, "at least 10 points"),
        (ar_series([0], 30), {"lags": 13}, "lags=13 needs at least 32 points"),
        (ar_series([0], 30), {"lags": "aic"}, "lags must be"),
        (ar_series([0], 30), {"trend": "ct"}, "trend must be"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        gs.unit_root_test(data, **options)


def test_too_few_replicates_for_an_adjustment_are_reported():
    data = ar_series([0], (60, 80)).cumsum(axis=1)
    data[:12] = ar_series([0], (12, 80), 1)
    with pytest.warns(gs.ReplicateWarning, match="too few to make them stand out"):
        gs.unit_root_test(data, axis=1, lags=0, n_resamples=49, rng=1)

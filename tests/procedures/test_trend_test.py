"""The trend test, on one series and on many."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

QUICK = {"n_resamples": 99, "rng": 1}
YEARS = pd.date_range("1961", periods=50, freq="YS")


def grid():
    values = ar_series([0.4], (4, 5, 50)).transpose(2, 0, 1)
    values[:, :2] += np.linspace(0, 6, 50)[:, None, None]
    coords = {"time": YEARS, "lat": [30.0, 20, 10, 0], "lon": np.arange(5) * 10.0}
    return xr.DataArray(values, coords, name="sst")


def messy():
    field = grid()
    field[:, 3, 0], field[:, 3, 1], field[5:, 3, 2], field[4:, 3, 3] = np.nan, 2.5, np.nan, 0
    field[[0, 7, 8, 30], 0, 0] = field[20, 2, 2] = np.nan
    return field


@pytest.mark.parametrize("statistic", ["slope", "mann-kendall"])
@pytest.mark.parametrize("scheme", [None, gs.Sieve()])
def test_fields_agree_across_backends(kernels, statistic, scheme):
    options = {"statistic": statistic, "scheme": scheme, "nan_policy": "omit", **QUICK}
    found, expected = (
        gs.trend_test(messy()[:, :3], backend=b, **options) for b in (kernels, "numpy")
    )
    assert_agree(found.null_distribution, expected.null_distribution, 1e-8)
    xr.testing.assert_allclose(found.to_xarray(), expected.to_xarray(), rtol=2e-3)


def test_slopes_are_those_of_least_squares_and_of_sen():
    field, options = messy()[:, :3], {"per": "decade", "nan_policy": "omit", **QUICK}
    plain, sen = (gs.trend_test(field, statistic=s, **options) for s in ("slope", "mann-kendall"))
    for cell in np.ndindex(3, 5):
        values = field.values[:, cell[0], cell[1]]
        times = np.flatnonzero(~np.isnan(values))
        assert plain.slope[cell] == pytest.approx(10 * stats.linregress(times, values[times]).slope)
        assert sen.slope[cell] == pytest.approx(10 * stats.theilslopes(values[times], times).slope)
        assert sen.tau[cell] == pytest.approx(stats.kendalltau(times, values[times]).statistic)


@pytest.mark.parametrize("statistic", ["slope", "mann-kendall"])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_intervals_leave_out_zero_where_p_values_are_small(statistic, alternative):
    data = ar_series([0.3], (150, 50)) + np.outer(np.linspace(-0.05, 0.05, 150), range(50))
    result = gs.trend_test(
        data, statistic=statistic, alternative=alternative, axis=1, n_resamples=399, rng=1
    )
    low, high = result.slope_interval
    clear = np.abs(result.pvalue - 0.05) > 0.006
    np.testing.assert_array_equal(((low > 0) | (high < 0))[clear], (result.pvalue < 0.05)[clear])
    assert 20 < np.sum(result.pvalue < 0.05) < 130
    assert np.isinf(high).all() == (alternative == "greater")


def test_a_field_near_a_unit_root_is_warned_of():
    with pytest.warns(gs.NonStationaryWarning, match="Most series"):
        gs.trend_test(ar_series([0.95], (40, 60)), axis=1, **QUICK)


@pytest.mark.parametrize(
    ("times", "per", "steps"),
    [
        (pd.date_range("2000", periods=40, freq="ME"), "year", 12),
        (pd.period_range("2000", periods=40, freq="Q"), "decade", 40),
        (pd.date_range("2000", periods=40, freq="6h"), "day", 4),
        (pd.date_range("2000", periods=40, freq="W"), "year", 365.2425 / 7),
        (pd.bdate_range("2000-01-03", periods=41), "week", 5),
        (pd.to_timedelta(np.arange(40), "s"), "minute", 60),
        (1950 + np.arange(40) / 4, "century", 400),
        (xr.date_range("2000", periods=40, calendar="360_day", use_cftime=True), "year", 360),
        (
            xr.date_range("2000", periods=40, freq="MS", calendar="noleap", use_cftime=True),
            "year",
            12,
        ),
    ],
)
def test_slopes_per_unit_of_time(times, per, steps):
    data = ar_series([0], len(times))
    by_unit, by_step = (
        gs.trend_test(data, time=times, per=per, **QUICK),
        gs.trend_test(data, **QUICK),
    )
    np.testing.assert_allclose(
        [by_unit.slope, *by_unit.slope_interval],
        steps * np.array([by_step.slope, *by_step.slope_interval]),
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"per": "year"}, "needs dates"),
        ({"per": "fortnight"}, "per must be one of"),
        ({"adjust": "holm"}, "adjust must be one of"),
        ({"statistic": "spearman"}, "statistic must be one of"),
        ({"scheme": gs.Blocks()}, "Blocks of a given length"),
        ({"scheme": gs.Sieve(innovations="gaussian")}, "keep their dependence"),
    ],
)
def test_bad_requests_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        gs.trend_test(grid().values, **options)


def test_one_series_prints_its_slope_and_no_row_that_reads_no_trend():
    text = repr(gs.trend_test(gs.datasets.nile(), time=range(1871, 1971), per="decade", rng=1))
    assert text.startswith("The series falls (p = ")
    assert "per decade" in text
    assert "-27.14" in text
    assert "no trend" not in text


def test_the_map_has_north_up_and_dots_on_the_significant_cells():
    result = pickle.loads(
        pickle.dumps(gs.trend_test(grid().transpose("time", "lon", "lat"), **QUICK))
    )
    mesh, dots = result.plot().collections
    np.testing.assert_array_equal(mesh.get_array(), result.slope.T[::-1])
    marked = result.to_frame().index[result.significant.ravel()]
    assert set(map(tuple, dots.get_offsets().tolist())) == set(marked)
    deep = gs.trend_test(grid().expand_dims(depth=[5, 50]), **QUICK)
    assert deep.plot(series=50).has_data()
    with pytest.raises(ValueError, match="depth"):
        deep.plot()


def test_a_field_takes_fewer_replicates_than_one_series_unless_it_is_told():
    field = ar_series([0.3], (4, 40)).T
    assert len(gs.trend_test(field, rng=1).null_distribution) == 999
    assert len(gs.trend_test(field[:, 0], rng=1).null_distribution) == 9999
    assert len(gs.trend_test(field, n_resamples=2000, rng=1).null_distribution) == 2000
    with pytest.raises(TypeError, match="n_resamples must be an integer"):
        gs.trend_test(field, n_resamples="many")

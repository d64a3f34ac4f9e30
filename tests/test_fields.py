"""The trend test on many series, and Mann-Kendall."""

import pickle
from unittest import mock

import dask.array
import numpy as np
import pandas as pd
import pymannkendall
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gpusieve as gs
from gpusieve.fitting import kendall
from gpusieve.running import run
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


@given(st.lists(st.integers(-4, 4), min_size=4, max_size=40))
def test_s_and_its_variance_are_pymannkendalls_with_ties(values):
    rows, expected = np.array([values], float), pymannkendall.original_test(values)
    assert kendall.kendall_sums(rows) == expected.s
    with mock.patch.object(kendall, "host_loops", return_value=None):
        assert kendall.kendall_sums(rows) == expected.s
    variance = kendall.untied_variances(np.array([len(values)])) - kendall.tie_sums(rows)[1]
    assert variance == pytest.approx(expected.var_s)


@pytest.mark.parametrize("most_pairs", [10, 10**6])
def test_sens_ends_are_scipys_by_sorting_and_by_bisection(monkeypatch, most_pairs):
    monkeypatch.setattr(kendall, "_MOST_PAIRS", most_pairs)
    rows, times = (
        (ar_series([0], (3, 40)) + np.outer([0, 0.1, -5], range(40))).round(),
        np.arange(40.0),
    )
    deviations = np.sqrt(kendall.untied_variances(np.array(40)) - kendall.tie_sums(rows)[1])
    found = [kendall.sen_slopes(rows, times), *kendall.sen_ends(rows, times, 1.959964 * deviations)]
    expected = [np.take(stats.theilslopes(row), [0, 2, 3]) for row in rows]
    np.testing.assert_allclose(np.transpose(found), expected, rtol=1e-10)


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


def test_the_adjustments_are_benjamini_hochbergs_and_the_largest_pivots():
    fdr, family = (gs.trend_test(grid(), adjust=name, **QUICK) for name in ("fdr", "family-wise"))
    np.testing.assert_allclose(
        fdr.adjusted_pvalue.ravel(), stats.false_discovery_control(fdr.pvalue.ravel())
    )
    beyond = (family.null_distribution >= np.abs(family.statistic)[..., None]).sum(axis=2)
    np.testing.assert_allclose(
        family.adjusted_pvalue, np.maximum((1 + beyond) / 100, family.pvalue)
    )
    assert fdr.field_pvalue == family.field_pvalue == (1 + beyond.min()) / 100
    assert fdr.significant[:2].all()
    assert fdr.significant[2:].sum() <= 1


@pytest.mark.parametrize("scheme", [None, gs.Sieve(), gs.Blocks(4)])
def test_copies_of_one_series_cost_no_adjustment_where_independent_ones_do(scheme):
    series = ar_series([0.4], (40, 80))
    copies, apart = (
        np.quantile(
            gs.trend_test(data, scheme=scheme, axis=1, n_resamples=399, rng=1).null_distribution,
            0.9,
        )
        for data in (np.outer(np.arange(1, 41), series[0]), series)
    )
    two = gs.trend_test(series[[0, 0]], scheme=scheme, axis=1, n_resamples=399, rng=1)
    assert copies == pytest.approx(np.quantile(two.null_distribution, 0.9))
    assert apart > 1.5 * copies


def test_false_trends_are_as_rare_as_claimed(rng):
    fields = ar_series([0.5], (60, 40, 60), seed=3)
    results = [gs.trend_test(field, axis=1, n_resamples=99, rng=rng) for field in fields]
    assert 0.03 < np.mean([result.pvalue <= 0.05 for result in results]) < 0.065
    assert np.mean([result.field_pvalue <= 0.1 for result in results]) < 0.17


@pytest.mark.parametrize("statistic", ["slope", "mann-kendall"])
def test_masked_short_flat_and_dry_cells_spoil_nothing_and_cost_one_warning(statistic):
    field, options = messy(), {"statistic": statistic, "nan_policy": "omit", **QUICK}
    with pytest.warns(gs.DataWarning, match="3 of 20 series have no test") as warned:
        result = gs.trend_test(field, **options)
    assert len(warned) == 1
    assert set(result.flags) == {(0, 10), (0, 20), (0, 30)}
    assert np.isnan(result.adjusted_pvalue[3, :4]).all()
    rest = gs.trend_test(np.delete(field.values.reshape(50, 20), range(15, 19), axis=1), **options)
    np.testing.assert_array_equal(result.to_frame().dropna(), rest.to_frame())


def test_a_land_mask_needs_no_policy_but_a_gap_does():
    field = grid().where(grid().lat > 5)
    assert np.isnan(gs.trend_test(field, **QUICK).pvalue).sum() == 5
    field[3, 0, 1] = np.nan
    for data in (field, field.chunk(lat=2)):
        with pytest.raises(ValueError, match=r"\(30.0, 10.0\) has a missing value.*1964"):
            gs.trend_test(data)
    with pytest.raises(ValueError, match="no series can be tested"):
        gs.trend_test(field * np.nan)


def test_a_noiseless_cell_has_a_trend_and_leaves_the_others_null_alone():
    data = ar_series([0.4], (6, 50))
    with_line = gs.trend_test(np.vstack([data, np.arange(50)]), axis=1, **QUICK)
    assert with_line.significant[-1]
    np.testing.assert_array_equal(
        with_line.null_distribution, gs.trend_test(data, axis=1, **QUICK).null_distribution
    )


def test_a_field_near_a_unit_root_is_warned_of():
    with pytest.warns(gs.NonStationaryWarning, match="Most series"):
        gs.trend_test(ar_series([0.95], (40, 60)), axis=1, **QUICK)


@pytest.mark.filterwarnings("ignore::gpusieve.DataWarning")
@pytest.mark.parametrize("statistic", ["slope", "mann-kendall"])
def test_chunks_blocks_and_the_order_of_times_change_no_bit(monkeypatch, statistic):
    field, options = messy(), {"statistic": statistic, "nan_policy": "omit", **QUICK}
    field[:, 1, 1] = np.tanh(np.linspace(-6, 6, 50)) + field[:, 1, 1] / 100  # a smooth pattern
    expected = gs.trend_test(field, **options).to_xarray()
    for data in (
        field.chunk(time=7, lon=2),
        field[::-1].chunk(lat=1),
        field.transpose("lat", "time", "lon").chunk(3),
    ):
        xr.testing.assert_identical(gs.trend_test(data, **options).to_xarray(), expected)
    monkeypatch.setattr(run, "_BLOCK_VALUES", 120)
    xr.testing.assert_identical(gs.trend_test(field, **options).to_xarray(), expected)


def test_a_lazy_field_is_read_a_chunk_at_a_time(monkeypatch):
    sizes, compute = [], dask.array.Array.compute
    monkeypatch.setattr(
        dask.array.Array, "compute", lambda own: sizes.append(own.size) or compute(own)
    )
    monkeypatch.setattr(xr.DataArray, "to_numpy", None)
    gs.trend_test(grid().chunk(lat=1, time=10), **QUICK)
    assert sizes == [250] * 4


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

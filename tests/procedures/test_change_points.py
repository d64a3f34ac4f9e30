import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gpusieve as gs
from gpusieve.inference.break_test import _hinge_limits
from gpusieve.intervals.estimate import Level
from gpusieve.statistics.breaks import Segments, least_rows
from tests.helpers import ar_series, assert_agree

QUICK = {"n_resamples": 199, "rng": 1}
ROWS = np.arange(120)
MONTHS = pd.date_range("2000", periods=120, freq="MS")


def test_the_nile_fell_in_1899():
    result = gs.change_points(pd.Series(gs.datasets.nile(), range(1871, 1971)), rng=1)
    assert (result.positions.tolist(), result.at.tolist()) == ([28], [1899])
    assert result.sizes == pytest.approx([-247.77778])
    assert result.statistic == pytest.approx(11.194743)
    assert result.pvalue == pytest.approx(0.003, abs=0.002)
    assert 20 < result.position_interval.low[0] < 28 < result.position_interval.high[0] < 36
    np.testing.assert_array_equal(result.at_interval, np.add(result.position_interval, 1871))
    assert repr(result).startswith("The level changed at 1899")


@given(st.integers(0, 999), st.integers(10, 60), st.booleans())
def test_one_break_is_put_where_least_squares_puts_it(seed, length, has_slopes):
    rng = np.random.default_rng(seed)
    values = rng.standard_normal(length)
    times = np.r_[0, np.sort(rng.random(length - 2)), 1]

    def squares(row):
        added = [times, np.maximum(times - times[row], 0)] if has_slopes else [times >= times[row]]
        return np.linalg.lstsq(np.column_stack([np.ones(length), *added]), values)[1][0]

    rows = range(least_rows(length), length - least_rows(length) + 1)
    search = Segments(times[None], has_slopes).search(np.zeros((1, length)), 1, sweeps=0)
    assert search.of_series(values[None])[0, 1] == min(rows, key=squares)


@pytest.mark.parametrize("kind", ["level", "slope"])
def test_the_kernels_agree_with_numpy(kernels, kind):
    signal = 6 * (ROWS >= 40) - 9 * (ROWS >= 90) if kind == "level" else np.abs(ROWS - 50) / 2
    data = signal + ar_series([0.4], 120)
    data[[7, 60, 61]] = np.nan
    options = {"kind": kind, "max_breaks": 10, "nan_policy": "omit", "n_resamples": 59, "rng": 1}
    actual, expected = (
        gs.change_points(data, backend=name, **options) for name in (kernels, "numpy")
    )
    assert_agree(actual.null_distribution, expected.null_distribution, 1e-7)
    assert actual.count == (2 if kind == "level" else 1)
    np.testing.assert_array_equal(actual.position_interval, expected.position_interval)


def test_a_ramp_has_two_bends_whose_sizes_are_in_the_unit_asked_for():
    data = pd.Series(np.clip(ROWS - 40, 0, 30) + ar_series([0], 120) / 4, MONTHS)
    result = gs.change_points(data, kind="slope", per="year", **QUICK)
    assert result.positions.tolist() == [40, 70]
    np.testing.assert_allclose(result.sizes, [12, -12], rtol=0.02)


def test_a_change_is_dated_rightly_beside_a_season_missing_rows_and_shuffled_ones():
    values = 8 * (ROWS >= 70) + 9 * np.sin(ROWS * np.pi / 6) + ar_series([0], 120)
    data = pd.Series(values, MONTHS).drop(MONTHS[10:15]).sample(frac=1, random_state=0)
    result = gs.change_points(data, nan_policy="omit", **QUICK)
    assert (result.season, result.positions.tolist()) == (12, [65])
    assert result.at[0] == MONTHS[70]
    assert result.sizes == pytest.approx([8], abs=0.6)


@pytest.mark.parametrize("kind", ["level", "slope"])
@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_noise_and_straight_trends_are_not_changes(kind):
    seasonal = ar_series([0] * 6 + [0.6], (100, 240))
    for noise in (ar_series([0.7], (300, 100)), seasonal):
        data = noise + np.linspace(0, 3, noise.shape[1])
        result = gs.change_points(data, kind=kind, axis=1, season=None, n_resamples=99, rng=1)
        assert np.mean(result.pvalue <= 0.05) < 0.13
        assert not result.count.any()


def test_without_a_change_the_figures_are_empty():
    result = gs.change_points(ar_series([0.5], 100), **QUICK)
    figures = result.positions, result.at, result.sizes, *result.position_interval
    assert [len(figure) for figure in figures] == [0] * 5
    assert repr(result).startswith("No change in level can be told")
    assert result.to_frame().pvalue.tolist() == [result.pvalue]


def test_each_cell_of_a_field_has_its_own_changes():
    values = ar_series([0.3], (4, 120))
    values[0] += 9 * (ROWS >= 30) - 9 * (ROWS >= 80)
    values[2] += 9 * (ROWS >= 55)
    values[3] = np.nan
    field = xr.DataArray(values.reshape(2, 2, 120), {"time": MONTHS}, ("lat", "lon", "time"))
    result = gs.change_points(field, **QUICK)
    assert [rows.tolist() for rows in result.positions.ravel()] == [[30, 80], [], [55], []]
    assert result.count.tolist() == [[2, 0], [1, 0]]

    dataset = result.to_xarray()
    assert dataset["at"].dims == ("lat", "lon", "change")
    assert dataset["at"][1, 0, 0] == MONTHS[55]
    assert np.isnat(dataset["at"][1, 0, 1])
    assert result.to_frame().position.fillna(-1).tolist() == [30, 80, -1, 55, -1]


def test_series_with_times_of_their_own_get_their_own_dates():
    years = pd.Series(gs.datasets.nile(), range(1871, 1971))
    result = gs.change_points({"whole": years, "part": years[5:]}, **QUICK)
    assert [rows.tolist() for rows in result.positions] == [[28], [23]]
    assert [times.tolist() for times in result.at] == [[1899], [1899]]


def test_a_change_in_a_random_walk_is_doubted():
    walk = ar_series([0], 300).cumsum() + 60 * (np.arange(300) >= 150)
    with pytest.warns(gs.NonStationaryWarning, match="false changes"):
        gs.change_points(walk, **QUICK)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.arange(30.0), {}, "with noise"),
        (ar_series([0], 30), {"max_breaks": 0}, "max_breaks"),
        (ar_series([0], 30), {"kind": "mean"}, "kind must be"),
        (ar_series([0], 30), {"per": "year"}, 'needs kind="slope"'),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        gs.change_points(data, **options)


def test_a_hinges_limits_in_white_noise_are_those_of_the_closed_form():
    # Two lines of n / 2 points each miss at their meeting by 4 / sqrt(n) deviations.
    length, size = 2000, 0.004
    times = np.arange(length)
    values = np.random.default_rng(0).standard_normal((30, length))
    values += size * np.maximum(times - 1000, 0)
    segments = Segments(times[None] / (length - 1), has_slopes=True)
    earliest, latest = _hinge_limits(values, segments, np.full((30, 1), 1000), Level(0.95))
    np.testing.assert_array_equal(latest - 1000, 1000 - earliest)
    expected = 1.96 * 4 / np.sqrt(length) / size
    assert np.median(latest - 1000) == pytest.approx(expected, rel=0.1)

import dask.array
import numpy as np
import pytest
import xarray as xr

import gpusieve as gs
from gpusieve.running import run
from tests.helpers import ar_series
from tests.procedures.test_trend_test import grid, messy

QUICK = {"n_resamples": 99, "rng": 1}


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

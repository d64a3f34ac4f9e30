import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gpusieve as gs
from tests.results.test_export import FIELD

QUICK = {"n_resamples": 49, "rng": 1}
DAYS = pd.date_range("2020", periods=200, name="time")
FLAT = FIELD.values.reshape(6, 200)


@pytest.mark.parametrize(
    "dims", [("lat", "lon", "time"), ("time", "lat", "lon"), ("lat", "time", "lon")]
)
def test_a_labelled_array_finds_its_time_and_keeps_its_other_dimensions(dims):
    statistic = gs.stats.autocorrelation(2)
    result = pickle.loads(pickle.dumps(gs.bootstrap(FIELD.transpose(*dims), statistic, **QUICK)))
    flat = gs.bootstrap(FLAT, statistic, axis=1, **QUICK)
    assert result.bootstrap_distribution.shape == (2, 3, 3, 49)
    np.testing.assert_array_equal(result.interval().low.reshape(6, 3), flat.interval().low)

    found = result.to_xarray()
    assert found.low.dims == ("lat", "lon", "lag")
    xr.testing.assert_identical(found.basin, FIELD.basin)
    assert found.low.sel(lat=20, lon=2, lag=1) == flat.confidence_interval.low[4, 1]
    assert found.effective_sample_size.sel(lat=20, lon=2) == flat.effective_sample_size[4]
    assert result.to_frame().loc[(20, 2, "autocorrelation[1]"), "estimate"] == flat.estimate[4, 1]
    assert result.model[1, 1].mean == result.model[4].mean == flat.model[4].mean
    assert result.plot(series=(20, 2)).has_data()


def test_plain_arrays_of_any_shape_are_many_series():
    data = np.moveaxis(FIELD.values, 2, 1)
    assert gs.simulate(data, axis=1, **QUICK).shape == (2, 3, 49, 200)
    np.testing.assert_array_equal(
        gs.memory_parameter(data, axis=-2), gs.memory_parameter(FLAT.T).reshape(2, 3)
    )
    assert gs.bootstrap(data, axis=1, **QUICK).to_xarray().estimate.dims == ("dim_0", "dim_2")


def test_stations_before_time_are_stations():
    for data in (FIELD[0], FIELD[0].drop_vars("time"), FIELD[0].rename(time="obs")):
        assert gs.bootstrap(data, **QUICK).names == [1, 2, 3]
    with pytest.warns(gs.DataWarning, match="200 series of only 3 points.*axis="):
        assert len(gs.fit(FIELD[0].values)) == 200
    assert len(gs.fit(FIELD[0].values, axis=0)) == 200


def test_a_dataset_is_a_series_for_each_variable():
    result = gs.bootstrap(xr.Dataset({"a": FIELD, "b": 2 * FIELD}), **QUICK).to_xarray()
    xr.testing.assert_allclose(result.estimate.sel(series="b", drop=True), 2 * FIELD.mean("time"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axis": "year"}, r"one of \['lat', 'lon', 'time'\]; got 'year'"),
        ({"axis": 3}, "from -3 to 2"),
        ({"time": "year"}, "coordinates.*got 'year'"),
        ({"time": DAYS[:9]}, "each of the 200 points"),
    ],
)
def test_a_wrong_axis_or_time_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        gs.bootstrap(FIELD, **options)

"""Arrays of any shape go in, and their labels come back out."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import gpusieve as gs
from tests.helpers import ar_series, assert_matches_reference

QUICK = {"n_resamples": 49, "rng": 1}
DAYS = pd.date_range("2020", periods=200, name="time")
FIELD = xr.DataArray(
    ar_series([0.4], (2, 3, 200)),
    {"lat": ("lat", [10.0, 20.0], {"units": "degrees_north"}), "lon": [1, 2, 3], "time": DAYS},
    name="sst",
).assign_coords(depth=5, basin=(("lat", "lon"), [list("aab"), list("abb")]))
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


def test_one_series_keeps_its_dates_and_coordinates():
    cell = FIELD.sel(lat=20, lon=[3])
    trend, forecast = gs.trend(cell, **QUICK).to_xarray(), gs.forecast(cell, 2, **QUICK).to_xarray()
    xr.testing.assert_equal(trend.time, FIELD.sel(lat=20, lon=3).time)
    assert list(forecast.time.dt.strftime("%m-%d")) == ["07-19", "07-20"]
    for result in (gs.trend_test(cell, **QUICK), gs.fit(cell), gs.select_order(cell, **QUICK)):
        assert (result.to_xarray().lon, result.to_xarray().attrs["series"]) == (3, "sst")


def test_a_polars_frames_dates_and_names_come_out():
    frame = pl.DataFrame({"day": DAYS.date.tolist(), "a": FLAT[0], "b": FLAT[1]})
    assert list(gs.bootstrap(frame, **QUICK).to_xarray().series) == ["a", "b"]
    index = gs.trend(frame.drop("b"), **QUICK).to_frame().index
    assert (index.name, list(index)) == ("day", list(DAYS))


def test_many_models_come_out_as_a_table():
    models = gs.fit(FIELD)
    found, model = models.to_xarray().sel(lat=10, lon=3), models[0, 2]
    np.testing.assert_array_equal(found.coefficient[: model.order], model.coefficients)
    assert (found["order"], found["mean"]) == (model.order, model.mean)
    assert models.to_frame().loc[(10, 3), "innovation_variance"] == model.innovation_variance


def ends(x):
    return {"least": x.min(), "greatest": x.max()}


@pytest.mark.parametrize(
    "function",
    [
        ends,
        lambda x: pd.Series(ends(x)),
        lambda x: dict(sorted(ends(x).items(), reverse=bool(x[0] == FLAT[0, 0]))),
        lambda x, axis: {"least": x.min(axis=axis), "greatest": x.max(axis=axis)},
    ],
)
def test_a_functions_names_become_labels(kernels, function):
    result = assert_matches_reference(kernels, FLAT[0], function, rng=1, n_resamples=49)
    plain = gs.bootstrap(FLAT[0], [min, max], **QUICK)
    assert result.labels == ("least", "greatest")
    np.testing.assert_allclose(result.bootstrap_distribution, plain.bootstrap_distribution)
    assert result.to_xarray().estimate.sel(output="greatest") == FLAT[0].max()
    assert result.plot().has_data()


def test_names_that_change_or_hold_arrays_are_refused():
    with pytest.raises(ValueError, match="same names"):
        gs.bootstrap(FLAT[0], lambda x: {round(x[0]): 1.0}, **QUICK)
    with pytest.raises(ValueError, match="one number under each name"):
        gs.bootstrap(FLAT[0], lambda x: {"a": x[:2]}, **QUICK)


def test_two_lambdas_get_two_labels():
    result = gs.bootstrap(FLAT[0], [lambda x: x.std(), lambda x: x.mean()], **QUICK)
    assert result.labels == ("statistic", "statistic (2)")
    assert result.to_frame().loc["statistic (2)", "estimate"] == pytest.approx(FLAT[0].mean())

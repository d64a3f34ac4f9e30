"""The data's labels come back out in frames and datasets."""

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

import gpusieve as gs
from tests.helpers import ar_series

QUICK = {"n_resamples": 49, "rng": 1}
DAYS = pd.date_range("2020", periods=200, name="time")
FIELD = xr.DataArray(
    ar_series([0.4], (2, 3, 200)),
    {"lat": ("lat", [10.0, 20.0], {"units": "degrees_north"}), "lon": [1, 2, 3], "time": DAYS},
    name="sst",
).assign_coords(depth=5, basin=(("lat", "lon"), [list("aab"), list("abb")]))
FLAT = FIELD.values.reshape(6, 200)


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

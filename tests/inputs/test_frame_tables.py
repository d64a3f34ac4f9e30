"""Tables as people have them: which columns are the series, the times and the keys."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pytest
import xarray as xr

import gpusieve as gs
from tests.helpers import ar_series

QUICK = {"n_resamples": 49, "rng": 1}
NOISE = ar_series([0.3], (3, 120)).round(3)
RISING = np.arange(120) / 40 + NOISE[0]
MONTHS = pd.date_range("2007", periods=120, freq="MS")
LIBRARIES = {
    "pandas": lambda frame: frame,
    "polars": pl.from_pandas,
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "dict": lambda frame: {name: column.to_numpy() for name, column in frame.items()},
}
every_library = pytest.mark.parametrize("library", LIBRARIES.values(), ids=LIBRARIES)


def slope(data, **options):
    return gs.trend_test(data, **QUICK, **options).slope


def long_table(lengths=(120, 120, 120)):
    parts = [
        pd.DataFrame({"id": key, "date": MONTHS, "value": values})[:length]
        for key, values, length in zip("abc", NOISE, lengths, strict=True)
    ]
    return pd.concat(parts).sample(frac=1, random_state=0).reset_index(drop=True)


CALLS = {
    "bootstrap": lambda x, **k: gs.bootstrap(x, **QUICK, **k).confidence_interval,
    "fit": lambda x, **k: gs.fit(x, **k).to_frame(),
    "forecast": lambda x, **k: gs.forecast(x, 2, **QUICK, **k).pointwise,
    "linearity_test": lambda x, **k: gs.linearity_test(x, **QUICK, **k).pvalue,
    "memory_parameter": gs.memory_parameter,
    "normality_test": lambda x, **k: gs.normality_test(x, **QUICK, **k).pvalue,
    "regress": lambda x, **k: (
        gs.regress(x, np.cos(np.arange(120)), **QUICK, **k).confidence_interval
    ),
    "select_order": lambda x, **k: gs.select_order(x, **QUICK, **k).criterion,
    "simulate": lambda x, **k: gs.simulate(x, **QUICK, **k),
    "trend": lambda x, **k: gs.trend(x, **QUICK, **k).pointwise,
    "trend_test": lambda x, **k: gs.trend_test(x, **QUICK, **k).slope_interval,
}


def field(values):
    coords = {"time": MONTHS, "lat": [0.0, 5], "lon": [10.0, 20, 30]}
    return xr.DataArray(values, coords)


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv, pyarrow.csv.read_csv])
@pytest.mark.parametrize("heading", ["", "rownames", "index"])
def test_row_counters_are_neither_series_nor_regressors(read, heading):
    def through_a_file(frame):
        return read(io.BytesIO(frame.to_csv(index_label=heading).encode()))

    assert gs.fit(through_a_file(pd.DataFrame({"x": NOISE[0]}))).mean == gs.fit(NOISE[0]).mean
    fitted = gs.regress(NOISE[0], through_a_file(pd.DataFrame({"x": NOISE[1]})), **QUICK)
    assert fitted.names == ("intercept", "x")


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_a_counter_is_kept_when_asked_for_and_a_price_index_always():
    frame = pd.DataFrame({"rownames": range(120), "x": NOISE[0]})
    assert gs.bootstrap(frame, columns=["rownames", "x"], **QUICK).names == ["rownames", "x"]
    prices = pd.DataFrame({"index": (100 + 10 * NOISE[1]).astype(int), "x": NOISE[0]})
    assert gs.bootstrap(prices, **QUICK).names == ["index", "x"]


def test_years_that_were_written_as_row_labels_are_the_time():
    text = pd.Series(RISING, range(1901, 2021), name="x")[::-1].to_csv()
    assert slope(pd.read_csv(io.StringIO(text)), per="year") == pytest.approx(slope(RISING))


@every_library
@pytest.mark.parametrize("name", CALLS)
def test_every_call_takes_by_columns_and_a_list_for_time(name, library):
    table = long_table().assign(note="dry")
    table = table.assign(y=table.date.dt.year, m=table.date.dt.month).drop(columns="date")
    found = CALLS[name](library(table), by="id", columns="value", time=["y", "m"])
    np.testing.assert_array_equal(found, CALLS[name](pd.DataFrame(NOISE.T, MONTHS, list("abc"))))


@every_library
def test_a_long_tables_series_may_differ_in_length(library):
    table = library(long_table((120, 60, 90)))
    result = gs.forecast(table, 2, by="id", **QUICK)
    assert result.to_frame().index.names[0] == "id"
    assert list(pd.DatetimeIndex(result.at[1])) == list(MONTHS[60:62])
    assert gs.bootstrap(table, by="id", **QUICK).estimate[1] == pytest.approx(NOISE[1, :60].mean())
    lines = gs.trend(table, gs.Polynomial(1), by="id", nan_policy="omit", **QUICK)
    assert lines.coefficients[1, 1] == pytest.approx(slope(NOISE[1, :60]))


def test_several_keys_and_columns_name_the_series_together():
    table = long_table().assign(site="north")
    table["twice"] = 2 * table.value
    result = gs.bootstrap(table.set_index(["site", "id", "date"]), by=["site", "id"], **QUICK)
    assert result.names[2:4] == [("north", "b", "value"), ("north", "b", "twice")]
    np.testing.assert_allclose(result.estimate[2:4], NOISE[1].mean() * np.array([1, 2]))


@every_library
@pytest.mark.parametrize(
    "parts",
    [
        {"year": MONTHS.year, "month": MONTHS.strftime("%B")},
        {"Year": 1990 + np.arange(120) // 4, "Qtr": [f"Q{k % 4 + 1}" for k in range(120)]},
        {"year": 2018 + np.arange(120) // 52, "week": np.arange(120) % 52 + 1},
        {"year": 2019 + np.arange(120) // 52, "week": np.arange(120) % 52 + 1},
        pd.date_range("2019-06-03", periods=120, freq="7D").isocalendar()[["year", "week"]],
        {"year": 2020, "doy": np.arange(1, 121)},
        {"year": 2020, "month": 1, "day": 1 + np.arange(120) // 24, "hour": np.arange(120) % 24},
    ],
)
def test_a_year_and_its_parts_are_the_time(parts, library):
    frame = pd.DataFrame(dict(parts)).reset_index(drop=True).assign(x=RISING)[::-1]
    assert slope(library(frame)) == slope(library(frame), time=list(parts)) == slope(RISING)


def test_a_date_and_a_time_of_day_make_one_time():
    hours = pd.date_range("2020", periods=120, freq="h")
    frame = pd.DataFrame(
        {"d": hours.strftime("%Y-%m-%d"), "c": hours.strftime("%H:%M"), "x": RISING}
    )
    assert slope(frame[::-1], time=["d", "c"], per="day") == pytest.approx(24 * slope(RISING))


@every_library
def test_the_parts_of_a_date_beside_it_are_no_series(library):
    parts = {"year": MONTHS.year, "month": MONTHS.strftime("%b"), "t": range(120)}
    assert slope(library(pd.DataFrame({"date": MONTHS, **parts, "x": RISING}))) == slope(RISING)


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas])
def test_categories_are_not_given_one_slope(library):
    categories = pd.Categorical(np.arange(120) % 4 + 1)
    frame = pd.DataFrame({"region": categories if library is pd.DataFrame else categories.map(str)})
    with pytest.raises(TypeError, match=r"'region' of X holds categories.*get_dummies"):
        gs.regress(NOISE[0], library(frame))
    assert len(gs.regress(NOISE[0], pd.get_dummies(frame, drop_first=True), **QUICK).names) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "valu"}, r"columns must name columns among \['id', 'date', 'value'\]"),
        ({"by": []}, "at least one column"),
        ({"by": "id", "columns": ["id", "value"]}, "both name 'id'"),
        ({"by": "id", "columns": ["value", "value"]}, "twice"),
        ({"by": "id", "time": ["date", "hour"]}, "time must name columns .* got 'hour'"),
        ({"by": "id", "time": ["value", "id"]}, "make no dates"),
    ],
)
def test_bad_selections_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        gs.fit(long_table(), **options)


def test_a_missing_key_repeats_within_a_series_and_an_array_are_refused():
    table = long_table()
    with pytest.raises(ValueError, match="'id' of data names no series at position 7"):
        gs.fit(table.assign(id=table.id.mask(table.index == 7)), by="id")
    with pytest.raises(ValueError, match="series 'a' has repeats"):
        gs.fit(pd.concat([table, table]), by="id")
    with pytest.raises(TypeError, match="columns= names columns of a table"):
        gs.fit(NOISE.T, columns="x")


def test_a_datasets_bounds_are_passed_over():
    values = field(ar_series([0.3], (2, 3, 120)).transpose(2, 0, 1))
    dataset = xr.Dataset({"tas": values, "crs": 0})
    dataset["time_bnds"] = ("time", "nv"), np.column_stack([MONTHS, MONTHS])
    dataset["edges"] = ("lat", "nv"), np.zeros((2, 2))
    dataset.lat.attrs["bounds"] = "edges"
    np.testing.assert_array_equal(slope(dataset), slope(values))
    np.testing.assert_array_equal(slope(dataset.chunk(lat=1)), slope(values))
    dataset["height"] = values[0]
    with pytest.raises(ValueError, match="columns='tas'"):
        slope(dataset)
    np.testing.assert_array_equal(slope(dataset, columns="tas"), slope(values))


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize("name", sorted(set(CALLS) - {"memory_parameter", "fit"}))
def test_a_grids_land_is_passed_over_quietly(name, nan_policy):
    values = ar_series([0.3], (2, 3, 120)).transpose(2, 0, 1)
    values[:, 0, 1] = np.nan
    figures = np.asarray(CALLS[name](field(values), nan_policy=nan_policy))
    cells = figures[0] if figures.shape[:2] == (2, 2) else figures
    assert np.isnan(cells).reshape(6, -1).all(axis=1).tolist() == [False, True, *[False] * 4]


@pytest.mark.parametrize("call", [gs.trend_test, gs.trend, gs.normality_test])
def test_a_tables_empty_column_is_named(call):
    with pytest.warns(gs.DataWarning, match="'b' has only missing values"):
        result = call(pd.DataFrame({"a": NOISE[0], "b": np.nan}), **QUICK)
    assert list(result.flags) == ["b"]


def test_one_seasonal_column_of_two_is_named():
    frame = pd.DataFrame({"flat": NOISE[0], "wave": NOISE[1] + 3 * (MONTHS.month > 6)}, MONTHS)
    with pytest.warns(gs.SeasonWarning, match="'wave' has a cycle of 12"):
        assert list(gs.trend_test(frame, **QUICK).flags) == ["wave"]


def test_a_month_and_a_day_without_a_year_are_no_series_and_no_key():
    days = pd.date_range("1973-05-01", periods=120)
    frame = pd.DataFrame({"x": RISING, "Month": days.month, "Day": days.day})
    assert slope(frame) == slope(RISING)


def test_the_names_of_weekdays_are_not_taken_for_the_time():
    days = pd.date_range("1980-01-02", periods=120)
    numbers = days.strftime("%y%m%d").astype(int)
    assert slope(
        pd.DataFrame({"day": days.day_name(), "date": numbers, "x": RISING})[::-1]
    ) == slope(RISING)


def test_rows_whose_times_repeat_can_be_taken_as_they_come():
    frame = pd.DataFrame({"date": MONTHS[np.arange(120) // 2], "x": RISING})
    with pytest.raises(ValueError, match=r"repeats.*time=range\(len\(data\)\)"):
        slope(frame)
    assert slope(frame, time=range(len(frame))) == slope(RISING)


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv, pyarrow.csv.read_csv])
def test_a_comma_at_the_end_of_each_line_adds_no_series(read):
    text = pd.DataFrame({"date": MONTHS, "x": RISING.round(3)}).to_csv(
        index=False, lineterminator=",\n"
    )
    assert slope(read(io.BytesIO(text.encode()))) == slope(RISING.round(3))

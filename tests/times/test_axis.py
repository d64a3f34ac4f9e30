"""The time axis: the same series in any container, order and spelling gives the same result."""

import datetime
import io
import subprocess
import sys
import zoneinfo

import cftime
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import gpusieve as gs
from tests.helpers import ar_series

QUICK = {"n_resamples": 49, "rng": 1}
RISING = (np.arange(120) / 40 + ar_series([0.3], 120)).round(3)
NOISE = ar_series([0.5], 120).round(3)
CLOCKS = {
    "daily": pd.date_range("2015-12-20", periods=123, freq="D"),
    "trading": pd.bdate_range("2015-12-21", periods=126).delete([4, 9, 60]),
    "weekly": pd.date_range("2015-12-20", periods=123, freq="W"),
    "half months": pd.date_range("2007", periods=123, freq="SMS"),
    "months": pd.date_range("2007", periods=123, freq="MS"),
    "month ends": pd.date_range("2007", periods=123, freq="ME"),
    "last workdays": pd.date_range("2007", periods=123, freq="BME"),
    "quarters": pd.date_range("1987", periods=123, freq="QS"),
    "hours": pd.date_range("2016-12-29", periods=123, freq="h"),
}


def slope(data, **options):
    return gs.trend(data, gs.Polynomial(1), **QUICK, **options).coefficients[1]


MONTHLY = CLOCKS["months"][:120]
TYPED = {
    "pandas": lambda x: (pd.Series(x, MONTHLY), None),
    "zone": lambda x: (pd.Series(x, MONTHLY.tz_localize("America/New_York")), None),
    "periods": lambda x: (pd.Series(x, MONTHLY.to_period()), None),
    "dates": lambda x: (pd.Series(x, MONTHLY.date), None),
    "column": lambda x: (pd.DataFrame({"flow": x, "when": MONTHLY}), None),
    "arrow-backed": lambda x: (pd.Series(x, pd.Index(MONTHLY.date, "date32[pyarrow]")), None),
    "named column": lambda x: (pd.DataFrame({"t": np.arange(120), "flow": x}), "t"),
    "decimal years": lambda x: (pd.Series(x, (2007 + np.arange(120) / 12).round(2)), None),
    "year column": lambda x: (pl.DataFrame({"Year": np.arange(1900, 2020), "flow": x}), None),
    "year and month": lambda x: (
        pd.DataFrame({"year": MONTHLY.year, "month": MONTHLY.month, "flow": x}),
        None,
    ),
    "two levels": lambda x: (pd.Series(x, [MONTHLY.year, MONTHLY.strftime("%b")]), None),
    "one ticker": lambda x: (pd.Series(x, [["DAX"] * 120, MONTHLY]), None),
    "polars": lambda x: (pl.DataFrame({"day": MONTHLY.date.tolist(), "flow": x}), None),
    "lazy polars": lambda x: (pl.LazyFrame({"day": MONTHLY.to_numpy(), "flow": x}), None),
    "xarray": lambda x: (xr.DataArray(x, {"time": MONTHLY}), None),
    "cftime": lambda x: (
        xr.DataArray(x, {"t": xr.date_range("0001", periods=120, freq="MS", calendar="noleap")}),
        None,
    ),
}
CALLS = {
    "fit": lambda x, **k: gs.fit(x, **k).residuals,
    "simulate": lambda x, **k: gs.simulate(x, **QUICK, **k),
    "bootstrap": lambda x, **k: gs.bootstrap(x, **QUICK, **k).confidence_interval,
    "trend": lambda x, **k: gs.trend(x, **QUICK, **k).pointwise,
    "forecast": lambda x, **k: gs.forecast(x, 2, **QUICK, **k).pointwise,
    "select_order": lambda x, **k: gs.select_order(x, **QUICK, **k).criterion,
    "memory_parameter": gs.memory_parameter,
    "linearity_test": lambda x, **k: gs.linearity_test(x, **QUICK, **k).null_distribution,
    "normality_test": lambda x, **k: gs.normality_test(x, **QUICK, **k).null_distribution,
    "trend_test": lambda x, **k: gs.trend_test(x, **QUICK, **k).statistic,
}
YEARS = np.r_[1921:1950, 1990:2021]
BROKEN = pd.Series(0.02 * YEARS + 0.05 * NOISE[:60], YEARS)


@pytest.mark.filterwarnings("ignore::gpusieve.NonStationaryWarning")
@pytest.mark.parametrize("name", TYPED)
def test_newest_first_gives_the_result_of_the_sorted_data(name):
    data, time = TYPED[name](RISING)
    backwards = data.reverse() if hasattr(data, "reverse") else data[::-1]
    assert slope(data, time=time) == slope(backwards, time=time) == slope(RISING)
    found, expected = (gs.forecast(x, 2, time=time, **QUICK).at for x in (backwards, data))
    assert list(found) == list(expected)


@pytest.mark.parametrize("name", CALLS)
def test_every_call_takes_time_and_axis(name):
    call = CALLS[name]
    found = call(NOISE[None, ::-1], axis=1, time=list(MONTHLY.date[::-1]))
    np.testing.assert_array_equal(found, call(NOISE))
    named = xr.DataArray(NOISE[None], dims=["site", "step"])
    np.testing.assert_array_equal(call(named, axis="step"), call(NOISE))


@pytest.mark.parametrize("scheme", [gs.Sieve(), gs.Blocks()])
def test_absent_rows_are_gaps_in_their_true_places(scheme):
    with pytest.warns(gs.DataWarning, match="no row for 40 .* first of them 1950. They are.*gaps"):
        assert slope(BROKEN, scheme=scheme) == pytest.approx(0.02, abs=0.001)
    result = gs.trend(BROKEN, gs.Polynomial(1), scheme=scheme, nan_policy="omit", at=[28, 29])
    assert list(result.at) == [1949, 1990]
    assert result.positions.tolist() == [28, 29]
    assert np.diff(result.estimate) == pytest.approx(41 * result.coefficients[1])


@pytest.mark.parametrize("name", [name for name in CALLS if name != "memory_parameter"])
def test_absent_rows_equal_rows_of_nan_under_omit_and_are_otherwise_warned_of(name):
    whole = pd.Series(NOISE, MONTHLY).mask(np.isin(np.arange(120), [30, 31, 77]))
    found, expected = (CALLS[name](x, nan_policy="omit") for x in (whole.dropna(), whole))
    if name in ("simulate", "trend"):
        expected = np.array(expected)[:, whole.notna()]
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    with pytest.warns(gs.DataWarning, match="first of them 2009-07-01"):
        warned = CALLS[name](whole.dropna())
    timed = name in ("trend", "trend_test", "forecast")
    np.testing.assert_array_equal(warned, found if timed else CALLS[name](whole.dropna().values))


def test_a_long_break_in_trading_is_a_gap_and_uneven_times_are_warned_of(rng):
    days = pd.bdate_range("2016", periods=150).delete(range(40, 70))
    with pytest.warns(gs.DataWarning, match=r"no row for 30 .* 2016-02-26"):
        gs.fit(pd.Series(NOISE, days))
    with pytest.warns(gs.DataWarning, match="uneven times.*takes as even.*regular grid"):
        result = gs.forecast(NOISE, 2, time=rng.exponential(size=120).cumsum(), **QUICK)
    assert result.at.tolist() == [120, 121]


@pytest.mark.parametrize("library", ["pandas", "polars", "objects"])
@pytest.mark.parametrize(
    ("last", "step", "expected"),
    [
        ("2021-03-12 02:30", "D", ["03-13 02", "03-14 03", "03-15 02"]),
        ("2021-11-05 01:30", "D", ["11-06 01", "11-07 01", "11-08 01"]),
        ("2021-03-14 00:00", "h", ["03-14 01", "03-14 03", "03-14 04"]),
        ("2021-03-16 00:00", "h", ["03-16 01", "03-16 02", "03-16 03"]),
    ],
)
def test_forecasts_go_through_clock_changes(library, last, step, expected):
    zone = "America/New_York"
    times = pd.date_range(end=last, periods=120, freq=step, tz=zone if step == "h" else None)
    times = times if times.tz else times.tz_localize(zone, ambiguous=np.ones(120, bool))
    moments = [item.to_pydatetime().astimezone(zoneinfo.ZoneInfo(zone)) for item in times]
    time = {"pandas": times, "polars": pl.Series(moments), "objects": moments}[library]
    result = gs.forecast(NOISE, 3, time=time, **QUICK)
    assert [f"{label:%m-%d %H}" for label in result.at] == expected
    assert result.plot().has_data()


@pytest.mark.parametrize("start", ["2021-03-26", "2021-10-29"])
@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z"])
def test_local_hours_as_text_are_consecutive_through_a_clock_change(start, spelling):
    hours = pd.date_range(start, periods=121, freq="h", tz="Europe/Berlin")
    result = gs.forecast(pd.Series(NOISE, hours[:120].strftime(spelling))[::-1], 1, **QUICK)
    assert result.estimate == gs.forecast(NOISE, 1, **QUICK).estimate
    assert result.at[0].tz_localize(None) == hours[120].tz_localize(None)


@pytest.mark.parametrize(
    ("calendar", "step"), [("360_day", "D"), ("noleap", "ME"), ("julian", "YS")]
)
def test_a_models_calendar_is_continued(calendar, step):
    times = xr.date_range("0850", periods=123, freq=step, calendar=calendar, use_cftime=True)
    result = gs.forecast(xr.DataArray(NOISE, {"time": times[:120]}), 3, **QUICK)
    assert list(result.to_xarray().time.values) == list(times[120:])
    assert isinstance(result.at[0], cftime.datetime)
    assert result.plot().get_xlabel() == "time"


def test_rows_that_a_spreadsheet_left_blank_are_passed_over():
    lines = [f"{date:%d.%m.%Y},{value}" for date, value in zip(MONTHLY, RISING, strict=True)]
    text = "\n".join(["date,flow", *lines[:60], ",", *lines[60:], ",", ","])
    for read in (pd.read_csv, pl.read_csv):
        assert slope(read(io.StringIO(text))) == slope(RISING)
        with pytest.raises(ValueError, match="'date' of data has a missing label, at position 123"):
            gs.fit(read(io.StringIO(text + "\n,5")))


def test_an_index_that_may_only_count_rows_is_not_sorted():
    with pytest.raises(ValueError, match="out of order"):
        gs.fit(pd.Series(NOISE)[::-1])
    assert slope(pd.Series(RISING, range(1901, 2021))[::-1]) == slope(RISING)
    durations = pd.DataFrame({"time": np.abs(NOISE), "score": NOISE})
    assert gs.bootstrap(durations, **QUICK).names == ["time", "score"]


@pytest.mark.parametrize("index", [MONTHLY, None])
def test_a_stacked_panel_is_told_how_to_unstack(index):
    frame = pd.DataFrame(ar_series([0.5], (3, 120)).T, index, list("abc"))
    with pytest.raises(ValueError, match=r"stacked panel.*data.unstack\(1\)"):
        gs.bootstrap(frame.stack())
    with pytest.raises(ValueError, match=r"repeats.*pivot"):
        gs.bootstrap(pd.DataFrame({"day": MONTHLY.repeat(3), "x": frame.to_numpy().ravel()}))


def test_polars_dates_need_no_pandas():
    script = """
import sys
sys.modules["pandas"] = None
import gpusieve as gs, polars as pl
data = pl.DataFrame({"day": [f"Jan {year}" for year in range(1871, 1971)], "x": gs.datasets.nile()})
print(gs.forecast(data.reverse(), 1))
"""
    assert "1971-01-01" in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_dates_as_objects_are_continued_as_such():
    result = gs.forecast(pd.Series(NOISE, MONTHLY.date), 1, **QUICK)
    assert list(result.at) == [datetime.date(2017, 1, 1)]

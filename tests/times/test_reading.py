"""Labels that are easily misread. They are read rightly, or not used; never sorted on a doubt."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import gpusieve as gs
from tests.helpers import ar_series

QUICK = {"n_resamples": 49, "rng": 1}
NOISE = ar_series([0.3], 120)
RISING = np.arange(120) / 40 + NOISE
DAYS = pd.date_range("2019-11-20", periods=121)
QUARTERS = pd.date_range("1990", periods=121, freq="QS")
WEEKS = pd.date_range("2019-06-03", periods=121, freq="7D")
MONTHS = pd.date_range("1986", periods=121, freq="MS")


def slope(data, **options):
    return gs.trend_test(data, **QUICK, **options).slope


def spelt(dates, form):
    return [date.strftime(form).format(q=date.quarter) for date in dates[:120]]


def restarting(step):
    years = [pd.date_range(f"{y}", f"{y}-12-31", freq=f"{step}D") for y in range(2003, 2010)]
    return years[0].append(years[1:])[:121]


WORKDAYS = pd.bdate_range("2018", periods=505)
FRIDAYS = pd.Series(5.0 * (WORKDAYS.weekday == 4) + ar_series([0], 505) / 2, WORKDAYS)
TRADED = FRIDAYS[:500].drop(WORKDAYS[13:490:27])


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    ("dates", "form", "kind"),
    [
        *(
            (DAYS, form, kind)
            for form in ("%m%d%Y", "%d%m%Y", "%y%m%d", "%Y%j")
            for kind in (str, int)
        ),
        *((QUARTERS, "%Y-{q}", str), (QUARTERS, "%Y:{q}", str)),
        *((QUARTERS, "%Y{q}", int), (QUARTERS, "%Y.{q}", float)),
        *((WEEKS, "%G%V", int), (WEEKS, "%G-W%V-1", str), (WEEKS, "%G-%V", str)),
        *((MONTHS, "%-m/%y", str), (MONTHS, "%m%Y", int), (MONTHS, "%Y-%-m", str)),
        *((restarting(step), "%Y-%m-%d", str) for step in (8, 16)),
    ],
)
def test_labels_are_read_as_the_dates_that_they_are(dates, form, kind, library):
    labels = [kind(text) for text in spelt(dates, form)]
    frame = library({"date": labels[::-1], "x": RISING[::-1]})
    assert slope(frame) == slope(RISING)
    assert pd.Timestamp(gs.forecast(frame, 1, **QUICK).at[0]) == dates[120]


def test_a_grid_that_restarts_each_year_is_continued_over_the_new_year():
    dates = restarting(8)
    result = gs.forecast(pd.Series(NOISE[:90], dates[:90]), 5, **QUICK)
    assert list(result.at) == list(dates[90:95])


@pytest.mark.parametrize("form", ["%b %d", "%d-%b", "%b %-d", "%m/%d"])
def test_days_without_a_year_keep_their_order(form):
    labels = spelt(DAYS, form)
    assert slope(pd.DataFrame({"date": labels, "x": RISING})) == slope(RISING)
    rows = np.random.default_rng(0).permutation(120)
    with pytest.warns(gs.DataWarning, match="not used.*a day or a year"):
        shuffled = gs.fit(pd.Series(NOISE, np.array(labels)[rows]))
    np.testing.assert_array_equal(shuffled.residuals, gs.fit(NOISE).residuals)


@pytest.mark.parametrize("form", ["{}-{:02}", "{}/{:02}", "FY{}-{:02}"])
@pytest.mark.parametrize("first", [2000, 1990])
def test_fiscal_years_are_years(form, first):
    labels = [form.format(year, (year + 1) % 100) for year in range(first, first + 12)]
    frame = pd.DataFrame({"season": labels, "x": RISING[:12]})[::-1]
    assert slope(frame, per="year") == pytest.approx(slope(RISING[:12]))


def test_numbers_that_may_be_dates_in_either_order_are_not_sorted():
    frame = pd.DataFrame({"date": [1012020 + 10_000 * day for day in range(12)], "x": NOISE[:12]})
    with pytest.warns(gs.DataWarning, match="month first or day first"):
        gs.fit(frame)


def test_ages_run_from_the_oldest():
    ages, values = 50.0 * np.arange(120), RISING[::-1]
    labelled = xr.DataArray(values, {"age": ("age", ages / 1000, {"units": "ka BP"})})
    for data, time in [(pd.DataFrame({"age_BP": ages, "x": values}), "age_BP"), (labelled, None)]:
        assert slope(data, time=time, per="century") == pytest.approx(2 * slope(RISING))
    assert gs.forecast(pd.DataFrame({"age_BP": ages, "x": values}), 1, **QUICK).at[0] == -50
    assert slope(pd.DataFrame({"age": ages, "bp": RISING}), time="age") == slope(RISING)


@pytest.mark.parametrize("season", [5, "auto"])
def test_a_weekly_season_follows_the_weekday_through_holidays(season):
    result = gs.forecast(TRADED, 5, scheme=gs.Sieve(season=season), **QUICK)
    assert list(result.at) == list(WORKDAYS[500:])
    np.testing.assert_allclose(result.estimate, [0, 0, 0, 0, 5], atol=0.4)
    model = gs.bootstrap(TRADED, scheme=gs.Sieve(season=season), **QUICK).model
    assert model.innovation_variance == pytest.approx(0.25, rel=0.2)


def test_the_warning_of_a_weekly_cycle_names_the_workdays():
    with pytest.warns(gs.SeasonWarning, match=r"5 steps \(a week\).*Sieve\(season=5\)"):
        gs.bootstrap(TRADED, **QUICK)


@pytest.mark.parametrize(("start", "end"), [("MS", "ME"), ("QS", "QE"), ("YS", "YE")])
def test_a_periods_first_day_is_paired_with_its_last(start, end):
    y = pd.Series(NOISE, pd.date_range("1900", periods=120, freq=end))
    X = pd.Series(ar_series([0], 130, seed=1), pd.date_range("1900", periods=130, freq=start))
    found, expected = gs.regress(y, X, **QUICK), gs.regress(NOISE, X.to_numpy()[:120], **QUICK)
    np.testing.assert_array_equal(found.coefficients, expected.coefficients)


def test_words_that_begin_as_months_do_are_no_dates():
    frame = pd.DataFrame({"status": ["2. Married", "Market 12"] * 60, "x": RISING})
    assert slope(frame, columns="x") == slope(RISING)

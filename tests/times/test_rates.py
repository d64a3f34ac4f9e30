import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpusieve as gs
from tests.times.test_reading import DAYS, MONTHS, NOISE, QUARTERS, QUICK, RISING, WEEKS


@pytest.mark.parametrize("statistic", ["slope", "mann-kendall"])
def test_a_slope_per_year_takes_the_true_times_of_uneven_dates(statistic, rng):
    days = np.rint(rng.exponential(60, 80) * np.linspace(0.3, 3, 80) + 1).cumsum()
    years = days / 365.2425
    values = years + NOISE[:80]
    series = pd.Series(values, pd.Timestamp("1990") + pd.to_timedelta(days, "D"))
    with pytest.warns(gs.DataWarning, match="uneven"):
        found = gs.trend_test(series, statistic, per="year", **QUICK).slope
    exact = (
        stats.linregress(years, values)
        if statistic == "slope"
        else stats.theilslopes(values, years)
    )
    assert found == pytest.approx(exact.slope)


@pytest.mark.parametrize(
    ("dates", "words"),
    [(MONTHS, "a month"), (QUARTERS, "a quarter"), (DAYS, "a day"), (WEEKS, "a week")],
)
def test_a_slope_says_how_long_a_step_is(dates, words):
    series = pd.Series(RISING, dates[:120])
    assert f"per step ({words})" in repr(gs.trend_test(series, **QUICK))
    assert f"per step ({words})" in repr(gs.trend(series, gs.Polynomial(1), **QUICK))

import warnings

import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from gpusieve.fitting.cycles import find_periods
from tests.helpers import ar_series
from tests.schemes.test_seasonal import DAILY, monthly

MONTHLY, QUICK = gs.Sieve(season=12), {"n_resamples": 99, "rng": 1}
DAYS = np.arange(3652)


@pytest.mark.parametrize(
    "call",
    [
        gs.bootstrap,
        gs.simulate,
        gs.trend,
        gs.trend_test,
        lambda data, **more: gs.trend_test(pd.concat([data] * 3, axis=1), **more),
        lambda data, **more: gs.bootstrap(data, scheme=gs.Blocks(), **more),
        lambda data, **more: gs.trend(data, gs.Polynomial(1), **more),
        lambda data, **more: gs.forecast(data, 2, scheme=gs.Sieve(), **more),
        lambda data, **more: gs.regress(data, DAYS, **more),
    ],
)
def test_every_call_names_a_cycle_that_nothing_accounts_for(call):
    data = pd.Series(monthly(3652), pd.period_range("1700", periods=3652, freq="M"))
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        call(data, n_resamples=40, rng=1)
    [text] = [str(item.message) for item in warned if item.category is gs.SeasonWarning]
    assert "12 steps (a year)" in text
    assert "Sieve(season=12)" in text


@pytest.mark.filterwarnings(
    "ignore::gpusieve.NonStationaryWarning", "ignore::gpusieve.LongMemoryWarning"
)
@pytest.mark.parametrize(
    ("data", "season", "period"),
    [
        (DAILY, None, r"365.24 steps \(a year\)"),
        (DAILY.to_numpy(), None, "365 steps"),
        (DAILY + 3 * (DAYS % 7 > 4), 365.25, r"7 steps \(a week\)"),
        (monthly(144) * np.exp(np.arange(144) / 80), None, "12 steps"),
        (np.sin(np.arange(200) / 1.2) + ar_series([0], 200) / 5, None, "7.5"),
        (np.tile([30, 18], 18) + 0.3 * (np.arange(36) == 7), None, "2 steps"),
    ],
)
def test_the_period_is_found_from_the_dates_or_from_the_data(data, season, period):
    with pytest.warns(gs.SeasonWarning, match=f"cycle of {period}"):
        gs.trend(data, scheme=gs.Sieve(season=season), at=[5], **QUICK)


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_drifting_cycles_are_seldom_taken_for_seasons(sunspots):
    months = pd.date_range("1950", periods=120, freq="MS")
    data = gs.simulate(sunspots, length=120, n_resamples=500, rng=1)
    flags = gs.bootstrap(data, method="basic", axis=1, time=months, n_resamples=1).flags
    assert sum("a cycle of" in text for text in flags.values()) < 0.02 * 500


@pytest.mark.parametrize("dated", [False, True])
def test_a_steep_trend_hides_no_season_of_a_short_series(dated):
    months = pd.date_range("1960", periods=120, freq="MS") if dated else None
    x = np.arange(120) + 6 * np.cos(np.arange(120) * np.pi / 6) + ar_series([0.3], 120)
    with pytest.warns(gs.SeasonWarning, match="12 steps"):
        gs.trend(x, time=months, at=[5], **QUICK)


@pytest.mark.parametrize("curve", [1990 + np.arange(150) / 10, np.arange(150) ** 2 / 7])
def test_the_rounding_of_an_exact_curve_is_no_season(curve):
    assert np.isnan(find_periods((curve - curve.mean())[None] / curve.std(), None, [4, 12]))


def test_many_gaps_raise_few_false_alarms():
    rng = np.random.default_rng(0)
    observed = rng.random((500, 60)) > 0.35
    periods = find_periods(rng.standard_normal((500, 60)) * observed, observed, [12])
    assert np.mean(~np.isnan(periods)) < 0.02

"""Data at the edge of what a call can take, and options that one call shares with the others."""

import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import ar_series, linked_columns

QUICK = {"n_resamples": 199, "rng": 1}
NOISE = ar_series([0.5], 150)
GAPPY = np.where(np.arange(150) % 40 == 7, np.nan, NOISE)


def test_interleaved_chains_are_warned_of():
    chains = ar_series([0.95], (120, 500)).T
    with pytest.warns(gs.DataWarning, match=r"interleaved chains.*reshape\(-1, 120\)"):
        gs.bootstrap(chains.ravel(), **QUICK)
    assert gs.bootstrap(chains[:, :3].ravel(), **QUICK).effective_sample_size < 100


@pytest.mark.parametrize("place", [0, 500])
def test_one_wild_value_is_named(place):
    data = ar_series([0], 1000)
    data[place] = 1000
    with pytest.warns(gs.DataWarning, match="one value, 1000, far from all the others"):
        gs.fit(data)


@pytest.mark.parametrize("scheme", [gs.Sieve(season=12), gs.Sieve(season="auto")])
def test_months_that_were_never_seen_are_not_forecast(scheme):
    months = pd.date_range("2000", periods=240, freq="MS")
    data = pd.Series(15 - 10 * np.cos((months.month - 1) * np.pi / 6) + ar_series([0], 240), months)
    summers = data[(months.month >= 4) & (months.month <= 10)]
    with pytest.warns(gs.SeasonWarning, match="no values in some parts of its season"):
        result = gs.forecast(summers, 12, scheme=scheme, nan_policy="omit", **QUICK)
    assert np.isnan(result.simultaneous.low).tolist() == [True] * 5 + [False] * 7
    assert result.estimate[8] == pytest.approx(25, abs=1)


def test_equal_values_have_no_effective_sample_size():
    with pytest.warns(gs.DataWarning, match="constant"):
        result = gs.bootstrap(np.ones(2000), **QUICK)
    assert np.isnan(result.effective_sample_size)
    assert "no effective sample size" in repr(result)


def test_one_replicate_of_a_tied_median_gets_the_usual_warning():
    with pytest.warns(gs.ReplicateWarning, match="too few"):
        assert gs.bootstrap(NOISE > 0.5, "median", n_resamples=1, rng=1).estimate == 0


def test_least_squares_keeps_a_sane_order_among_gaps(rng):
    data = np.where(rng.random((100, 150)) < 0.1, np.nan, ar_series([0.6], (100, 150)))
    models = gs.fit(data, estimator="least-squares", nan_policy="omit", axis=1).to_frame()
    assert models.order.quantile(0.9) <= 4
    assert models["lag 1"].median() == pytest.approx(0.6, abs=0.05)


@pytest.mark.parametrize("statistic", ["std", "var"])
@pytest.mark.filterwarnings("ignore:.*clustered volatility")
def test_an_end_without_a_bound_is_infinite(statistic):
    result = gs.bootstrap([0] * 40 + [1, 1], statistic, rng=1)
    assert result.confidence_interval.high == np.inf
    assert 0 <= result.confidence_interval.low < result.estimate


def test_a_change_of_sign_or_of_the_columns_order_changes_no_width():
    y, X = NOISE + np.sin(np.arange(150) / 20), linked_columns(2, 150, seed=1)
    assert gs.trend(y, **QUICK).bandwidth == gs.trend(-y, **QUICK).bandwidth

    def widths(y, X):
        return np.ptp(gs.regress(y, X, n_resamples=40_000, rng=1).confidence_interval, axis=0)

    np.testing.assert_allclose(widths(-NOISE, X), widths(NOISE, X), rtol=1e-9)
    np.testing.assert_allclose(widths(NOISE, X[:, ::-1])[[0, 2, 1]], widths(NOISE, X), rtol=0.02)


def test_a_statistic_of_several_columns_takes_a_joint_scheme_by_default():
    data, correlation = linked_columns(2, 150), gs.stats.correlation()
    expected = gs.bootstrap(data, correlation, scheme=gs.VectorSieve(), **QUICK)
    assert (
        gs.bootstrap(data, correlation, **QUICK).confidence_interval == expected.confidence_interval
    )


@pytest.mark.parametrize("scheme", [gs.Blocks(), gs.FractionalSieve()])
def test_schemes_without_gaps_close_them_up(scheme):
    options = {"scheme": scheme, "nan_policy": "omit"} | QUICK
    known = ~np.isnan(GAPPY)
    found, expected = (
        gs.bootstrap(x, **options).confidence_interval for x in (GAPPY, GAPPY[known])
    )
    assert found == expected
    assert (np.isnan(gs.simulate(GAPPY, **options)) == ~known).all()
    exact = np.polyfit(np.flatnonzero(known), GAPPY[known], 1)[0]
    assert gs.trend_test(GAPPY, **options).slope == pytest.approx(exact)
    assert gs.trend(GAPPY, gs.Polynomial(1), **options).coefficients[1] == pytest.approx(exact)

    sparse = np.where(np.arange(150) % 4 == 1, np.nan, NOISE)
    with pytest.raises(ValueError, match=r"closes up the 37 gaps.*Sieve\(\)"):
        gs.bootstrap(sparse, gs.stats.autocorrelation(1), **options)


@pytest.mark.parametrize("scheme", [gs.VectorSieve(), gs.Blocks(joint=True)])
def test_joint_schemes_take_the_rows_that_are_complete(scheme):
    frame = pd.DataFrame({"a": GAPPY, "b": GAPPY[::-1] + NOISE})
    options = {"scheme": scheme, "nan_policy": "omit"} | QUICK
    found = gs.bootstrap(frame, gs.stats.correlation(), **options)
    expected = gs.bootstrap(frame.dropna().to_numpy(), gs.stats.correlation(), **options)
    assert found.confidence_interval == expected.confidence_interval
    assert found.estimate == pytest.approx(frame.a.corr(frame.b))


@pytest.mark.parametrize("data", [NOISE, ar_series([0.5], (2, 3, 150)).T])
@pytest.mark.parametrize("statistic", ["slope", "mann-kendall"])
def test_a_trend_tests_other_intervals_are_those_of_another_run(statistic, data):
    options = {"time": range(1801, 1951), "per": "decade"} | QUICK
    result = gs.trend_test(data, statistic, **options)
    for side in ("two-sided", "greater"):
        other = gs.trend_test(data, statistic, confidence_level=0.8, alternative=side, **options)
        np.testing.assert_allclose(result.interval(0.8, alternative=side), other.slope_interval)


def test_a_regressions_other_intervals_are_those_of_another_run():
    X = linked_columns(2, 150, seed=1)
    result = gs.regress(NOISE, X, **QUICK)
    other = gs.regress(NOISE, X, confidence_level=0.8, **QUICK)
    np.testing.assert_allclose(result.interval(0.8), other.confidence_interval)
    assert np.all(result.interval(simultaneous=True).low < result.confidence_interval.low)
    bound = result.interval(0.9, alternative="greater")
    assert np.all(np.isinf(bound.high))
    np.testing.assert_allclose(bound.low, other.confidence_interval.low, atol=0.05)


def test_a_tests_statistic_may_be_positional():
    assert gs.linearity_test(NOISE, "volatility", **QUICK).null_hypothesis.endswith("volatility")

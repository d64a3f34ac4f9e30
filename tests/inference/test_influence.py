"""Influence series, and the choices that method="auto" makes."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.stattools import acf

import gpusieve as gs
from benchmarks.processes import TUNING
from gpusieve.inference import influence
from tests.helpers import (
    ar_series,
    assert_matches_reference,
    every_statistic,
    presidents,
    share_covering,
)

quietly = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
WILD = gs.Sieve(innovations="wild")


def simulated(name, count, length):
    return TUNING[name](np.random.default_rng(0), count, length)


RAIN_CORRELATION = acf(simulated("rain", 1, 1_000_000)[0], nlags=1)[1]


def test_on_independent_data_the_quantile_interval_is_the_binomial_one(rng):
    data = rng.exponential(size=2000)
    found = gs.bootstrap(data, gs.stats.quantile(0.9), method="influence", rng=1)
    exact = stats.quantile_test(data, p=0.9).confidence_interval()
    ranks = np.searchsorted(np.sort(data), [found.confidence_interval, exact])
    assert np.abs(ranks[0] - ranks[1]).max() <= 3
    assert np.isin(found.confidence_interval, data).all()


@quietly
@pytest.mark.parametrize("scheme", [gs.Sieve(), WILD, gs.Blocks(), gs.FractionalSieve()])
def test_influence_intervals_agree_across_backends(kernels, scheme, sunspots):
    statistics = [*every_statistic(sunspots), lambda x, axis: x.std(axis=axis)]
    assert_matches_reference(kernels, sunspots, statistics, method="influence", scheme=scheme)


@quietly
def test_influence_intervals_with_gaps_agree_across_backends(kernels):
    statistics = [*every_statistic(presidents()), lambda x: np.nanmean(x**2)]
    options = {"method": "influence", "nan_policy": "omit"}
    assert_matches_reference(kernels, presidents(), statistics, **options)


@quietly
@pytest.mark.parametrize(
    ("process", "statistic", "truth", "options", "least"),
    [
        ("GARCH 0.1, 0.85", "var", 1, {}, 0.85),
        ("GARCH 0.1, 0.85", "var", 1, {"scheme": gs.Blocks()}, 0.85),
        ("white noise", "var", 1, {"scheme": WILD}, 0.92),
        ("rain", gs.stats.autocorrelation(1), [1, RAIN_CORRELATION], {}, 0.86),
        ("counts", gs.stats.quantile(0.95), 5, {}, 0.93),
    ],
)
def test_the_default_covers_where_the_sieve_is_not_valid(process, statistic, truth, options, least):
    data = simulated(process, 400, 1000)
    result = gs.bootstrap(data, statistic, axis=1, n_resamples=199, rng=1, **options)
    assert share_covering(result.confidence_interval, truth) > least
    assert "influence" in result.method


@quietly
@pytest.mark.parametrize("coefficient", [0, 0.5, 0.9])
def test_linear_series_are_seldom_doubted(coefficient):
    result = gs.bootstrap(ar_series([coefficient], (500, 200)), "var", axis=1, n_resamples=40)
    assert np.mean(result.methods != "studentized") < 0.07


def test_each_series_says_what_ran_on_it_and_why():
    data = {"noise": ar_series([0], 1000), "returns": simulated("GARCH 0.1, 0.85", 1, 1000)[0]}
    with pytest.warns(gs.DataWarning, match="Series 'returns' seems to have clustered volatility"):
        result = pickle.loads(pickle.dumps(gs.bootstrap(data, ["var", "median"], rng=1)))
    assert result.methods.tolist() == [
        ["studentized", "studentized"],
        ["studentized + influence", "influence"],
    ]
    assert result.reasons[1, 0] == "the residuals are not independent"
    assert "var of 1 series: studentized + influence, as the residuals are not" in repr(result)
    alone = gs.bootstrap(data["noise"], ["var", "median"], rng=1)
    np.testing.assert_array_equal(np.array(result.interval())[:, 0], alone.confidence_interval)
    with pytest.raises(ValueError, match="run it again"):
        result.interval(method="influence")


def test_the_union_is_that_of_the_two_methods(sunspots):
    statistic = gs.stats.autocorrelation(6)
    result = gs.bootstrap(sunspots, statistic, rng=1)
    by_influence = gs.bootstrap(sunspots, statistic, method="influence", rng=1)
    ends = [result.interval(method="studentized"), by_influence.confidence_interval]
    assert not np.array_equal(*ends)
    np.testing.assert_array_equal(result.confidence_interval.low, np.min(ends, axis=0)[0])
    np.testing.assert_array_equal(result.confidence_interval.high, np.max(ends, axis=0)[1])
    np.testing.assert_array_equal(result.interval(method="influence"), ends[1])


@quietly
def test_influence_bands_hold_together_and_keep_the_outputs_correlation():
    data, points = ar_series([0.3], (400, 300)), np.linspace(-1, 1, 9)
    options = {"method": "influence", "confidence_level": 0.8, "n_resamples": 299, "rng": 1}
    result = gs.bootstrap(data, gs.stats.ecdf(points), axis=1, **options)
    truth = stats.norm.cdf(points * np.sqrt(0.91))
    assert share_covering(result.confidence_interval, truth) < 0.55
    assert 0.75 < share_covering(result.interval(simultaneous=True), truth) < 0.89


@pytest.mark.parametrize("keep", [True, False])
def test_batches_of_influence_series_change_nothing(monkeypatch, keep):
    data = simulated("GARCH 0.1, 0.85", 3, 500)
    options = {"axis": 1, "method": "influence", "keep_distribution": keep, "rng": 1}
    whole = gs.bootstrap(data, gs.stats.autocovariance(4), n_resamples=300, **options)
    monkeypatch.setattr(influence, "_BATCH_VALUES", 1000)
    cut = gs.bootstrap(data, gs.stats.autocovariance(4), n_resamples=300, **options)
    np.testing.assert_array_equal(cut.confidence_interval, whole.confidence_interval)


def test_summarised_influence_intervals_stay_within_their_stated_error(sunspots):
    kept, folded = (
        gs.bootstrap(sunspots, "var", method="influence", keep_distribution=keep, rng=1)
        for keep in (True, False)
    )
    difference = np.abs(np.subtract(kept.confidence_interval, folded.confidence_interval)).max()
    assert 0 < difference <= folded.quantile_error < 0.01 * kept.estimate


def test_the_variance_under_wild_signs_is_right_or_warned_of(rng):
    data = rng.standard_normal(200)
    result = gs.bootstrap(data, "var", scheme=WILD, rng=1)
    exact = 200 * data.var() / stats.chi2(199).ppf([0.975, 0.025])
    np.testing.assert_allclose(result.confidence_interval, exact, rtol=0.06)
    assert result.standard_error == pytest.approx(0.1 * data.var(), rel=0.15)
    with pytest.warns(gs.ReplicateWarning, match="leave squares unchanged"):
        gs.bootstrap(data, "var", scheme=WILD, method="studentized")


@pytest.mark.parametrize("statistic", ["median", lambda x: stats.trim_mean(x, 0.1)])
@pytest.mark.parametrize("coefficient", [0, 0.6])
@pytest.mark.exhaustive
def test_an_outlier_hardly_moves_a_robust_statistics_interval(statistic, coefficient):
    data = ar_series([coefficient], 200)
    options = {"n_resamples": 999, "rng": 1}
    outlier = np.where(np.arange(200) == 70, 9999, data)
    spoilt = gs.bootstrap(outlier, statistic, **options).confidence_interval
    # The outlier raises doubts, so the interval to compare with is the one that those call on.
    clean = gs.bootstrap(data, statistic, method="influence", **options).confidence_interval
    np.testing.assert_allclose(spoilt, clean, atol=0.3 * np.ptp(clean))


def test_an_outlier_gives_the_mean_an_interval_of_its_own_size(rng):
    with pytest.warns(gs.DataWarning, match="one value, 9999,"):
        low, high = gs.bootstrap(np.r_[rng.standard_normal(199), 9999], rng=1).confidence_interval
    assert -1000 < low < 0 < 50 < high < 1000


@pytest.mark.parametrize("method", ["auto", "basic", "studentized"])
def test_positive_data_get_no_negative_quantile(sunspots, method):
    low, high = gs.bootstrap(sunspots, gs.stats.quantile(0.05), method=method).confidence_interval
    assert 0 <= low < 4.34 < high < (12 if method == "auto" else 60)


def test_a_quantile_too_far_out_for_the_data_is_continued_by_the_model_or_warned_of(sunspots):
    statistic = gs.stats.quantile(0.995)
    assert gs.bootstrap(sunspots, statistic, rng=1).confidence_interval.high > sunspots.max()
    with pytest.warns(gs.ReplicateWarning, match="too few values beyond"):
        result = gs.bootstrap(sunspots, statistic, method="influence", rng=1)
    assert result.confidence_interval.high == sunspots.max()


@quietly
@settings(max_examples=15)
@given(st.lists(st.integers(-3, 3) | st.floats(-1e6, 1e6, width=32), min_size=5, max_size=40))
def test_default_intervals_hold_their_estimate_and_nest_on_any_data(data):
    statistics = [*every_statistic(data), lambda x, axis: np.abs(x).mean(axis=axis)]
    result = gs.bootstrap(data, statistics, scheme=WILD, n_resamples=60, rng=1)
    band, slack = result.interval(simultaneous=True), 1e-9 * (1 + np.abs(result.estimate))
    ends = [band.low, result.interval().low, result.estimate, result.interval().high, band.high]
    assert (np.array(ends[:-1]) <= np.array(ends[1:]) + slack).all()

"""What the one noise model promises for every weighted sum, and the warnings of what it cannot."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import gpusieve as gs
from tests.helpers import ar_series, share_covering

quietly = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
TIMES = np.linspace(-1, 1, 120)
RISING = ar_series([0.4], 120) * (1.5 + TIMES) + TIMES
MANY = {"axis": 1, "n_resamples": 199, "rng": 1}


def half_width(interval):
    return np.ptp(interval, axis=0) / 2


def rejections(data, **options):
    results = [gs.trend_test(x, n_resamples=199, rng=k, **options) for k, x in enumerate(data)]
    return np.mean([[item.pvalue <= 0.05, bool(item.flags)] for item in results], axis=0)


@pytest.mark.parametrize("season", [None, 12])
def test_the_same_slope_gets_the_same_interval_from_every_call(season):
    steps, data = np.arange(120), np.where(np.arange(120) % 17 == 8, np.nan, RISING)
    options = {"n_resamples": 40_000, "rng": 1, "nan_policy": "omit"}
    pooled, wild = gs.Sieve(season=season), gs.Sieve(innovations="wild", season=season)

    line = gs.trend(data, gs.Polynomial(1), at=[0], scheme=pooled, **options).coefficient_interval
    regression = gs.regress(data, steps, scheme=wild, **options).confidence_interval
    np.testing.assert_allclose(half_width(line), half_width(regression), rtol=0.03)

    test = gs.trend_test(data, scheme=pooled, **options).slope_interval
    curved = gs.regress(data, np.c_[steps, TIMES**2], scheme=wild, **options).confidence_interval
    assert half_width(test) == pytest.approx(half_width(curved)[1], rel=0.03)


def test_negating_the_data_changes_no_bandwidth_or_width():
    def figures(data):
        options = {"n_resamples": 199, "rng": 1}
        curve = gs.trend(data, at=[5, 60], **options)
        intervals = [
            curve.simultaneous,
            gs.regress(data, TIMES, **options).confidence_interval,
            gs.bootstrap(data, **options).confidence_interval,
            gs.trend_test(data, **options).slope_interval,
            gs.trend_test(data, statistic="mann-kendall", **options).slope_interval,
        ]
        return np.hstack([curve.bandwidth, *map(half_width, intervals)])

    skewed = np.exp(RISING / 4)
    np.testing.assert_allclose(figures(-skewed), figures(skewed), rtol=1e-9)


@pytest.mark.parametrize("estimator", ["least-squares", "gls"])
def test_reordering_the_regressors_changes_no_width(estimator):
    design = np.column_stack([TIMES, ar_series([0.7], 120, seed=1), TIMES > 0.3])
    forwards, backwards = (
        gs.regress(RISING, columns, estimator=estimator, n_resamples=199, rng=1).standard_error
        for columns in (design, design[:, ::-1])
    )
    np.testing.assert_allclose(forwards, backwards[[0, 3, 2, 1]], rtol=1e-9)


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_standard_error_is_the_one_that_the_interval_rests_on(sunspots, level):
    options = {"confidence_level": level, "n_resamples": 999, "rng": 1}
    statistics = gs.bootstrap(sunspots, ["mean", "median", "var"], **options)
    curve = gs.trend(RISING, at=[5, 60], **options)
    for result in (statistics, curve):
        usual = result.interval(0.95)
        np.testing.assert_allclose(half_width(usual), 1.959964 * result.standard_error, rtol=1e-6)
    usual = gs.regress(RISING, TIMES, **options | {"confidence_level": 0.95}).confidence_interval
    errors = gs.regress(RISING, TIMES, **options).standard_error
    np.testing.assert_allclose(half_width(usual), 1.959964 * errors, rtol=1e-6)


def test_the_standard_errors_monte_carlo_error_is_its_spread_over_seeds():
    results = [gs.bootstrap(RISING, n_resamples=999, rng=seed) for seed in range(60)]
    claimed = np.mean([result.monte_carlo_error.standard_error for result in results])
    assert 0.5 < np.std([result.standard_error for result in results]) / claimed < 1.3


def test_the_default_keeps_the_schemes_replicates_and_summarises_alike(backend):
    options = {"n_resamples": 3000, "rng": 1, "backend": backend}
    kept, basic = gs.bootstrap(RISING, **options), gs.bootstrap(RISING, method="basic", **options)
    np.testing.assert_array_equal(kept.bootstrap_distribution, basic.bootstrap_distribution)
    folded = gs.bootstrap(RISING, keep_distribution=False, **options)
    np.testing.assert_allclose(folded.confidence_interval, kept.confidence_interval, rtol=0.01)


def test_a_replicates_scale_follows_its_number_and_not_its_batch():
    one, many = (
        gs.bootstrap(RISING, n_resamples=300_001, rng=1, backend=gs.CPU(threads=threads))
        for threads in (1, 3)
    )
    assert one.confidence_interval == many.confidence_interval


@quietly
def test_a_kernels_band_is_narrower_than_the_data():
    data = lfilter([1, -0.5], [1, -0.8], np.random.default_rng(0).standard_normal((30, 512)))
    low, high = gs.trend(data, gs.Kernel(0.05), axis=1, n_resamples=299, rng=1).simultaneous
    assert np.median(high - low) < 2 * 1.96 * data.std()


@quietly
def test_both_bounds_of_a_skewed_mean_hold(rng):
    result = gs.bootstrap(rng.standard_exponential((3000, 25)), scheme=gs.Sieve(0), **MANY)
    assert np.mean(result.interval(alternative="greater").low < 1) == pytest.approx(0.95, abs=0.02)
    assert np.mean(result.interval(alternative="less").high > 1) == pytest.approx(0.94, abs=0.02)


@quietly
@pytest.mark.exhaustive
def test_walks_are_seldom_taken_for_trends_and_mostly_warned_of():
    rejected, warned = rejections(ar_series([0], (200, 150)).cumsum(axis=1))
    assert rejected <= 0.15
    assert warned > 0.7
    rejected, warned = rejections(ar_series([0.5], (200, 150)) + np.linspace(0, 1.7, 150))
    assert rejected > 0.55  # about 0.66, with a standard error of 0.035
    assert warned < 0.02


@quietly
@pytest.mark.exhaustive
def test_mann_kendall_keeps_its_size_and_finds_a_smooth_rise():
    noise = np.exp(ar_series([0.6], (200, 200)))
    assert 0.005 < rejections(noise, statistic="mann-kendall")[0] < 0.08
    smooth = ar_series([0.9], 80).cumsum() + 10 * np.arange(80)
    assert gs.trend_test(smooth, statistic="mann-kendall", n_resamples=999, rng=1).pvalue < 0.01


@quietly
@pytest.mark.parametrize("scheme", [gs.Sieve(), gs.Sieve(innovations="wild")])
def test_a_variance_that_changes_is_allowed_for_under_any_innovations(scheme):
    late = TIMES > 0.5
    noise = ar_series([0.3], (1000, 120)) * np.where(late, 4, 1)
    assert np.mean(gs.regress(noise, late, scheme=scheme, **MANY).pvalue[:, 1] <= 0.05) < 0.08
    result = gs.bootstrap(noise, gs.stats.linear(late / 30), scheme=scheme, **MANY)
    assert share_covering(result.confidence_interval, 0) > 0.92


@quietly
def test_a_joint_test_of_many_regressors_keeps_its_size(rng):
    result = gs.regress(rng.standard_normal((1000, 40)), rng.standard_normal((40, 8)), **MANY)
    assert 0.02 < np.mean(result.test(result.names[1:]).pvalue <= 0.05) < 0.08


def test_a_dummy_for_one_point_takes_the_pooled_variance_and_warns(rng):
    data, dummy = rng.standard_normal(400), np.eye(400)[30]
    with pytest.warns(gs.DataWarning, match="under 6 points that bear on 'x0'"):
        result = gs.regress(data, dummy, rng=1)
    expected = sm.OLS(data, sm.add_constant(dummy)).fit().bse[1]
    assert result.standard_error[1] == pytest.approx(expected, rel=0.1)
    with pytest.warns(gs.DataWarning, match="under 6 points"):
        gs.bootstrap(data, gs.stats.linear(dummy), rng=1)


def test_one_walk_on_another_warns_and_their_differences_do_not():
    y, x = ar_series([0], (2, 200)).cumsum(axis=1)
    with pytest.warns(gs.NonStationaryWarning, match="unit root.*differences"):
        gs.regress(y, x, n_resamples=99, rng=1)
    assert gs.regress(np.diff(y), np.diff(x), n_resamples=99, rng=1).pvalue[1] > 0.05


def test_a_field_rules_out_the_walks_that_one_short_series_cannot():
    data = ar_series([0.5], (200, 60))
    data[:60] += np.linspace(0, 5, 60)
    result = gs.trend_test(data, confidence_level=0.9, **MANY)
    assert result.significant[:60].mean() > 0.9
    assert result.significant[60:].sum() <= 0.1 * result.significant.sum()


@quietly
def test_copies_of_one_cell_teach_a_field_little():
    series = ar_series([0.5], 60)
    copies, pair = (gs.trend_test(np.tile(series, (count, 1)), **MANY) for count in (200, 2))
    assert half_width(copies.slope_interval)[0] == pytest.approx(half_width(pair.slope_interval)[0])


def test_a_slow_swing_that_cells_share_is_warned_of_and_the_advice_removes_it():
    field = ar_series([0], (200, 60)) + 0.25 * ar_series([0.95], 60, seed=1)
    with pytest.warns(gs.DataWarning, match="share low-frequency variation"):
        gs.trend_test(field, **MANY)
    assert not gs.trend_test(field - field.mean(axis=0), **MANY).significant.any()
    gs.trend_test(ar_series([0], (200, 60)) + ar_series([0], 60, seed=1), **MANY)  # a quick one


@pytest.mark.parametrize(
    "call",
    [
        lambda x: gs.bootstrap(x, scheme=gs.Sieve(season=12), n_resamples=99),
        lambda x: gs.trend_test(x, scheme=gs.Sieve(season=12), n_resamples=99),
        lambda x: gs.regress(x, np.arange(len(x)), scheme=gs.Sieve(season=12), n_resamples=99),
        lambda x: gs.trend(x, gs.Harmonic(12, 6), n_resamples=99),
    ],
)
def test_a_season_that_drifts_is_warned_of_and_a_fixed_one_is_not(call):
    noise = ar_series([0.3], 360)
    call(noise + np.tile(ar_series([0], 12, seed=1), 30))
    drifting = noise + 0.5 * ar_series([0.9], (12, 30), seed=1).T.ravel()
    with pytest.warns(gs.SeasonWarning, match="changes from cycle to cycle.*over 12 steps"):
        call(drifting)
    assert not gs.bootstrap(drifting[12:] - drifting[:-12], n_resamples=99).flags


def test_two_cycles_cannot_show_that_a_season_is_fixed():
    with pytest.warns(gs.SeasonWarning, match="under 3 cycles"):
        gs.bootstrap(ar_series([0], 30), scheme=gs.Sieve(season=12), n_resamples=99)


def test_the_variance_of_real_returns_warns():
    from arch.data import sp500

    returns = np.diff(np.log(sp500.load()["Close"].to_numpy()))[:5000].reshape(10, 500)
    with pytest.warns(gs.DataWarning, match="clustered volatility"):
        assert len(gs.bootstrap(returns, "std", **MANY).flags) >= 9


def test_a_function_of_the_tails_warns_and_one_of_quantiles_does_not():
    def skewness(x):
        return np.mean((x - x.mean()) ** 3) / x.std() ** 3

    def quartile_skewness(x):
        low, middle, high = np.quantile(x, [0.25, 0.5, 0.75])
        return (low + high - 2 * middle) / (high - low)

    data = np.exp(ar_series([0], 200))
    with pytest.warns(gs.DataWarning, match="extreme value would carry its skewness outside"):
        gs.bootstrap(data, skewness, n_resamples=99, rng=1)
    assert not gs.bootstrap(data, quartile_skewness, n_resamples=99, rng=1).flags

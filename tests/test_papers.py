"""Functions of means, joint distribution functions, and the papers' other options."""

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.stats import multivariate_normal
from statsmodels.tsa.filters.hp_filter import hpfilter

import gpusieve as gs
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.series import Sample
from tests.helpers import (
    ar_series,
    assert_agree,
    assert_matches_reference,
    presidents,
    share_covering,
)

X = 5 + ar_series([0.6], 150)
QUICK = {"n_resamples": 99, "rng": 1}
of_means = gs.stats.function_of_means


def squares(x):
    return x, x * x


VARIANCE = of_means(squares, lambda first, second: second - first**2)


@pytest.mark.parametrize(
    "statistic",
    [
        VARIANCE,
        of_means(squares, lambda means: means[1] - means[0] ** 2),
        of_means(lambda x: np.column_stack([x, x * x]), lambda m: float(m @ [-m[0], 1])),
        of_means(lambda x: np.stack([-x, x * x]), lambda m: m.max() - m.min() ** 2),
    ],
)
def test_a_function_of_means_is_the_variance_however_it_is_written(backend, statistic):
    own, built_in = (gs.bootstrap(X, item, backend=backend, **QUICK) for item in (statistic, "var"))
    assert own.estimate == pytest.approx(X.var())
    assert_agree(own.bootstrap_distribution, built_in.bootstrap_distribution)
    assert own.method == "studentized"


def test_it_is_centred_on_the_processs_own_value_so_its_bias_is_true():
    data = ar_series([0.8], 40)
    own, exact = (
        gs.bootstrap(data, item, n_resamples=100_000, rng=1) for item in (VARIANCE, "var")
    )
    assert own.center == pytest.approx(exact.center, rel=0.01)
    assert own.bias == pytest.approx(exact.bias, rel=0.1)


def test_it_is_studentized_by_each_replicates_influence_series():
    def error(x):
        terms = (x - x.mean()) ** 2
        model = gs.fit(terms, max_order=5)
        inverse = model.long_run_variance / model.autocovariance(0)[0] / len(x)
        return terms.std() * np.sqrt(inverse) * (1 + 20 * inverse)

    result = gs.bootstrap(X, VARIANCE, method="studentized", **QUICK)
    pivots = (result.bootstrap_distribution - result.center) / [
        *map(error, gs.simulate(X, **QUICK))
    ]
    reach = np.quantile(np.abs(pivots), 0.95) * error(X)
    np.testing.assert_allclose(result.confidence_interval, X.var() + np.array([-reach, reach]))


def test_its_influence_series_is_that_of_the_built_in_variance():
    ours, built_in = (
        gs.bootstrap(X, own, method="influence", **QUICK)._groups[0].parts[0].means.values.deviation
        for own in (VARIANCE, "var")
    )
    scale = Scaling.of(Sample(X[None], np.zeros(1, int))).scales  # the built-in's are scaled
    assert ours == pytest.approx(built_in * scale**2, rel=0.02)


def test_spans_gaps_names_and_many_series(kernels):
    statistic = of_means(lambda x, _, z: (z > x, x), lambda a, b: {"rises": a, "level": b}, span=3)
    data = presidents()
    result = assert_matches_reference(
        kernels, np.c_[data, data[::-1]], statistic, nan_policy="omit"
    )
    runs = pd.concat([pd.Series(data).shift(-k) for k in range(3)], axis=1).dropna().to_numpy()
    assert result.labels == ("rises", "level")
    np.testing.assert_allclose(
        result.estimate[0], [np.mean(runs[:, 2] > runs[:, 0]), runs[:, 0].mean()]
    )


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: of_means(lambda x: x - x.mean()), ValueError, "value by value"),
        (lambda: of_means(lambda x: x[1:]), ValueError, "an array like its arguments"),
        (lambda: of_means(np.negative, np.log), ValueError, "not finite on the data"),
        (lambda: of_means(np.sin, span=149), ValueError, "3 gapless runs of 149 points"),
        (lambda: of_means("mean"), TypeError, "g must be a function"),
        (lambda: gs.stats.ecdf(np.zeros((1, 200))), ValueError, "3 gapless runs of 200"),
        (lambda: gs.stats.memory_parameter(n_frequencies=75), ValueError, "twice as many points"),
        (
            lambda: gs.stats.memory_parameter("minimum-distance", n_frequencies=9),
            ValueError,
            "lags",
        ),
    ],
)
def test_bad_statistics_name_their_cause(make, error, message):
    with pytest.raises(error, match=message), np.errstate(invalid="ignore"):
        gs.bootstrap(X, make(), **QUICK)


def test_a_joint_distribution_function_counts_stretches(backend):
    data, points = presidents(), np.array([[50, 60, 70], [70, 60, 50], [100, 100, 100]])
    options = QUICK | {"nan_policy": "omit", "backend": backend}
    result = gs.bootstrap(data, gs.stats.ecdf(points), **options)

    def shares(x):
        runs = np.lib.stride_tricks.sliding_window_view(x, 3)
        return (runs[~np.isnan(runs).any(axis=1), None] <= points).all(axis=2).mean(axis=0)

    np.testing.assert_allclose(result.estimate, shares(data))
    assert_agree(result.bootstrap_distribution.T, [*map(shares, gs.simulate(data, **options))])
    assert result.labels[0] == "ecdf[50, 60, 70]"
    assert len(result.plot().collections) == 2


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_its_band_covers_the_bivariate_normal():
    points = [[a, b] for a in (-1, 0, 1) for b in (-1, 0, 1)]
    truth = multivariate_normal(cov=np.array([[1, 0.5], [0.5, 1]]) / 0.75).cdf(points)
    options = {"scheme": gs.Sieve(innovations="smoothed"), "axis": 1, "n_resamples": 199, "rng": 1}
    result = gs.bootstrap(ar_series([0.5], (250, 200)), gs.stats.ecdf(points), **options)
    assert 0.85 < share_covering(result.interval(0.9, simultaneous=True), truth) < 0.97


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_the_volatility_test_finds_garch_and_keeps_its_size(rng):
    returns, variance = rng.standard_normal((600, 60)), 1
    for now in returns:
        now *= np.sqrt(variance)
        variance = 0.05 + 0.15 * now**2 + 0.8 * variance
    found = gs.linearity_test(returns, statistic="volatility", **QUICK)
    assert np.mean(found.pvalue <= 0.05) > 0.9
    assert "no clustered volatility" in repr(found)
    linear = gs.linearity_test(
        ar_series([0.7], (300, 100)), statistic="volatility", axis=1, **QUICK
    )
    assert 0.02 < np.mean(linear.pvalue <= 0.05) < 0.09


def test_linearity_takes_the_users_own_statistic(backend, sunspots):
    def steep_rises(x):
        return np.mean(np.diff(x) ** 3)

    options = QUICK | {"backend": backend}
    result = gs.linearity_test(sunspots, statistic=steep_rises, **options)
    paths = gs.simulate(sunspots, scheme=gs.Sieve(innovations="smoothed"), **options)
    assert_agree(result.null_distribution, [*map(steep_rises, paths)])
    assert result.statistic == pytest.approx(steep_rises(sunspots))
    assert result.pvalue < 0.05
    with pytest.raises(ValueError, match="one number"):
        gs.linearity_test(sunspots, statistic=gs.stats.autocorrelation(2))
    volatile = [gs.linearity_test(X, statistic="volatility", **o) for o in (options, QUICK)]
    assert_agree(*(item.null_distribution for item in volatile))


def test_the_papers_recipe_resamples_from_yule_walker_and_keeps_the_m_fit(sunspots):
    options = {"max_order": 4, "n_resamples": 400, "rng": 1}
    plain, same = (
        gs.select_order(sunspots, resample_from=k, **options) for k in ("estimator", "yule-walker")
    )
    np.testing.assert_array_equal(plain.criterion, same.criterion)
    data = np.where(
        np.arange(150) == 70, 40, X
    )  # the outlier hides the dependence from Yule-Walker
    own, papers = (
        gs.select_order(data, estimator="huber", resample_from=k, **options)
        for k in ("estimator", "yule-walker")
    )
    np.testing.assert_allclose(own.criterion - own.penalty, papers.criterion - papers.penalty)
    assert not np.allclose(own.penalty, papers.penalty, rtol=0.05)
    with pytest.raises(ValueError, match="resample_from"):
        gs.select_order(data, resample_from="burg")


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_huber_beats_yule_walker_under_heavy_tails(rng):
    data = rng.standard_t(3, (300, 130))
    for time in range(1, 130):
        data[:, time] += 0.6 * data[:, time - 1]
    errors = {}
    for estimator in ("huber", "yule-walker"):
        models = gs.fit(data[:, 30:], axis=1, estimator=estimator)
        misses = models.to_xarray().coefficient.to_numpy()
        misses[:, 0] -= 0.6
        errors[estimator] = np.mean(np.sum(misses**2, axis=1))
    assert errors["huber"] < 0.8 * errors["yule-walker"]


def test_the_number_of_frequencies_can_be_given():
    logs = np.log(np.abs(np.fft.rfft(X)[1:31]) ** 2)
    expected = np.polyfit(-2 * np.log(2 * np.sin(np.pi * np.arange(1, 31) / 150)), logs, 1)[0]
    options = {"method": "log-periodogram", "n_frequencies": 30}
    assert gs.memory_parameter(X, **options) == pytest.approx(expected)
    result = gs.bootstrap(X, gs.stats.memory_parameter(**options), **QUICK)
    assert result.estimate == pytest.approx(expected)


def test_an_uncertain_bias_of_d_widens_its_interval_and_a_hidden_one_warns():
    nile, options = gs.datasets.nile(), QUICK | {"scheme": gs.FractionalSieve()}
    result = gs.bootstrap(nile, gs.stats.memory_parameter(), **options)
    reach = np.quantile(np.abs(result.bootstrap_distribution - result.memory_parameter), 0.95)
    np.testing.assert_allclose(
        result.confidence_interval, result.estimate + np.array([-reach, reach])
    )
    with pytest.warns(gs.ReplicateWarning, match="biased low"):
        gs.bootstrap(nile, gs.stats.memory_parameter("minimum-distance"), **options)


def hodrick_prescott(x):
    return hpfilter(x, 1600)[1]


def test_a_users_smoother_gives_its_own_values_on_every_backend(kernels):
    result, expected = (
        gs.trend(X, hodrick_prescott, backend=k, **QUICK) for k in (kernels, "numpy")
    )
    np.testing.assert_allclose(result.estimate, hodrick_prescott(X))
    assert_agree(result.simultaneous, expected.simultaneous)


def test_a_users_kernel_gets_the_band_of_ours():
    data = np.where(
        np.arange(400) % 37 == 3, np.nan, ar_series([0.5], 400) + np.linspace(0, 3, 400)
    )

    def smooth(x):
        sums = (
            gaussian_filter1d(own, 0.37065 * 40, mode="constant", truncate=6)
            for own in (np.nan_to_num(x), 1.0 - np.isnan(x))
        )
        return np.divide(*sums)

    options = {"nan_policy": "omit", "n_resamples": 999, "rng": 1}
    own, ours = (gs.trend(data, item, **options) for item in (smooth, gs.Kernel(0.1, "gaussian")))
    assert own.bandwidth == pytest.approx(0.1, rel=0.05)
    np.testing.assert_allclose(own.simultaneous, ours.simultaneous, atol=0.03)


@pytest.mark.parametrize(
    ("smoother", "message"),
    [
        (lambda x: pd.Series(x).rolling(9, center=True, min_periods=1).median(), "must be linear"),
        (lambda x: pd.Series(x).rolling(9, center=True).mean(), "no value at position 0.*at="),
        (lambda x: x[1:], "each of the 150 steps"),
    ],
)
def test_bad_smoothers_name_their_cause(smoother, message):
    with pytest.raises(ValueError, match=message):
        gs.trend(X, smoother)

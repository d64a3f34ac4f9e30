"""Statistics of several columns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500
from statsmodels.tsa.stattools import acf, ccf

import gpusieve as gs
from tests.helpers import ar_series, assert_agree, linked_columns

FRAME = pd.DataFrame(linked_columns(3, 150) * [1, 40, 0.01] + [0, 900, 1], columns=list("abc"))
TWO = FRAME[["a", "b"]]
VECTOR = {"scheme": gs.VectorSieve(), "n_resamples": 199, "rng": 1}


def beta(x):
    return np.cov(x)[0, 1] / x[0].var(ddof=1)


def independently(x):
    pairs = np.triu_indices(len(x), 1)
    lags = [
        np.r_[ccf(x[j], x[i], adjusted=False)[2:0:-1], ccf(x[i], x[j], adjusted=False)[:3]]
        for i, j in zip(*pairs, strict=True)
    ]
    return np.hstack(
        [x.mean(axis=1), np.corrcoef(x)[pairs], np.cov(x, ddof=0)[pairs], *lags, beta(x)]
    )


def test_values_are_those_of_numpy_and_statsmodels_on_the_simulated_paths(backend):
    pairs = [gs.stats.correlation(), gs.stats.covariance(), gs.stats.cross_correlation(2)]
    options = VECTOR | {"n_resamples": 40, "backend": backend}
    result = gs.bootstrap(FRAME, ["mean", *pairs, beta], **options)
    np.testing.assert_allclose(result.estimate, independently(FRAME.to_numpy().T))
    paths = gs.simulate(FRAME, **options).transpose(1, 0, 2)
    assert_agree(result.bootstrap_distribution, np.transpose([*map(independently, paths)]))
    assert result.labels[2:4] == ("c: mean", "correlation[a, b]")
    np.testing.assert_allclose(result.center[:9], result.estimate[:9])


@pytest.mark.parametrize("name", ["correlation", "covariance"])
def test_the_pivot_is_bartletts_from_each_columns_refit(name):
    a, b = (acf(TWO[column])[1] for column in TWO)
    slower = max(a, b) ** 2
    knee = (
        TWO.std(ddof=0).prod()
        * np.sqrt((1 + a * b) / (1 - a * b) * (1 - slower) / (1 + slower))
        / 2
    )

    def error(x):
        models = [gs.fit(own) for own in x]
        rho = np.array([own.autocovariance(74) / own.autocovariance(0) for own in models])
        sums = (2 * rho @ rho.T - 1) / 150
        if name == "correlation":
            return np.sqrt(sums[0, 1])
        value = np.cov(x, ddof=0)[0, 1]
        slowness = max(own.long_run_variance / own.autocovariance(0)[0] for own in models) / 150
        variance = x.var(axis=1).prod() * sums[0, 1] + value**2 * sums.diagonal().max()
        return np.sqrt(variance) / np.hypot(value, knee) * (1 + 20 * slowness)

    link, back = np.arctanh, np.tanh
    if name == "covariance":
        link, back = lambda v: np.arcsinh(v / knee), lambda v: knee * np.sinh(v)
    options = VECTOR | {"n_resamples": 60}
    result = gs.bootstrap(TWO, getattr(gs.stats, name)(), method="studentized", **options)
    errors = [error(x) for x in gs.simulate(TWO, **options).transpose(1, 0, 2)]
    pivots = (link(result.bootstrap_distribution) - link(result.center)) / errors
    reach = np.quantile(np.abs(pivots), 0.95) * error(TWO.to_numpy().T)
    expected = back(link(result.estimate) + np.array([-reach, reach]))
    np.testing.assert_allclose(result.confidence_interval, expected, rtol=1e-7)


@pytest.mark.parametrize("method", ["studentized", "influence"])
def test_long_series_get_the_textbook_widths(method):
    x, z = ar_series([0.6], (2, 6000))
    data, inverse = np.c_[3 * x, 0.8 * x + 0.6 * z], (1 + 0.36) / (1 - 0.36) / 6000
    statistics = [gs.stats.correlation(), gs.stats.covariance(), beta]
    low, high = gs.bootstrap(
        data, statistics, method=method, **VECTOR | {"n_resamples": 999}
    ).confidence_interval
    errors = np.array([1 - 0.64, 3 / 0.64 * np.sqrt(1 + 0.64), 0.2]) * np.sqrt(inverse)
    np.testing.assert_allclose((high - low) / 2 / 1.96, errors, rtol=0.17)


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.exhaustive
def test_unrelated_persistent_series_are_seldom_called_related(rng):
    misses, statistic = [], gs.stats.cross_correlation(10)
    for x in ar_series([0.8], (150, 2, 100)):
        result = gs.bootstrap(x, statistic, axis=1, **VECTOR | {"rng": rng})
        low, high = result.interval(simultaneous=True)
        misses.append([(low * high > 0).any(), np.abs(result.estimate).max() > 0.196])
    assert np.mean(misses, axis=0)[0] < 0.1
    assert np.mean(misses, axis=0)[1] > 0.75


def test_returns_are_widened_for_their_clustered_volatility():
    closes = pd.DataFrame({data.__name__: data.load()["Adj Close"] for data in (sp500, nasdaq)})
    result = gs.bootstrap(np.log(closes).diff().dropna(), gs.stats.correlation(), **VECTOR)
    assert result.method == "studentized + influence"
    assert np.ptp(result.confidence_interval) > 2 * np.ptp(result.interval(method="studentized"))


def test_wild_rows_cannot_vary_a_correlation_and_say_so():
    options = VECTOR | {"scheme": gs.VectorSieve(innovations="wild")}
    assert "wild" in gs.bootstrap(TWO, gs.stats.correlation(), **options).reasons
    with pytest.warns(gs.ReplicateWarning, match="far too narrow"):
        gs.bootstrap(TWO, gs.stats.correlation(), method="basic", **options)


@pytest.mark.parametrize("keep", [True, False])
def test_a_columns_own_statistics_are_the_same_beside_joint_ones(keep):
    data, options = FRAME.assign(b=np.exp(FRAME.b / 60)), VECTOR | {"keep_distribution": keep}
    for own in ("mean", "median", gs.stats.autocovariance(1)):
        alone = gs.bootstrap(data, own, **options)
        mixed = gs.bootstrap(data, [gs.stats.correlation(), own], **options)
        assert alone.names == list("abc")
        np.testing.assert_array_equal(mixed.methods[3:], np.ravel(alone.methods))
        assert_agree(*(r.to_frame().to_numpy()[k:] for r, k in ((mixed, 3), (alone, 0))))
    assert "influence" in alone.method
    assert alone.center[0, 1] / alone.center[0, 0] == pytest.approx(acf(data.a)[1])


def test_shapes_labels_and_plots():
    for data, pairs in ((TWO, ()), (FRAME, (3,))):
        assert np.shape(gs.bootstrap(data, gs.stats.covariance(), **VECTOR).estimate) == pairs
        result = gs.bootstrap(data, gs.stats.cross_correlation(4), **VECTOR)
        assert result.bootstrap_distribution.shape == (*pairs, 9, 199)
        assert pickle.loads(pickle.dumps(result)).plot().get_xlabel() == "lag"
    assert result.to_xarray().estimate.sel(pair="a, c", lag=-1) == result.estimate[1, 3]
    drawn = result.plot(series="b, c").lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, result.estimate[2])
    given = gs.bootstrap(TWO, ["mean", beta], center=[1, 2, 3], **VECTOR)
    np.testing.assert_array_equal(given.center, [1, 2, 3])


def test_a_function_with_an_axis_gets_batches_of_columns(backend):
    def gap(x, axis):
        return x[:, 0].mean(axis=axis) - x[:, 1].mean(axis=axis)

    options = VECTOR | {"backend": backend, "n_resamples": 40}
    means, gaps = (
        gs.bootstrap(TWO, item, **options).bootstrap_distribution for item in ("mean", gap)
    )
    assert_agree(gaps, means[0] - means[1])

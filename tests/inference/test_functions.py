"""Users' own functions: their bias, their standard error, and what cannot be done for them."""

import numpy as np
import pytest
from scipy import stats

import gpusieve as gs
from benchmarks.processes import TUNING
from tests.helpers import ar_series, assert_matches_reference, share_covering

quietly = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


def variance(x, axis):
    centred = x - x.mean(axis=axis, keepdims=True)
    return (centred * centred).mean(axis=axis)


def sharpe_ratio(x, axis):
    return x.mean(axis=axis) / variance(x, axis) ** 0.5


def lag_one(x, axis):
    centred = x - x.mean(axis=axis, keepdims=True)
    return (centred[:, 1:] * centred[:, :-1]).mean(axis=axis) / variance(x, axis)


def share_of_zeros(x):
    return (x == 0).mean()


def test_a_function_has_the_bias_of_the_same_statistic_built_in():
    result = gs.bootstrap(gs.datasets.lake_huron(), ["var", variance], n_resamples=50_000, rng=1)
    assert result.bias[1] == pytest.approx(result.bias[0], rel=0.15)
    assert result.bias[0] < -0.2 * result.bootstrap_distribution[0].std()
    np.testing.assert_allclose(*np.transpose(result.confidence_interval), rtol=0.25)


@pytest.mark.parametrize("function", [max, sum, lambda x: x[0], lambda x: x @ np.arange(100)])
def test_a_function_that_is_no_average_has_no_known_bias(function):
    result = gs.bootstrap(gs.datasets.nile(), function, rng=1)
    assert np.isnan(result.bias)
    assert result.center == pytest.approx(result.bootstrap_distribution.mean())
    assert result.confidence_interval.low < result.estimate < result.confidence_interval.high


def test_a_given_centre_moves_a_basic_interval(sunspots):
    options = {"method": "basic", "n_resamples": 500, "rng": 1}
    found = gs.bootstrap(sunspots, stats.skew, **options)
    told = gs.bootstrap(sunspots, stats.skew, center=0.0, **options)
    assert told.bias == pytest.approx(found.center + found.bias)
    np.testing.assert_allclose(
        told.confidence_interval, np.array(found.confidence_interval) - found.center
    )


@pytest.mark.parametrize("data", [gs.datasets.lake_huron(), gs.datasets.sunspots()])
def test_studentized_functions_agree_across_backends(kernels, data):
    assert_matches_reference(kernels, data, [variance, sharpe_ratio, lag_one, max])


@quietly
@pytest.mark.parametrize(
    ("function", "truth", "most"),
    [(sharpe_ratio, 0, 2), (variance, 1 / 0.19, 4), (lag_one, 0.9, 2)],
)
def test_functions_cover_on_a_persistent_series(function, truth, most):
    result = gs.bootstrap(ar_series([0.9], (300, 100)), function, axis=1, n_resamples=199, rng=1)
    assert 0.9 < share_covering(result.confidence_interval, truth) < 0.985
    oracle = np.ptp(np.quantile(result.estimate, [0.025, 0.975]))
    assert np.median(np.ptp(result.confidence_interval, axis=0)) < most * oracle


@quietly
def test_a_share_of_exact_values_gets_its_interval_from_the_data(rng):
    data = TUNING["counts"](rng, 100, 300)
    result = gs.bootstrap(data, share_of_zeros, axis=1, n_resamples=99, rng=1)
    assert share_covering(result.confidence_interval, np.exp(-2)) > 0.88
    assert set(result.reasons) == {"its replicates do not vary"}


def test_replicates_that_cannot_vary_are_warned_of(rng):
    counts = TUNING["counts"](rng, 1, 300)[0]
    with pytest.warns(gs.ReplicateWarning, match='does not vary.*method="auto"'):
        gs.bootstrap(counts, share_of_zeros, method="basic", n_resamples=99)
    with pytest.warns(gs.ReplicateWarning, match="does not vary, so its interval has no width$"):
        gs.bootstrap(counts, lambda x: (x > 1000).mean(), n_resamples=99)


def test_a_function_of_positions_says_that_nothing_could_check_it(sunspots):
    result = gs.bootstrap(sunspots, lambda x: x[:100].var() / x[100:].var(), n_resamples=99)
    assert result.method == "studentized"
    assert "no influence series can help" in result.reasons

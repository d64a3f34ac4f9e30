import numpy as np
import pytest

import gpusieve as gs
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.series import Sample
from gpusieve.statistics.callables import Function
from tests.helpers import ar_series


def terms_of(statistic, data):
    sample = Sample(data[None], np.zeros(1, np.int64))
    terms = statistic.influence(sample, Scaling.of(sample))
    return np.array([item.values[0] * item.units for item in terms])


@pytest.mark.parametrize(
    "statistic",
    [
        gs.stats.autocovariance(3),
        gs.stats.autocorrelation(3),
        gs.stats.partial_autocorrelation(3),
        gs.stats.ar_coefficients(3),
    ],
)
def test_the_mean_of_an_influence_series_is_the_error_of_a_piece(statistic):
    data = ar_series([0.5, -0.3, 0.3], 100_000)
    options = {"method": "basic", "n_resamples": 40, "scheme": gs.Sieve(order=0)}
    pieces = gs.bootstrap(data.reshape(50, -1), statistic, axis=1, **options).estimate
    means = terms_of(statistic, data).reshape(-1, 50, 2000).mean(axis=2)
    for found, expected in zip(means[-3:], pieces.T[-3:], strict=True):
        assert np.std(found - expected) < 0.15 * np.std(expected)


def test_a_jackknife_finds_the_influence_series_of_a_function():
    data = ar_series([0.5], 120)
    centred = data - data.mean()
    mean, variance = terms_of(Function(lambda x: (x.mean(), x.var()), data), data)
    np.testing.assert_allclose(mean, centred, atol=1e-12)
    np.testing.assert_allclose(variance, centred**2 * 120 / 119 - data.var(), atol=1e-12)

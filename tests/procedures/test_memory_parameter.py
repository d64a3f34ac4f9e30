import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import minimize_scalar
from scipy.special import gammaln
from statsmodels.tsa.stattools import acf

import gpusieve as gs
from tests.helpers import ar_series

METHODS = ["local-whittle", "log-periodogram", "bias-reduced", "minimum-distance"]


def fractional_autocovariances(d, count):
    k = np.arange(count)
    return np.exp(
        gammaln(k + d) - gammaln(k + 1 - d) + gammaln(1 - 2 * d) - gammaln(d) - gammaln(1 - d)
    )


def fractional_noise(d, count, length):
    factor = np.linalg.cholesky(toeplitz(fractional_autocovariances(d, length)))
    return np.random.default_rng(0).standard_normal((count, length)) @ factor.T


X = 5 + ar_series([0.6], 150)
QUICK = {"n_resamples": 99, "rng": 1}


def test_log_periodogram_equals_rs_fracdiff():
    found = [
        gs.memory_parameter(load(), method="log-periodogram")
        for load in (gs.datasets.nile, gs.datasets.sunspots, gs.datasets.lake_huron)
    ]
    np.testing.assert_allclose(found, [0.3896247455, 0.3713125508, 0.4362424054], atol=1e-8)


def test_iterative_estimates_minimise_their_objectives():
    x = fractional_noise(0.3, 1, 500)[0]
    frequencies, periodogram = 2 * np.pi * np.arange(1, 57) / 500, np.abs(np.fft.rfft(x)[1:57]) ** 2
    objectives = {
        "local-whittle": lambda d: (
            np.log(np.mean(periodogram * frequencies ** (2 * d)))
            - 2 * d * np.log(frequencies).mean()
        ),
        "minimum-distance": lambda d: np.sum(
            (
                acf(x, nlags=50)
                - fractional_autocovariances(d, 51) / fractional_autocovariances(d, 1)
            )
            ** 2
        ),
    }
    for method, objective in objectives.items():
        assert gs.memory_parameter(x, method=method) == pytest.approx(
            minimize_scalar(objective, bounds=(0.01, 0.49)).x, abs=1e-4
        )


@pytest.mark.parametrize("method", METHODS[:3])
def test_estimates_centre_on_the_true_memory(method):
    assert gs.memory_parameter(
        fractional_noise(0.3, 400, 1000), method=method, axis=1
    ).mean() == pytest.approx(0.3, abs=0.03)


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

import numpy as np
import pytest
from scipy.linalg import toeplitz

import gpusieve as gs
from tests.helpers import ar_series, assert_matches_reference, every_statistic
from tests.procedures.test_memory_parameter import fractional_autocovariances, fractional_noise

METHODS = ["local-whittle", "log-periodogram", "bias-reduced", "minimum-distance"]


@pytest.mark.filterwarnings("ignore:.*minimum-distance")
@pytest.mark.parametrize("innovations", ["empirical", "wild"])
def test_the_fractional_sieve_agrees_across_backends(kernels, innovations):
    data = 10 + fractional_noise(0.3, 1, 120)[0]
    statistics = every_statistic(data) + [gs.stats.memory_parameter(method) for method in METHODS]
    assert_matches_reference(
        kernels, data, statistics, 1e-6, scheme=gs.FractionalSieve(innovations=innovations)
    )


def test_fractional_replicates_have_the_exact_covariances():
    scheme, data = gs.FractionalSieve(0.4, order=0), fractional_noise(0.4, 1, 100)[0]
    result = gs.bootstrap(data, gs.stats.autocovariance(99), scheme=scheme, n_resamples=99)
    expected = result.model.innovation_variance * fractional_autocovariances(0.4, 100)
    np.testing.assert_allclose(result.center, expected)
    found = np.cov(gs.simulate(data, scheme=scheme, n_resamples=40_000, rng=1).T)
    np.testing.assert_allclose(found, toeplitz(expected), atol=0.04 * expected[0])


def test_a_plain_sieve_warns_of_long_memory_and_seldom_otherwise():
    with pytest.warns(gs.LongMemoryWarning, match="FractionalSieve"):
        assert len(gs.bootstrap(fractional_noise(0.4, 50, 2000), axis=1, n_resamples=40).flags) > 40
    gs.bootstrap(ar_series([0.9], (50, 2000)), axis=1, n_resamples=40)
    assert gs.fit(gs.datasets.nile(), order="log-squared").order == 21

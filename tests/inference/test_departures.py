import numpy as np
import pytest
from scipy import stats

import gpusieve as gs
from tests.helpers import ar_series, assert_agree, presidents

TESTS = [gs.linearity_test, gs.normality_test, gs.trend_test]
RISES = {
    "square": lambda u: u**2,
    "growth": lambda u: np.exp(5 * u - 5),
    "s-curve": lambda u: 1 / (1 + np.exp(6 - 12 * u)),
}


@pytest.mark.parametrize("test", TESTS)
def test_null_distributions_agree_across_backends(kernels, test):
    found, expected = (
        test(presidents(), nan_policy="omit", n_resamples=49, rng=1, backend=b)
        for b in (kernels, "numpy")
    )
    assert_agree(found.null_distribution, expected.null_distribution, 1e-8)
    assert (
        found.pvalue == (1 + np.sum(np.abs(found.null_distribution) >= abs(found.statistic))) / 50
    )


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.parametrize("test", TESTS)
def test_p_values_are_uniform_under_the_null(test, rng):
    pvalues = [test(x, n_resamples=99, rng=rng).pvalue for x in ar_series([0.7], (150, 200))]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_each_test_finds_its_own_departure(sunspots):
    rising = ar_series([0.5], 200) + np.arange(200) / 50
    assert (
        max(
            test(x, n_resamples=999, rng=1).pvalue
            for test, x in zip(TESTS, [sunspots, sunspots, rising], strict=True)
        )
        < 0.01
    )
    assert gs.trend_test(rising, alternative="less", rng=1).pvalue > 0.99


@pytest.mark.filterwarnings("ignore:.*smooth pattern")
@pytest.mark.parametrize("name", RISES)
@pytest.mark.parametrize("noise", [0.1, 0.01, 0.001])
def test_a_curved_rise_does_not_weaken_the_trend_test(name, noise):
    data = RISES[name](np.linspace(0, 1, 100)) + noise * ar_series([0], 100)
    assert gs.trend_test(data, n_resamples=999, rng=1).pvalue < 0.01


def test_a_noiseless_parabola_has_a_trend_only_if_it_rises():
    with pytest.warns(gs.DataWarning, match="no noise"):
        rising, level = (gs.trend_test(np.arange(first, 21) ** 2, rng=1) for first in (0, -20))
    assert (rising.pvalue, level.pvalue) == (1e-4, 1)


@pytest.mark.parametrize("scheme", [gs.Sieve(innovations="wild"), gs.Blocks()])
def test_the_trend_test_takes_a_scheme(kernels, scheme):
    options = {"n_resamples": 199, "rng": 1}
    found, expected, default = (
        gs.trend_test(gs.datasets.nile(), scheme=own, backend=name, **options)
        for own, name in [(scheme, kernels), (scheme, "numpy"), (gs.Sieve(), "numpy")]
    )
    assert_agree(found.null_distribution, expected.null_distribution, 1e-8)
    assert not np.allclose(found.null_distribution, default.null_distribution)
    assert found.pvalue < 0.05

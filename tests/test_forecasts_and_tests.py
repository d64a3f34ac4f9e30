import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpusieve as gs
from tests.helpers import ar_series, assert_agree, presidents


def test_forecasts_of_a_long_autoregression_match_theory():
    data = 50 + ar_series([0.8], 20_000)
    result, steps = (
        gs.forecast(data, 6, scheme=gs.Sieve(order=1), n_resamples=4000, rng=1),
        np.arange(1, 7),
    )
    a, mean = result.model.coefficients[0], result.model.mean
    np.testing.assert_allclose(result.estimate, mean + a**steps * (data[-1] - mean))
    errors = np.sqrt((1 - 0.64**steps) / 0.36)
    np.testing.assert_allclose(
        result.pointwise, result.estimate + np.outer([-1.96, 1.96], errors), atol=0.25
    )


def test_a_gap_at_the_end_is_one_more_step_ahead(sunspots):
    gap = gs.forecast(np.r_[sunspots, np.nan], 2, nan_policy="omit", rng=1)
    plain = gs.forecast(sunspots, 3, rng=1)
    np.testing.assert_allclose(gap.estimate, plain.estimate[1:])
    np.testing.assert_allclose(gap.standard_error, plain.standard_error[1:], rtol=0.03)


@pytest.mark.parametrize("order", [0, "aic"])
def test_forecasts_agree_across_backends(kernels, order):
    options = {"nan_policy": "omit", "n_resamples": 50, "rng": 1, "scheme": gs.Sieve(order)}
    options |= {"transform": "sqrt"}
    assert_agree(
        *(
            gs.forecast(presidents(), 35, backend=b, **options).simultaneous
            for b in (kernels, "numpy")
        )
    )


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2000", periods=102, freq="ME", tz="UTC"),
        pd.date_range("2000", periods=102, freq="MS") + pd.Timedelta(days=14),
        pd.period_range("2000", periods=102, freq="Q"),
        pd.Index(np.arange(1871, 1973)),
        pd.Index(1945 + np.arange(102) / 4),
    ],
)
def test_forecasts_continue_the_index(index):
    assert list(
        gs.forecast(pd.Series(gs.datasets.nile(), index[:100]), 2, n_resamples=99).at
    ) == list(index[100:])


TESTS = [gs.linearity_test, gs.normality_test, gs.trend_test]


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


RISES = {
    "square": lambda u: u**2,
    "growth": lambda u: np.exp(5 * u - 5),
    "s-curve": lambda u: 1 / (1 + np.exp(6 - 12 * u)),
}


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

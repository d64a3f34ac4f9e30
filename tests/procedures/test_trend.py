import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.nonparametric.kernel_regression import KernelReg

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

NILE = pd.Series(gs.datasets.nile(), pd.date_range("1871", periods=100, freq="YS"))


@pytest.mark.parametrize(
    "smoother", [gs.Kernel(), gs.Kernel(0.1, "epanechnikov", degree=1), gs.Harmonic(12, 2)]
)
@pytest.mark.filterwarnings("ignore:.*smooth pattern")  # the harmonics leave the rise behind
@pytest.mark.parametrize("noise", ["auto", "pilot"])
@pytest.mark.parametrize(("length", "innovations"), [(150, "wild"), (9000, "empirical")])
def test_bands_agree_across_backends(kernels, smoother, noise, length, innovations):
    data = np.where(
        np.arange(length) % 31 == 4, np.nan, ar_series([0.5], length) + np.linspace(0, 1, length)
    )
    options = {
        "noise": noise,
        "scheme": gs.Sieve(innovations=innovations),
        "nan_policy": "omit",
        "n_resamples": 40,
        "rng": 1,
    }
    at = np.linspace(0, length - 1, 40).astype(int)
    found, expected = (
        gs.trend(data, smoother, at=at, backend=name, **options) for name in (kernels, "numpy")
    )
    assert_agree(
        [*found.pointwise, *found.simultaneous], [*expected.pointwise, *expected.simultaneous], 1e-8
    )


@pytest.mark.parametrize(("degree", "kind"), [(0, "lc"), (1, "ll")])
def test_kernel_estimates_equal_statsmodels(degree, kind):
    expected = KernelReg(
        NILE.to_numpy(), np.arange(100), "c", kind, bw=[0.2 * 100 * 0.37065]
    ).fit()[0]
    np.testing.assert_allclose(
        gs.trend(NILE, gs.Kernel(0.2, "gaussian", degree=degree)).estimate, expected
    )


@pytest.mark.parametrize("kernel", ["parzen", "epanechnikov", "gaussian"])
def test_a_kernels_quartiles_lie_at_a_quarter_of_the_bandwidth(kernel):
    weights = gs.Kernel(kernel=kernel)._window(0.1, 100_000)
    middle = len(weights) // 2
    assert weights[middle - 2500 : middle + 2500].sum() / weights.sum() == pytest.approx(
        0.5, abs=1e-3
    )


def test_with_white_noise_a_regression_equals_ordinary_least_squares(rng):
    data = rng.standard_normal(2000) + np.arange(2000) / 500
    ols = sm.OLS(data, np.vander(np.arange(2000.0), 3, increasing=True)).fit()
    result = gs.trend(data, gs.Polynomial(2), at=[0], scheme=gs.Sieve(order=0), rng=1)
    np.testing.assert_allclose(result.coefficients, ols.params)
    np.testing.assert_allclose(
        np.ptp(result.coefficient_interval, axis=0), np.ptp(ols.conf_int(), axis=1), rtol=0.04
    )


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.exhaustive
def test_the_default_covers_a_flat_trend_better_than_the_papers_recipe():
    def share(noise):
        options = {
            "at": range(60, 241, 10),
            "noise": noise,
            "confidence_level": 0.9,
            "n_resamples": 199,
            "rng": 1,
        }
        bands = [
            gs.trend(x, gs.Kernel(0.05), **options).simultaneous
            for x in ar_series([0.7], (150, 300))
        ]
        return np.mean([np.all((low < 0) & (high > 0)) for low, high in bands])

    assert share("auto") > max(0.83, share("pilot") + 0.08)


def test_points_may_be_dates_or_years():
    by_position, by_date = (
        gs.trend(NILE, at=at, rng=1) for at in ([29, 79], ["1900-01-01", "1950"])
    )
    pd.testing.assert_frame_equal(by_position.to_frame(), by_date.to_frame())
    assert gs.trend(NILE.set_axis(range(1871, 1971)), at=[1900]).positions == [29]


@pytest.mark.parametrize(
    ("smoother", "at", "message"),
    [
        (gs.Regression(np.ones((100, 2))), None, "rank-deficient: column 'x1'"),
        (gs.Regression(np.ones(99)), None, "each of the 100"),
        (gs.Kernel(0.001), None, "too few points"),
        (gs.Kernel(), [100], "outside the sample"),
        (gs.Kernel(), [-1], "outside the sample"),
        (gs.Kernel(), ["2001"], "outside the sample"),
    ],
)
def test_bad_requests_name_their_cause(smoother, at, message):
    with pytest.raises(ValueError, match=message):
        gs.trend(NILE, smoother, at=at)


def test_a_line_that_leaves_a_smooth_pattern_is_warned_of():
    data = np.linspace(0, 1, 150) ** 2 + 0.05 * ar_series([0], 150)
    with pytest.warns(gs.NonStationaryWarning, match="smooth pattern"):
        gs.trend(data, gs.Polynomial(1), n_resamples=99)
    gs.trend(data, gs.Polynomial(2), n_resamples=99)


@pytest.mark.parametrize("smoother", [gs.Polynomial(1), gs.Polynomial(3), gs.Harmonic(12, 2)])
def test_a_point_has_the_same_interval_among_few_points_as_among_many(backend, smoother):
    few, many = (
        gs.trend(NILE, smoother, at=at, n_resamples=99, rng=1, backend=backend).pointwise
        for at in ([0, 40], None)
    )
    np.testing.assert_allclose(few, np.array(many)[:, [0, 40]], rtol=1e-10)

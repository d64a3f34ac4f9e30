import numpy as np
import pandas as pd
import pytest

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


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.parametrize("season", [None, 4])
@pytest.mark.parametrize("differences", [0, 1, 2])
def test_refitted_forecasts_agree_across_backends_with_a_late_gap(kernels, differences, season):
    data = ar_series([0.5], 80).cumsum()
    data[-2] = np.nan
    options = {"differences": differences, "scheme": gs.Sieve(season=season), "nan_policy": "omit"}
    actual, expected = (
        gs.forecast(data, 3, n_resamples=50, rng=1, backend=name, **options)
        for name in (kernels, "numpy")
    )
    assert actual.method == "studentized"
    assert_agree(actual.pointwise, expected.pointwise, 1e-7)

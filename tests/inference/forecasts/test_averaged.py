"""The default forecast, against closed forms and across backends."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

import gpusieve as gs
from gpusieve.fitting.volatility import Volatility
from gpusieve.inference.forecasts import errors
from gpusieve.inference.forecasts.recursion import final_state
from tests.helpers import ar_series, assert_agree

QUICK = {"n_resamples": 256, "rng": 1}
MANY = QUICK | {"axis": 1}
ignoring_warnings = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


def dated(values, frequency="MS"):
    return pd.Series(values, pd.date_range("1990", periods=len(values), freq=frequency))


def growing_sales(length, seed=0):
    """Monthly, with a season that grows with the level."""
    times = np.arange(length)
    noise = ar_series([0.5], length, seed) / 40
    return np.exp(3 + times / 100 + 0.3 * np.cos(times * np.pi / 6) + noise)


def inside(band, future):
    return (band.low <= future) & (future <= band.high)


def test_a_short_line_is_continued():
    result = gs.forecast([11, 19, 30, 41, 49, 60, 71], 3, rng=1)
    np.testing.assert_allclose(result.estimate, [81, 91, 101], atol=0.5)
    assert result.pointwise.low[0] > 71
    assert "drifted up" in result.description


def test_a_drift_may_fade_in_the_band_unless_the_differences_are_given():
    data = (-1 + ar_series([0], 20) / 2).cumsum()
    doubted, given = (gs.forecast(data, 10, rng=1, differences=d) for d in ("auto", 1))
    np.testing.assert_allclose(doubted.estimate, given.estimate)
    # The drift of 1 is about 8 standard errors, so all of it may be lost.
    assert doubted.pointwise.high[-1] > data[-1] > given.pointwise.high[-1] + 3
    assert doubted.pointwise.low[-1] > given.pointwise.low[-1] - 2.5


def test_a_model_named_in_full_keeps_the_released_figures():
    options = {"differences": 1, "log": True, "scheme": gs.Sieve(), "n_resamples": 999, "rng": 7}
    result = gs.forecast(gs.datasets.nile(), 2, **options)
    np.testing.assert_allclose(
        result.pointwise, [[527.034081, 592.321751], [1012.635632, 1196.319305]]
    )
    assert result.method == "studentized"


def test_bands_of_white_noise_are_students():
    """With a mean alone, the band is t(n - 1) s sqrt(1 + 1 / n). Equal sizes show no volatility."""
    data = np.tile([1.0, -1], 5)
    scheme = gs.Sieve(0, innovations="gaussian")
    result = gs.forecast(data, 1, differences=0, scheme=scheme, n_resamples=200_000, rng=1)
    exact = stats.t.ppf(0.975, 9) * data.std(ddof=1) * np.sqrt(1.1)
    # The doubt about a change of variance takes a few degrees of freedom.
    assert exact < result.pointwise.high[0] < 1.2 * exact


def test_the_error_of_the_fit_is_that_of_a_regression(monkeypatch):
    monkeypatch.setattr(errors, "_scales", lambda *_: 1.0)
    flat = np.ones((1, 1))
    monkeypatch.setattr(Volatility, "of", lambda *_: Volatility(flat, flat, flat, np.zeros(1)))
    data = np.r_[ar_series([0.3], 58), 0, 4]
    scheme = gs.Sieve(2, innovations="wild")
    result = gs.forecast(data, 1, differences=0, scheme=scheme, n_resamples=400_000, rng=1)

    centred = data - data.mean()
    products = linalg.toeplitz(60 * sm.tsa.acovf(data, nlag=1))
    leverage = 1 / 60 + centred[:-3:-1] @ np.linalg.solve(products, centred[:-3:-1])
    variance = result.model.innovation_variance * 60 / 57 * (1 + leverage)
    assert leverage > 0.2
    assert result.standard_error[0] ** 2 == pytest.approx(variance, rel=0.01)


def test_gaps_near_the_end_are_filled_as_statsmodels_does():
    data = ar_series([0.9, -0.3], 300)
    data[[290, 293, 294, 296, 298]] = np.nan
    options = {"differences": 0, "nan_policy": "omit"} | QUICK
    result = gs.forecast(data, 4, scheme=gs.Sieve(2, season="auto"), **options)
    model = result.model
    exact = sm.tsa.ARIMA(data, order=(2, 0, 0)).filter([model.mean, *model.coefficients, 1])
    np.testing.assert_allclose(result.estimate, exact.forecast(4))

    state_errors = final_state(
        model.coefficients[None], data[None] - model.mean, np.array([model.order])
    )[1][0]
    variance = 1 + np.sum((state_errors @ model.coefficients) ** 2)
    assert variance == pytest.approx(exact.get_forecast(1).var_pred_mean[0])


def test_skewed_residuals_give_a_skewed_band(rng):
    result = gs.forecast(rng.exponential(size=2000) - 5, 1, rng=1)
    np.testing.assert_allclose(np.ravel(result.pointwise) + 5, [0.025, 3.69], rtol=0.1, atol=0.1)


@ignoring_warnings
@pytest.mark.parametrize(
    "process",
    [
        lambda noise: noise,
        lambda noise: noise.cumsum(axis=1),
        lambda noise: noise + 3 * np.cos(np.arange(72) * np.pi / 6),
    ],
)
def test_both_bands_cover(process):
    paths = process(ar_series([0.4], (500, 72), seed=3))
    months = pd.date_range("1990", periods=60, freq="MS")
    result = gs.forecast(paths[:, :60], 12, time=months, confidence_level=0.8, **MANY)
    assert 0.77 < inside(result.pointwise, paths[:, 60:]).mean() < 0.87
    assert 0.74 < inside(result.simultaneous, paths[:, 60:]).all(axis=1).mean() < 0.89


@ignoring_warnings
@pytest.mark.parametrize("innovations", ["empirical", "wild"])
@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_bands_follow_the_recent_volatility(innovations, factor):
    paths = ar_series([0], (400, 151))
    paths[:, -31:] *= factor
    scheme = gs.Sieve(innovations=innovations)
    result = gs.forecast(paths[:, :-1], 1, scheme=scheme, **MANY)
    assert inside(result.pointwise, paths[:, -1:]).mean() > 0.88
    assert np.median(np.ptp(result.pointwise, axis=0)) == pytest.approx(3.92 * factor, rel=0.25)
    assert "times the usual volatility" in result.description[0]


@ignoring_warnings
@pytest.mark.parametrize("options", [{}, {"differences": 1, "scheme": gs.Sieve()}])
def test_short_series_keep_their_scale_under_logarithms(options):
    paths = np.exp(3 + (0.05 + 0.1 * ar_series([0], (200, 7))).cumsum(axis=1))
    high = gs.forecast(paths, 4, log=True, **options, **MANY).pointwise.high
    rises = high[:, -1] / paths.max(axis=1)
    assert np.median(rises) < 2.5  # the true 97.5% point is 1.8 times the last value
    assert rises.max() < 20  # a few accelerate by chance


@ignoring_warnings
@pytest.mark.parametrize("options", [{}, {"differences": 0, "scheme": gs.Sieve()}])
@pytest.mark.parametrize("data", [[5] * 59 + [6], [1, 1.0001, 5], [0] * 40 + [1, 1]])
def test_spikes_get_bands_on_the_datas_scale(data, options):
    ends = np.array(gs.forecast(data, 2, rng=1, **options).pointwise)
    assert np.abs(ends - np.mean(data)).max() < 3 * np.ptp(data)


@ignoring_warnings
@given(st.integers(0, 999), st.integers(3, 60), st.sampled_from([1e-200, 0.125, 1e200]))
def test_a_change_of_units_changes_nothing_else(seed, length, unit):
    data = dated(np.exp(ar_series([0.9], length, seed) / 3), "QS")
    found = gs.forecast(data * unit, 3, **QUICK)
    expected = gs.forecast(data, 3, **QUICK)
    assert_agree(np.array(found.simultaneous).ravel() / unit, np.ravel(expected.simultaneous), 1e-7)
    assert found.description == expected.description
    assert inside(found.pointwise, found.estimate).all()


def test_a_long_horizon_runs_in_stretches_that_change_nothing(monkeypatch):
    whole = gs.forecast(dated(growing_sales(60)), 40, **QUICK)
    monkeypatch.setattr(errors, "_MOST_WEIGHTS", 500)
    assert_agree(
        gs.forecast(dated(growing_sales(60)), 40, **QUICK).simultaneous, whole.simultaneous
    )


@ignoring_warnings
@pytest.mark.parametrize(
    "scheme",
    [
        gs.Sieve(season="auto"),
        gs.Sieve(innovations="wild"),
        gs.Sieve(innovations="smoothed"),
        gs.FractionalSieve(),
        gs.VectorSieve(),
        gs.VectorSieve(innovations="wild"),
    ],
    ids=repr,
)
def test_every_scheme_agrees_across_backends(kernels, scheme):
    data = np.column_stack([growing_sales(80), ar_series([0.8], 80)])
    found, expected = (
        gs.forecast(data, 35, scheme=scheme, n_resamples=150, rng=1, backend=name).simultaneous
        for name in (kernels, "numpy")
    )
    assert_agree(found, expected)


def test_long_memory_forecasts_as_the_exact_predictor_does(rng):
    d, length = 0.35, 1500
    lags = np.arange(1, length + 20)
    covariances = linalg.toeplitz(np.cumprod(np.r_[1, (lags - 1 + d) / (lags - d)]))
    past = np.linalg.cholesky(covariances[:length, :length]) @ rng.standard_normal(length)
    weights = np.linalg.solve(covariances[:length, :length], covariances[:length, length:])
    variances = 1 - np.vecdot(weights.T, covariances[length:, :length])

    scheme = gs.FractionalSieve(d, order=0)
    result = gs.forecast(past, 20, differences=0, scheme=scheme, n_resamples=40_000, rng=1)
    expected = past.mean() + (past - past.mean()) @ weights
    np.testing.assert_allclose(result.estimate, expected, atol=0.01)
    np.testing.assert_allclose(result.standard_error, np.sqrt(variances), rtol=0.06)
    assert gs.forecast(past, 2, scheme=gs.FractionalSieve(), **QUICK).differences == 0

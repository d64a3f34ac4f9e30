import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusieve as gs
from gpusieve import row_loops
from gpusieve.fitting import autoregression as ar
from gpusieve.intervals import distribution, powers, quantiles
from gpusieve.statistics import departures
from tests.helpers import ar_series


@pytest.fixture(params=["compiled", "numpy"])
def either_loops(request, monkeypatch):
    for module in (ar, powers, quantiles, row_loops) * (request.param == "numpy"):
        monkeypatch.setattr(module, "host_loops", lambda: None)


@pytest.mark.parametrize("length", [3, 16, 45])
def test_the_loops_on_series(either_loops, rng, length):
    rows, orders = rng.standard_normal((3, length)), np.array([2, 0, 1])
    models = np.array([[0.5, -0.3], [0, 0], [0.9, 0]])
    expected = [np.correlate(row, row, "full")[length - 1 :][:3] for row in rows]
    np.testing.assert_allclose(ar.lag_products(rows, 2), expected)
    paths = rows[:, None].copy()
    ar.autoregress_each(models, orders, paths)
    np.testing.assert_allclose(paths[0, 0], ar.autoregress(models[0], rows[0]))
    innovations = np.where(np.arange(length) < orders[:, None], np.nan, rows)
    np.testing.assert_allclose(ar.residuals_of(paths[:, 0], models, orders), innovations)


@pytest.mark.parametrize("order", [0, 1, 2, 7])
def test_the_loops_on_models_round_as_numpy_does(monkeypatch, rng, order):
    def figures():
        autocovariances = ar.model_autocovariances(partials, np.array([1.0, 2, 0]), 12)
        autocovariances[1, 3] *= 1e3  # which ends its positive definiteness
        return [autocovariances, ar.levinson_durbin(autocovariances), ar.step_up(partials)]

    partials = rng.uniform(-0.9, 0.9, (3, order))
    compiled = figures()
    monkeypatch.setattr(row_loops, "host_loops", lambda: None)
    for found, expected in zip(compiled, figures(), strict=True):
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("magnitude", [False, True])
@pytest.mark.parametrize("count", [1, 999, 1_100_003])
def test_the_loops_on_replicates(either_loops, rng, count, magnitude):
    values = np.stack([rng.standard_normal(count), rng.integers(-2, 3, count)])[None]
    for threads in (1, 2):
        kept = distribution.Kept(values, threads)
        expected = np.quantile(np.abs(values) if magnitude else values, [0.025, 0.9], axis=2)
        np.testing.assert_allclose(kept.quantiles([0.025, 0.9], magnitude), expected, rtol=1e-14)
        np.testing.assert_allclose(kept.mean, values.mean(axis=2), atol=1e-13)
        np.testing.assert_allclose(
            kept.deviation, values.std(axis=2, ddof=1) if count > 1 else np.nan
        )


@given(st.lists(st.integers(-5, 5), max_size=70), st.integers(-5, 5), st.integers(0, 4))
def test_sifting_any_values(values, low, width):
    chunk = np.array(values, float)
    under, inside = quantiles._sift(chunk, False, low, low + width)
    assert under == sum(value < low for value in values)
    assert inside.tolist() == [value for value in values if low <= value <= low + width]


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize("gaps", [[], [7, 8, 40]])
def test_the_loop_for_nonlinearity_equals_numpy_with_ties_and_gaps(monkeypatch, decimals, gaps):
    def figures():
        result = gs.linearity_test(series, n_resamples=30, rng=1, nan_policy="omit")
        return np.column_stack([result.statistic, result.null_distribution])

    series = ar_series([0.6], (2, 80)).T.round(decimals)
    series[gaps] = np.nan
    compiled = figures()
    monkeypatch.setattr(departures, "host_loops", lambda: None)
    np.testing.assert_allclose(compiled, figures(), rtol=1e-10)

"""The host's share: its compiled loops, blocks of series side by side, and limits."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.ar_model import AutoReg

import gpusieve as gs
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting import estimators, noise_weights
from gpusieve.inputs import ram
from gpusieve.intervals import distribution, powers, quantiles
from gpusieve.procedures import curves
from gpusieve.running import progress, run
from gpusieve.trends import kernel
from tests.helpers import ar_series


@pytest.fixture(params=["compiled", "numpy"])
def either_loops(request, monkeypatch):
    for module in (ar, powers, quantiles) * (request.param == "numpy"):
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
        draws = noise_weights._draw_models(weights)
        return [autocovariances, ar.levinson_durbin(autocovariances), ar.step_up(partials), draws]

    partials, weights = rng.uniform(-0.9, 0.9, (3, order)), rng.dirichlet([0.1] * 50, 3)
    compiled = figures()
    for module in (ar, noise_weights):
        monkeypatch.setattr(module, "host_loops", lambda: None)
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


@pytest.mark.filterwarnings("ignore:.*calm and stormy spells")
@pytest.mark.parametrize("keep", [True, False])
def test_blocks_of_series_side_by_side_change_no_bit(backend, monkeypatch, keep):
    data = ar_series([0.4], (9, 60)).T
    data[:, 4] = np.nan

    def figures():
        with pytest.warns(gs.DataWarning, match="Series 4 was left out"):
            result = gs.bootstrap(
                data, ["mean", "var"], keep_distribution=keep, nan_policy="omit", **options
            )
        return result.to_frame(), len(result._groups)

    options = {"n_resamples": 60, "rng": 1, "backend": backend}
    whole, _ = figures()
    monkeypatch.setattr(run, "_BLOCK_VALUES", 120)
    monkeypatch.setattr(run, "_LEAST_TALLY_BYTES", 1)
    blocked, count = figures()
    assert count > 4
    assert blocked.equals(whole)


def test_a_function_stays_on_the_callers_thread():
    threads = set()

    def largest(x, axis):
        threads.add(threading.get_ident())
        return x.max(axis=axis)

    data = [ar_series([0.4], length) for length in range(50, 58)]
    gs.bootstrap(data, largest, method="basic", n_resamples=50, backend=gs.CPU(threads=2))
    assert threads == {threading.get_ident()}


def test_summaries_of_many_series_take_less_room_than_their_replicates():
    result = gs.bootstrap(ar_series([0.4], (20, 60)).T, keep_distribution=False, n_resamples=999)
    occupied = result._groups[0].parts[0].values.summary.occupied
    assert sum(array.nbytes for array in occupied) < 8 * 20 * 2 * 999 / 3


def test_least_squares_of_high_order_goes_in_short_steps(monkeypatch):
    monkeypatch.setattr(estimators, "_HIGH_ORDER", 10)
    monkeypatch.setattr(estimators, "_STEP_WORK", 1)
    steps, update = [], estimators._updated
    monkeypatch.setattr(
        estimators, "_updated", lambda old, new: steps.append(new.shape[1]) or update(old, new)
    )
    data = ar_series([0.5], 400)
    found = gs.fit(data, order=40, estimator="least-squares").coefficients
    np.testing.assert_allclose(found, AutoReg(data - data.mean(), 40, trend="n").fit().params)
    assert max(steps) == 16


def test_hopeless_fits_and_trends_are_refused_before_any_work(monkeypatch):
    data = np.arange(1e6) % 7
    with pytest.raises(ValueError, match=r"order 5,000 on 1,000,000 points.*hours"):
        gs.fit(data, order=5000, estimator="least-squares")
    monkeypatch.setattr(ram, "available_bytes", lambda: 1 << 29)
    with pytest.raises(gs.OutputTooLargeError, match="fewer points with at="):
        gs.trend(data)


def test_the_bar_appears_while_long_data_are_still_being_fitted(monkeypatch, capsys):
    shown = threading.Event()
    advance = progress.Progress.advance
    monkeypatch.setattr(progress.Progress, "advance", lambda *given: (advance(*given), shown.set()))
    monkeypatch.setattr(progress, "DELAY", 0.01)
    monkeypatch.setattr(run, "_BLOCK_VALUES", 10)

    def slow(*arguments):
        assert shown.wait(30)
        raise KeyboardInterrupt

    monkeypatch.setattr(kernel.Kernel, "_apply", slow)
    with pytest.raises(KeyboardInterrupt):
        gs.trend(gs.datasets.nile())
    assert "replicates" in capsys.readouterr().err


def test_a_long_series_gets_the_same_bandwidth_from_its_bins(monkeypatch):
    data = ar_series([0.5], 12_000) + np.sin(np.arange(12_000) / 900)
    options = {"at": [100], "n_resamples": 40}
    expected = gs.trend(data, **options).bandwidth
    monkeypatch.setattr(kernel, "_MOST_BINS", 3000)
    assert gs.trend(data, **options).bandwidth == expected


@pytest.mark.parametrize("method", ["studentized", "basic", "normal"])
@pytest.mark.parametrize("size", [1, 1e200])
@pytest.mark.parametrize("smoother", [gs.Polynomial(2), gs.Kernel()])
def test_a_curve_found_in_stretches_is_the_one_found_at_once(monkeypatch, method, size, smoother):
    def run_trend():
        data = size * ar_series([0.5], (80, 2))
        result = gs.trend(data, smoother, method=method, n_resamples=200, rng=1)
        bands = *result.pointwise, *result.interval(0.8, simultaneous=True)
        return np.array([result.estimate, result.standard_error, *bands]) / size

    at_once = run_trend()
    monkeypatch.setattr(curves, "_STRETCH_VALUES", 3000)
    np.testing.assert_allclose(run_trend(), at_once, atol=1e-11)

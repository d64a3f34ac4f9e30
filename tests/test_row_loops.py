"""The compiled loops over series against their NumPy forms, on the host and on a device."""

import numpy as np
import pytest
from scipy import stats

import gpusieve as gs
from gpusieve import row_loops
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.noise_bank import WITH_WALKS, Assumptions
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.trends.bases import orthonormal
from tests.helpers import ar_series, assert_agree
from tests.standin.modules import installed


@pytest.fixture(params=["host", "stand-in"])
def device(request):
    if request.param == "host":
        yield None
    else:
        with installed():
            yield gs.CUDA()._row_loops()


def varied_series(length):
    """Plain, seasonal, of uneven variance, a walk, and one without noise."""
    plain, burst = ar_series([0.5], (2, length))
    seasonal = ar_series([0, 0, 0, 0, 0, 0.8], length)
    burst *= np.where(np.arange(length) > 0.7 * length, 6, 1)
    return np.stack([plain, seasonal, burst, plain.cumsum(), np.ones(length)])


@pytest.mark.parametrize("even_variance", [False, True])
@pytest.mark.parametrize(("length", "gaps"), [(9, 0), (150, 0), (150, 0.1), (1200, 0)])
def test_the_noise_model_agrees_with_numpy(monkeypatch, rng, device, length, gaps, even_variance):
    def figures(device):
        noise = NoiseModel.of(values, basis, assumptions, device)
        scales = row_loops.fetched(noise.error_scales(weights, np.arange(1.0, 6)))
        return scales, noise.model_weights, noise.innovations

    values = varied_series(length)
    observed = rng.random(values.shape) >= gaps
    values[~observed] = np.nan
    basis, _ = orthonormal(np.linspace(-1, 1, length) ** np.arange(2)[:, None], observed)
    weights = rng.standard_normal((3, length)) * observed[:, None]
    assumptions = Assumptions(WITH_WALKS, even_variance=even_variance)

    compiled = figures(device)
    monkeypatch.setattr(row_loops, "host_loops", lambda: None)
    for actual, expected in zip(compiled, figures(None), strict=True):
        assert_agree(actual, expected, 1e-8)


@pytest.mark.parametrize("compiled", [True, False])
def test_a_mixture_of_one_scale_is_normal_however_far_out(monkeypatch, compiled):
    if not compiled:
        monkeypatch.setattr(row_loops, "host_loops", lambda: None)
    scores = np.array([[-200, -30.5, -2, 0, 1e-3, 29.5]])
    mixture = ErrorMixture(np.full((1, 6, 128), 3.0))
    np.testing.assert_allclose(mixture.normal_scores(3 * scores), scores, rtol=1e-9, atol=1e-15)
    np.testing.assert_allclose(mixture.errors_at(stats.norm.ppf(0.9)), 3 * stats.norm.ppf(0.9))

    silent = ErrorMixture(np.zeros((1, 2, 128)))
    assert silent.normal_scores(np.array([[0, -1.0]])).tolist() == [[0, -np.inf]]
    assert not silent.errors_at(2).any()


def test_yule_walker_agrees_with_numpy(monkeypatch, device):
    values = varied_series(50)[:4]
    divisors = np.full((1, 8), 50.0)
    compiled = ar.yule_walker(values, divisors, device)
    monkeypatch.setattr(row_loops, "host_loops", lambda: None)
    for actual, expected in zip(compiled, ar.yule_walker(values, divisors, None), strict=True):
        assert_agree(actual, expected)


def test_a_device_without_room_leaves_the_loops_to_the_host():
    values = varied_series(50)[:4]
    with installed(memory=100):
        variances, _ = ar.yule_walker(values, np.full((1, 3), 50.0), gs.CUDA()._row_loops())
    np.testing.assert_allclose(variances[:, 0], np.mean(values**2, axis=1))

"""Runs the named checks with the real CuPy on the mock: python -m tests.mock_cuda.checks NAME..."""

import os
import sys
import traceback
import warnings

import numpy as np

import gpusieve as gs
from gpusieve.fitting import noise_model
from gpusieve.inference import slope_test
from gpusieve.selfcheck import check
from tests.helpers import ar_series, assert_agree
from tests.mock_cuda.runtime import DEVICE_TO_HOST, MockCuda

SECOND_GPU = gs.CUDA(devices=1)


def assert_like_the_cpu(figures, backend=SECOND_GPU):
    options = {"n_resamples": 200, "rng": 1, "progress": False}
    assert_agree(figures(backend=backend, **options), figures(backend="cpu", **options), 1e-8)


def usual_calls(mock):
    nile = gs.datasets.nile()
    statistics = ["mean", lambda x, axis: x[:, 0] * x[:, -1]]
    assert_like_the_cpu(lambda **options: np.ravel(gs.bootstrap(nile, **options).interval()))
    assert_like_the_cpu(lambda **options: gs.forecast(nile, 3, **options).pointwise.low)
    assert_like_the_cpu(
        lambda **options: (
            gs.bootstrap(nile, statistics, method="basic", **options).bootstrap_distribution
        )
    )
    assert any(name.startswith("cupy_multiply") for name in mock.launches[2:])
    assert mock.contexts == {1}
    assert mock.used < 4096  # the pool has given back all but the trial's


def memory_limit(mock):
    for limit in (200_000, 3_000_000):
        mock.peak = 0
        backend = gs.CUDA(devices=1, memory_limit=limit)
        gs.bootstrap(ar_series([0.5], (3, 40)), axis=1, n_resamples=30_000, backend=backend)
        assert limit / 10 < mock.peak <= limit, mock.peak


def field(mock):
    """A globe of 64,800 cells must download under 50 MB."""
    slope_test._MOST_KEPT_VALUES = 0  # a field of that size keeps no cell's errors
    noise_model._BLOCK_VALUES //= 8  # and weighs them in several blocks
    cells = ar_series([0.5], (1000, 60)).T
    gs.trend_test(cells[:, :300], n_resamples=20, backend=SECOND_GPU)  # with the first-use checks
    mock.copied.clear()
    assert_like_the_cpu(lambda **options: gs.trend_test(cells, **options).adjusted_pvalue)
    assert mock.copied[DEVICE_TO_HOST] / 1000 < 50e6 / 64_800, mock.copied


def forecasts(mock):
    """Of each replicate, one number comes back, however long the horizon."""
    nile = gs.datasets.nile()
    gs.forecast(nile, 3, n_resamples=40, backend=SECOND_GPU)  # with the first-use checks
    mock.copied.clear()
    gs.forecast(nile, 12, n_resamples=2000, backend=SECOND_GPU)
    assert mock.copied[DEVICE_TO_HOST] < 2 * 8 * 2000, mock.copied


def every_kernel(mock):
    assert check(SECOND_GPU)


def memory_limit_of_other_calls(mock):
    data = ar_series([0.5], 300)
    statistics = ["median", "skew", gs.stats.autocorrelation(10), lambda x, axis: x.max(axis)]
    options = {"n_resamples": 3000, "backend": gs.CUDA(devices=1, memory_limit=2_000_000)}
    calls = [(gs.bootstrap, statistic) for statistic in statistics]
    for call, argument in [*calls, (gs.forecast, 12), (gs.trend, gs.Kernel())]:
        mock.peak = 0
        call(data, argument, **options)
        assert mock.peak <= 2_000_000, (argument, mock.peak)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.SieveWarning)
    status = 0
    try:
        installed = MockCuda(devices=2).install()
        for name in sys.argv[1:]:
            globals()[name](installed)
    except Exception:
        traceback.print_exc()
        status = 1
    sys.stdout.flush()
    os._exit(status)

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.backends.cuda import launch, reducer, walker, worker
from tests.helpers import ar_series, assert_agree
from tests.standin.modules import installed


@pytest.mark.parametrize(
    ("statistic", "lag_dtype"), [("median", "float32"), (gs.stats.autocovariance(3), "float64")]
)
def test_a_large_run_is_studentized_in_float32(monkeypatch, statistic, lag_dtype):
    def noting(cupy, name, variant, *arguments, **options):
        dtypes[name] = variant.dtype
        launch.launch(cupy, name, variant, *arguments, **options)

    dtypes = {}
    for module in (reducer, walker, worker):
        monkeypatch.setattr(module, "launch", noting)
    data = 100 + ar_series([0.7], 64)
    options = {"method": "studentized", "n_resamples": 2000, "rng": 1}
    with installed():
        actual = gs.bootstrap(data, statistic, backend="cuda", **options)
    expected = gs.bootstrap(data, statistic, backend="cpu", **options)

    assert (dtypes["refit"], dtypes["lag_products"]) == ("float32", lag_dtype)
    assert_agree(actual.bootstrap_distribution, expected.bootstrap_distribution)
    width = np.subtract(*expected.confidence_interval)
    moves = np.subtract(actual.confidence_interval, expected.confidence_interval) / width
    assert 0 < np.abs(moves).max() < 1e-4

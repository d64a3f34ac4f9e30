import numpy as np
import pytest

import gpusieve as gs
from gpusieve.inference import curves
from tests.helpers import ar_series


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

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.inputs import ram


def test_hopeless_fits_and_trends_are_refused_before_any_work(monkeypatch):
    data = np.arange(1e6) % 7
    with pytest.raises(ValueError, match=r"order 5,000 on 1,000,000 points.*hours"):
        gs.fit(data, order=5000, estimator="least-squares")
    monkeypatch.setattr(ram, "available_bytes", lambda: 1 << 29)
    with pytest.raises(gs.OutputTooLargeError, match="fewer points with at="):
        gs.trend(data)

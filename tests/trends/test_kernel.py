import numpy as np

import gpusieve as gs
from gpusieve.trends import kernel
from tests.helpers import ar_series


def test_a_long_series_gets_the_same_bandwidth_from_its_bins(monkeypatch):
    data = ar_series([0.5], 12_000) + np.sin(np.arange(12_000) / 900)
    options = {"at": [100], "n_resamples": 40}
    expected = gs.trend(data, **options).bandwidth
    monkeypatch.setattr(kernel, "_MOST_BINS", 3000)
    assert gs.trend(data, **options).bandwidth == expected

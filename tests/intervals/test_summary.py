"""Replicates that are folded into summaries."""

import pickle

import numpy as np
import pytest

import gpusieve as gs
from tests.standin.modules import installed


@pytest.mark.parametrize("method", ["basic", "studentized"])
def test_summaries_stay_within_their_stated_error(backend, method):
    options = {
        "method": method,
        "n_resamples": 3000,
        "rng": 1,
        "backend": backend,
        "confidence_level": 0.99,
    }
    kept, folded = (
        gs.bootstrap(gs.datasets.nile(), ["mean", "var"], keep_distribution=k, **options)
        for k in (True, False)
    )
    folded = pickle.loads(pickle.dumps(folded))
    assert folded.bootstrap_distribution is None
    np.testing.assert_allclose(folded.standard_error, kept.standard_error, rtol=1e-7)
    assert np.all(
        np.abs(np.subtract(folded.confidence_interval, kept.confidence_interval))
        <= folded.quantile_error
    )
    assert np.all(folded.quantile_error < np.maximum(*kept.monte_carlo_error[1:]) / 4)


def test_summaries_are_folded_on_the_device_and_merge_exactly():
    options = {"method": "basic", "keep_distribution": False, "n_resamples": 5000, "rng": 1}
    with installed(devices=2) as machine:
        one, two = (
            gs.bootstrap(gs.datasets.nile(), backend=b, **options)
            for b in ("cuda", gs.CUDA(devices="all", memory_limit=1 << 20))
        )
    assert {item.device for item in machine.launches if item.kernel == "fold_histogram"} == {0, 1}
    assert (one.standard_error, one.confidence_interval) == (
        two.standard_error,
        two.confidence_interval,
    )

"""Summaries, many series and clusters."""

import os
import pickle
import time

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import gpusieve as gs
from tests.helpers import ar_series, assert_matches_reference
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


def test_a_series_never_depends_on_its_neighbours(backend):
    a, b, c = ar_series([0.5], 300), ar_series([0.2, -0.5, 0.4], 300, 1), ar_series([0], 300, 2)

    def run(data):
        result = gs.bootstrap(
            data, ["mean", "median", "var"], n_resamples=40, rng=1, backend=backend
        )
        return np.concatenate(
            [result.bootstrap_distribution, np.stack(result.confidence_interval, -1)], -1
        )

    panel = run(np.column_stack([a, b, c]))
    np.testing.assert_array_equal(panel[0], run(a))
    np.testing.assert_array_equal(panel[2], run([b[:50], a[:70], c])[2])
    assert not np.array_equal(*run([a, a]))


def test_panels_agree_across_backends(kernels):
    data = [
        ar_series(a, n, n) for a, n in [([0], 90), ([0.6], 3000), ([0.3, -0.4], 90), ([0.95], 3000)]
    ]
    assert_matches_reference(
        kernels, data, ["mean", "median", gs.stats.autocorrelation(2), gs.stats.ecdf(0)]
    )


def test_flat_and_broken_series_are_flagged_and_spoil_no_other():
    good = pd.DataFrame(ar_series([0.5], (4, 80)).T, columns=list("abcd"))
    with pytest.warns(gs.DataWarning, match="Series '[bc]'"):
        result = gs.bootstrap(good.assign(b=1.0, c=np.nan), nan_policy="omit", rng=1)
    assert set(result.flags) == {"b", "c"}
    assert result.model[2] is None
    frame = result.to_frame()
    assert frame.loc["c"].isna().all(axis=None)
    pd.testing.assert_frame_equal(
        frame.loc[["a", "d"]], gs.bootstrap(good, rng=1).to_frame().loc[["a", "d"]]
    )


def test_a_cluster_equals_the_local_run_even_when_a_worker_dies(tmp_path, sunspots):
    home, marker = os.getpid(), tmp_path / "killed"

    def deadly(x, axis):
        if os.getpid() != home and not marker.exists():
            time.sleep(0.1)
            marker.touch()
            os._exit(1)
        return x.max(axis=axis)

    options = {"n_resamples": 4000, "rng": 1}
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        backends = gs.Dask(client, worker_backend="cpu"), "cpu"
        remote, local = (
            gs.bootstrap(sunspots, ["median", deadly], backend=b, **options) for b in backends
        )
        folded = [
            gs.bootstrap([sunspots, sunspots], keep_distribution=False, backend=b, **options)
            for b in backends
        ]
    assert marker.exists()
    np.testing.assert_array_equal(remote.bootstrap_distribution, local.bootstrap_distribution)
    np.testing.assert_array_equal(*(result.confidence_interval for result in folded))

"""How work is cut up and sent to a cluster. Its workers here are threads of this process."""

import os
import threading
import time

import dask.array
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster, get_worker

import gpusieve as gs
from gpusieve.backends import base
from tests.helpers import ar_series
from tests.standin.modules import installed

SETTINGS = {"processes": False, "threads_per_worker": 1, "dashboard_address": None}


@pytest.fixture
def client():
    with (
        LocalCluster(n_workers=1, **SETTINGS) as cluster,
        Client(cluster, set_as_default=False) as own,
    ):
        yield own


@pytest.mark.filterwarnings("error:Sending large graph")
@pytest.mark.exhaustive
def test_a_long_series_goes_to_a_client_that_is_not_the_default(client):
    data = ar_series([0.5], 1_500_000)
    options = {"scheme": gs.Sieve(order=1), "method": "basic", "n_resamples": 40, "rng": 1}
    found, expected = (gs.bootstrap(data, backend=b, **options) for b in (gs.Dask(client), "cpu"))
    np.testing.assert_array_equal(found.bootstrap_distribution, expected.bootstrap_distribution)


def test_forecasts_come_back_from_a_cluster_a_few_series_at_a_time(client, monkeypatch):
    monkeypatch.setattr(base, "_CONDENSED_VALUES", 2 * 4 * 200)
    data = ar_series([0.3], (5, 150))
    options = {"axis": 1, "differences": 0, "scheme": gs.Sieve(season="auto"), "n_resamples": 200}
    found, expected = (
        gs.forecast(data, 4, backend=backend, rng=1, **options)
        for backend in (gs.Dask(client), "cpu")
    )
    np.testing.assert_array_equal(found.simultaneous, expected.simultaneous)


@pytest.mark.exhaustive
def test_a_cluster_that_starts_empty_gives_work_to_all_that_join(tmp_path):
    def slow(x, axis):
        if "Dask" in threading.current_thread().name:
            (tmp_path / str(threading.get_ident())).touch()
            time.sleep(0.2)
        return x.max(axis=axis)

    with LocalCluster(n_workers=0, **SETTINGS) as cluster, Client(cluster) as client:
        threading.Timer(0.3, cluster.scale, [6]).start()
        options = {"method": "basic", "center": 0, "n_resamples": 320}
        gs.bootstrap(gs.datasets.nile(), slow, backend=gs.Dask(client), **options)
    assert len(list(tmp_path.iterdir())) == 6


def test_a_gpu_gets_larger_tasks_than_a_core(client, monkeypatch):
    sizes, size_of = [], gs.Dask._task_size

    def recorded(self, plan, whole, limit, cores):
        sizes.append(size_of(self, plan, whole._replace(count=10**13), 10**13, cores))
        return size_of(self, plan, whole, limit, cores)

    monkeypatch.setattr(gs.Dask, "_task_size", recorded)
    with installed():
        for name in ("cpu", "cuda"):
            backend = gs.Dask(client, worker_backend=name)
            gs.bootstrap(gs.datasets.nile(), method="basic", n_resamples=50, backend=backend)
    assert sizes[1] > 100 * sizes[0]


@pytest.mark.parametrize("statistic", ["slope", "mann-kendall"])
def test_a_lazy_field_is_read_and_tested_on_the_workers(client, statistic):
    values = ar_series([0.4], (4, 3, 50))

    def read(block):
        get_worker()  # it raises anywhere else
        return block

    lazy = dask.array.from_array(values, (1, 3, 25)).map_blocks(read, meta=values[:0, :0, :0])
    options = {"statistic": statistic, "n_resamples": 99, "rng": 1}
    expected = gs.trend_test(values, axis=2, **options).to_frame().to_numpy()
    for data in (
        xr.DataArray(lazy, dims=("lat", "lon", "time")),
        xr.DataArray(values, dims=("lat", "lon", "time")),
    ):
        found = gs.trend_test(data, backend=gs.Dask(client), **options)
        np.testing.assert_array_equal(found.to_frame(), expected)


@pytest.mark.exhaustive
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

"""The host's side of the cuda backend: memory, streams, devices, and the real CuPy."""

import functools
import inspect
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.backends import selection
from gpusieve.backends.cuda import worker
from gpusieve.backends.cuda.kernels import Variant
from gpusieve.backends.cuda.launch import launch
from gpusieve.backends.selection import choose_backend
from gpusieve.fitting.memory_estimators import MEMORY_METHODS
from gpusieve.selfcheck import check, print_timings
from tests.helpers import ar_series, every_statistic, linked_columns
from tests.standin.modules import installed


def replicates(backend, n_resamples=600):
    data = gs.datasets.nile()
    statistics = ["mean", "median", gs.stats.autocovariance(2)]
    return gs.bootstrap(
        data, statistics, n_resamples=n_resamples, rng=1, backend=backend
    ).bootstrap_distribution


def real_signature(function):
    """Cython's functions give theirs only in the docstring, and ufuncs only as counts."""
    if hasattr(function, "nin"):
        return inspect.signature(eval(f"lambda {', '.join('xyz'[: function.nin])}: 0"))
    written = re.match(r"\s*([\w.]+)\((.*)\)", function.__doc__ or "")
    if not written:
        return inspect.signature(function)
    parts = [part.strip() for part in written[2].replace("\\", "").split(",") if part.strip()]
    names = [re.split("[=:]", part)[0].split()[-1] + "=0" * ("=" in part) for part in parts]
    return inspect.signature(eval(f"lambda {', '.join(names)}: 0"))


def test_a_memory_limit_is_kept_and_changes_no_bit():
    with installed() as machine:
        whole = replicates("cuda")
    assert machine.peak > 500_000
    with installed() as machine:
        np.testing.assert_array_equal(replicates(gs.CUDA(memory_limit=500_000)), whole)
    assert machine.peak <= 500_000


def test_batches_are_sized_from_free_memory_and_halve_when_it_runs_out():
    with installed(memory=400_000) as machine:
        expected = replicates("cuda")
        assert machine.refusals == 0
    with installed(memory=400_000) as machine:
        machine.reported_memory = 1 << 30  # as if another program took it after we looked
        np.testing.assert_array_equal(replicates("cuda"), expected)
        assert machine.refusals > 0


@pytest.mark.parametrize("is_foreseen", [True, False])
def test_a_forecast_whose_replicates_do_not_fit_is_finished_on_the_host(is_foreseen):
    forecast = functools.partial(gs.forecast, gs.datasets.nile(), 6, n_resamples=2000, rng=1)
    with installed(memory=200_000) as machine:
        if not is_foreseen:
            machine.reported_memory = 1 << 30
        result = forecast(backend="cuda")
    assert "outline_points" not in {item.kernel for item in machine.launches}
    np.testing.assert_allclose(result.simultaneous, forecast(backend="numpy").simultaneous)


def test_no_room_for_one_replicate_is_explained(sunspots):
    with installed(memory=1000), pytest.raises(gs.BackendError, match="even one replicate"):
        gs.bootstrap(sunspots, backend="cuda")


def test_moments_keep_no_paths_on_the_device():
    with installed() as machine:
        gs.bootstrap(
            ar_series([0.5], 2000),
            ["mean", gs.stats.autocovariance(9)],
            n_resamples=500,
            backend="cuda",
        )
    assert machine.peak < 8 * 2000 * 500 / 4
    assert "write_paths" not in {item.kernel for item in machine.launches}


def test_a_long_series_is_split_in_time_to_fill_the_device():
    with installed() as machine:
        gs.bootstrap(
            ar_series([0.5], 100_000), "var", method="basic", n_resamples=40, backend="cuda"
        )
    assert all(item.grid[1] >= 40 for item in machine.launches if item.kernel == "lag_products")


def test_several_devices_and_streams_share_the_work_and_change_no_bit():
    with installed():
        expected = replicates("cuda", 1200)
    with installed(devices=3) as machine:
        np.testing.assert_array_equal(
            replicates(gs.CUDA(devices=[0, 2], memory_limit=1 << 20), 1200), expected
        )
        used = {(item.device, item.stream) for item in machine.launches if item.kernel == "refit"}
        assert sorted(device for device, _ in used) == [0, 0, 2, 2]
        np.testing.assert_array_equal(replicates(gs.CUDA(devices="all"), 1200), expected)
        with pytest.raises(gs.BackendError, match="no GPU 3"):
            replicates(gs.CUDA(devices=3))


def test_cupy_arrays_go_in_and_reach_functions_that_take_them(sunspots):
    seen = []

    def largest(x, axis):
        seen.append(type(x).__module__)
        return x.max(axis=axis)

    with installed():
        result = gs.bootstrap(sys.modules["cupy"].asarray(sunspots), largest, n_resamples=50)
    assert (result.backend, result.estimate, seen[-1]) == ("cuda", 190.2, "tests.standin.arrays")


@pytest.mark.parametrize("name", ["cuda", "cpu"])
def test_a_function_written_for_cupy_alone_is_taken(name):
    options = {"n_resamples": 50, "rng": 1, "backend": name}
    with installed():
        cupy = sys.modules["cupy"]
        found, expected = (
            gs.bootstrap(
                gs.datasets.nile(), lambda x, axis, xp=xp: xp.sqrt(x).mean(axis), **options
            )
            for xp in (cupy, SimpleNamespace(sqrt=lambda x: x**0.5))
        )
    np.testing.assert_allclose(found.confidence_interval, expected.confidence_interval)


@pytest.mark.parametrize("name", ["cuda", "cpu"])
def test_functions_for_cupy_alone_may_return_several_values_or_make_means(name):
    def statistics(sqrt):
        return [
            lambda x, axis: (sqrt(x).mean(axis), x.max(axis=axis)),
            lambda x, axis: {"root": sqrt(x).mean(axis)},
            gs.stats.function_of_means(lambda x: (sqrt(x), x), lambda a, b: sqrt(b) - a),
        ]

    options = {"n_resamples": 50, "rng": 1, "backend": name, "method": "basic"}
    with installed():
        actual = gs.bootstrap(gs.datasets.nile(), statistics(sys.modules["cupy"].sqrt), **options)
        expected = gs.bootstrap(gs.datasets.nile(), statistics(lambda x: x**0.5), **options)
    np.testing.assert_allclose(actual.confidence_interval, expected.confidence_interval)


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_functions_of_means_never_fall_back_to_the_host():
    """A fault of ours on the device would pass for one of the user's function, and be hidden."""
    lagged = gs.stats.function_of_means(lambda x, y: (x * y, x), lambda a, b: a - b * b, span=2)
    with installed():
        gs.bootstrap(gs.datasets.nile(), lagged, n_resamples=40, rng=1, backend="cuda")
    assert lagged.attempt.on_device


def test_a_function_that_refuses_cupy_is_reported_once():
    def host_only(x, axis):
        return np.asarray(x).max(axis=axis)

    options = {"method": "basic", "n_resamples": 1200, "backend": "cuda", "center": 0}
    with installed(), pytest.warns(gs.SlowBackendWarning, match="Implicit conversion") as caught:
        gs.bootstrap(ar_series([0.5], 1000), host_only, **options)
    assert len(caught) == 1


def test_auto_takes_no_gpu_for_a_function_of_one_path(monkeypatch, sunspots):
    monkeypatch.setattr(selection, "_STEPS_A_THREAD", 1)
    options = {"method": "basic", "n_resamples": 40}
    with installed():
        assert gs.bootstrap(sunspots, lambda x: x.max(), **options).backend == "cpu"
        assert gs.bootstrap(sunspots, lambda x, axis: x.max(axis), **options).backend == "cuda"


def test_a_call_gives_back_the_spare_memory_of_the_streams_that_it_used():
    with installed() as machine:
        replicates(gs.CUDA(memory_limit=500_000))
    used = {launched.stream for launched in machine.launches} - {None}
    assert len(used) == 2
    assert used == set(machine.released)


def test_a_plain_memory_error_halves_the_batch(sunspots):
    sizes = []

    def frugal(x, axis):
        sizes.append(len(x))
        if len(x) > 100 and not isinstance(x, np.ndarray):
            raise MemoryError
        return x.max(axis=axis)

    with installed():
        options = {"method": "basic", "n_resamples": 300, "rng": 1}
        found = gs.bootstrap(sunspots, frugal, backend="cuda", **options)
    assert max(sizes) > 100
    np.testing.assert_allclose(found.interval(), gs.bootstrap(sunspots, max, **options).interval())


def test_a_forked_child_that_cannot_use_the_gpu_falls_back(monkeypatch):
    def refuse(*arguments):
        raise RuntimeError("cudaErrorInitializationError")

    with installed() as machine:
        assert choose_backend("auto").name == "cuda"
        monkeypatch.setattr(os, "getpid", lambda: -1)
        monkeypatch.setattr(machine, "launch", refuse)
        assert choose_backend("auto").name == "cpu"


def test_the_launch_helper_refuses_what_cupy_would_let_through():
    with installed():
        cupy = sys.modules["cupy"]
        good = cupy.zeros(4)
        for parts in (np.zeros(1), cupy.zeros(4, np.float32), good[::2]):
            with pytest.raises(TypeError, match="contiguous CuPy array of float64"):
                launch(cupy, "add_chunks", Variant(), (1, 1, 1), 32, 1, 2, parts, good)
        with pytest.raises(OverflowError):
            launch(cupy, "add_chunks", Variant(), (1, 1, 1), 32, 1, 2**31, good, good)
        with pytest.raises(ValueError, match="grid"):
            launch(cupy, "add_chunks", Variant(), (0, 1, 1), 32, 1, 2, good, good)
        with pytest.raises(ValueError, match="registers"):
            launch(cupy, "add_chunks", Variant(), (1, 1, 1), 512, 1, 2, good, good)


def test_a_gpu_that_cannot_compile_is_passed_over(monkeypatch, sunspots):
    monkeypatch.setattr("gpusieve.backends.cuda.launch.source_of", lambda name: "#error no headers")
    with installed():
        assert choose_backend("auto").name == "cpu"
        with pytest.raises(gs.BackendError, match="trial kernel failed"):
            gs.bootstrap(sunspots, backend="cuda")


@pytest.mark.exhaustive
def test_all_that_we_call_exists_in_the_real_cupy(sunspots, monkeypatch):
    import cupy
    import cupyx

    with installed() as machine:
        monkeypatch.setattr(selection, "_STEPS_A_THREAD", 0)
        check("cuda")
        gs.bootstrap(
            sunspots, [*every_statistic(sunspots), lambda x, axis: x.max(axis=axis)], n_resamples=40
        )
        gs.bootstrap(sunspots, gs.stats.autocovariance(200), n_resamples=40)
        memory = [gs.stats.memory_parameter(method) for method in MEMORY_METHODS]
        with pytest.warns(gs.ReplicateWarning, match="minimum-distance"):
            gs.bootstrap(
                sunspots,
                [*every_statistic(sunspots), *memory],
                scheme=gs.FractionalSieve(),
                n_resamples=40,
            )
        for estimator in ("huber", "adaptive"):
            gs.select_order(sunspots, max_order=2, estimator=estimator, n_resamples=9, rng=1)
        for call in (gs.trend, gs.linearity_test, gs.normality_test, gs.trend_test):
            call(sunspots, n_resamples=40)
        gs.forecast(sunspots, 2, scheme=gs.Sieve(season=4), n_resamples=40)
        gs.regress(sunspots, np.arange(289) % 7, estimator="gls", n_resamples=40)
        joint = [gs.stats.covariance(), lambda x, axis: x.max(axis=axis)]
        gs.bootstrap(linked_columns(3, 60), joint, scheme=gs.VectorSieve(), n_resamples=40)

    def real(name):
        root, name = (cupyx, name[6:]) if name.startswith("cupyx.") else (cupy, name)
        return functools.reduce(getattr, name.split("."), root)

    assert all(real(name) is not None for name in machine.names)
    assert len(machine.calls) > 40
    for name, positional, keywords in machine.calls:
        function = real(name)
        signature = real_signature(function)
        unbound = name.startswith(("cuda.MemoryPool.", "RawKernel.compile"))
        signature.bind(*range(positional + unbound), **dict.fromkeys(keywords))
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert callable(cupy.cuda.MemoryPool.used_bytes)


def test_real_cupy_without_a_gpu_is_passed_over_and_explained():
    script = """
import cupy, gpusieve as gs
print(gs.backends.selection.choose_backend("auto").name)
try:
    gs.bootstrap(gs.datasets.nile(), backend="cuda")
except gs.BackendError as error:
    print(error)
"""
    environment = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert re.match(r"cpu\nThe cuda backend cannot run: no (NVIDIA driver|GPU is visible)", output)


@pytest.mark.parametrize(
    ("call", "options", "expected"),
    [
        (gs.bootstrap, {"statistic": "var"}, {"lag_products", "refit", "evaluate_formula"}),
        (gs.bootstrap, {"statistic": "median"}, {"select_from_paths"}),
        (gs.unit_root_test, {}, {"unit_root_ratios"}),
    ],
)
def test_the_kernels_compiled_ahead_are_those_that_run(monkeypatch, call, options, expected):
    ahead = set()
    monkeypatch.setattr(worker, "compile_ahead", lambda cupy, name, variant: ahead.add(name))
    with installed() as machine:
        call(gs.datasets.nile(), n_resamples=40, rng=1, backend="cuda", **options)
    assert expected <= ahead <= {item.kernel for item in machine.launches}


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [3, 0, 4, 2, 1]])
def test_tables_are_joined_on_the_device_in_any_order(rng, order):
    rows = rng.standard_normal((5, 2, 3))
    with installed():
        loops = gs.CUDA()._row_loops()
        joined = loops.joined([rows[:2], rows[2:]], np.array(order))
        np.testing.assert_array_equal(loops.lane.run(joined.array.get), rows[order])


def test_a_small_call_never_waits_for_a_compile(sunspots):
    with installed() as machine:
        assert gs.bootstrap(sunspots).backend == gs.trend(sunspots).backend == "cpu"
        assert not machine.calls
        assert choose_backend("auto", steps=1e12).name == "cuda"


@pytest.mark.exhaustive
def test_the_timings_put_the_gpu_beside_the_processor(capsys):
    with installed():
        print_timings(seconds=1e-9)
    lines = capsys.readouterr().out.splitlines()
    assert "| statistic | method | dtype | cuda | cpu |" in lines
    assert re.fullmatch(r"\| autocovariances \| auto \| float32( \| [\d,]+){2} \|", lines[-1])

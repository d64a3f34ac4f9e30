"""The stand-in must catch the faults that it is there to catch."""

import os
import subprocess
import sys

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.backends.cuda import devices, guard, launch
from gpusieve.backends.cuda.kernels import KERNELS
from gpusieve.selfcheck import check
from tests.helpers import ROOT
from tests.standin.machine import CUDADriverError
from tests.standin.modules import installed

OVERRUN = ("if (replicate_index() >= count) return;", "")


def plant(monkeypatch, old, new):
    original = launch.source_of
    monkeypatch.setattr(launch, "source_of", lambda name: original(name).replace(old, new, 1))


def paths_agree():
    options = {"n_resamples": 130, "rng": 1}
    return np.allclose(
        *(gs.simulate(gs.datasets.nile(), backend=name, **options) for name in ("cuda", "numpy"))
    )


def run_sanitized(body):
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    environment = os.environ | {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0"}
    script = (
        f"from tests.standin.modules import installed\nwith installed(sanitize=True):\n    {body}"
    )
    return subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.mark.exhaustive
@pytest.mark.parametrize("order", ["forward", "backward", "shuffled"])
def test_all_kernels_agree_in_any_thread_order(order):
    with installed(order=order) as machine:
        assert check("cuda")
    assert {item.kernel for item in machine.launches} == set(KERNELS)


@pytest.mark.parametrize("order", ["forward", "backward"])
@pytest.mark.parametrize("barrier", ["__syncthreads();\n    if", "__syncthreads();\n  }"])
def test_catches_a_missing_barrier(monkeypatch, order, barrier):
    with installed(order=order):
        assert paths_agree()
    plant(monkeypatch, barrier, barrier.replace("__syncthreads();", ""))
    monkeypatch.setattr(guard, "check_reductions", lambda *arguments: None)
    with installed(order=order), np.errstate(over="ignore"):
        assert not paths_agree()


def test_catches_a_write_out_of_bounds(monkeypatch, sunspots):
    plant(monkeypatch, *OVERRUN)
    with installed(), pytest.raises(CUDADriverError, match="out of bounds"):
        gs.bootstrap(sunspots, method="basic", n_resamples=100, backend="cuda")


def test_catches_a_wrong_argument_type(monkeypatch, sunspots):
    kernel = KERNELS["weighted_sum"]
    wrong = kernel._replace(parameters=kernel.parameters.replace("int32", "int64", 1))
    monkeypatch.setitem(KERNELS, "weighted_sum", wrong)
    with installed(), pytest.raises(TypeError, match="kind i4 but got i8"):
        gs.bootstrap(sunspots, backend="cuda")


def test_catches_a_lane_that_skips_a_shuffle(monkeypatch, sunspots):
    plant(monkeypatch, "const Real floor = low", "if (lane == 31) return; const Real floor = low")
    with installed(), pytest.raises(CUDADriverError, match="never joins"):
        gs.bootstrap(sunspots, "median", n_resamples=40, backend="cuda")


@pytest.mark.parametrize(
    ("old", "new", "options", "kernel"),
    [
        ("0xD2511F53u", "0xD2511F55u", {"method": "basic"}, "weighted_sum"),
        ("0xD2511F53u", "0xD2511F55u", {"statistic": max, "dtype": "float32"}, "write_paths"),
        (
            "0xD2511F53u",
            "0xD2511F55u",
            {"statistic": gs.stats.ecdf(50), "method": "basic"},
            "count_below",
        ),
        ("gain *= one - partial", "gain *= one + partial", {"method": "studentized"}, "refit"),
        ("value = a * b;", "value = a;", {}, "evaluate_formula"),
        ("atomicAdd(", "if (threadIdx.x) atomicAdd(", {"keep_distribution": False}, "fold_hist"),
    ],
)
def test_a_wrong_kernel_is_refused_on_first_use(monkeypatch, sunspots, old, new, options, kernel):
    plant(monkeypatch, old, new)
    with installed(), pytest.raises(gs.BackendError, match=f"first use.*{kernel}.*NumPy reference"):
        gs.bootstrap(sunspots, n_resamples=40, backend="cuda", **options)


@pytest.mark.parametrize(
    ("old", "new", "kernel"),
    [
        ("variance[0] = auto", "variance[0] = 2 * auto", "yule_walker"),
        ("sqrt(2.0 / values.size)", "sqrt(1.0 / values.size)", "inverse_cosines"),
        ("1 / sqrt(squares / count)", "0.5 / sqrt(squares / count)", "pool_pivots"),
    ],
)
def test_a_wrong_kernel_of_a_field_is_refused_on_first_use(monkeypatch, rng, old, new, kernel):
    plant(monkeypatch, old, new)
    with installed(), pytest.raises(gs.BackendError, match=f"first use.*{kernel}"):
        gs.trend_test(rng.standard_normal((20, 256)), n_resamples=20, backend="cuda")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("probability * (count - 1)", "probability * (count - 2)"),
        ("larger(farthest, distance)", "larger(farthest, -distance)"),
    ],
)
def test_a_wrong_kernel_of_a_forecast_is_refused_on_first_use(monkeypatch, old, new):
    plant(monkeypatch, old, new)
    with installed(), pytest.raises(gs.BackendError, match=r"first use.*outline_points"):
        gs.forecast(gs.datasets.nile(), 3, n_resamples=40, backend="cuda")


def test_catches_a_stream_entered_before_its_device_and_a_sort_that_cupy_refuses():
    with installed(devices=2):
        cupy = sys.modules["cupy"]
        stream = devices.run_on(cupy, 1, lambda: devices.stream_of(cupy, 1, 0))
        with pytest.raises(ValueError, match="stream of device 1"), stream:
            pass
        with pytest.raises(ValueError, match="kind"):
            cupy.argsort(cupy.zeros(3), kind="mergesort")


def test_sound_brackets_leave_nothing_to_redo():
    """The redo would otherwise hide wrong tallies, such as those of uninitialised memory."""
    data = np.random.default_rng(0).standard_normal(9000)
    with installed() as machine:
        gs.bootstrap(data, "median", method="basic", center=0, n_resamples=40, backend="cuda")
    kernels = {item.kernel for item in machine.launches}
    assert "select_from_candidates" in kernels
    assert "select_from_paths" not in kernels


def test_a_kernel_is_checked_only_once(monkeypatch, sunspots):
    with installed():
        gs.bootstrap(sunspots, n_resamples=40, backend="cuda")
        monkeypatch.setattr(guard, "ReferenceWorker", None)
        monkeypatch.setattr(guard, "refit", None)
        assert gs.bootstrap(sunspots, n_resamples=40, backend="cuda").backend == "cuda"


@pytest.mark.exhaustive
def test_the_self_check_catches_wrong_arithmetic(monkeypatch):
    plant(monkeypatch, "0xD2511F53u", "0xD2511F55u")
    monkeypatch.setattr(
        "gpusieve.selfcheck._cases",
        lambda: [("mean", gs.datasets.nile(), "mean", {"method": "basic"})],
    )
    with installed():
        assert not check("cuda")


@pytest.mark.parametrize(
    ("block", "shared", "message"),
    [((2048,), 0, "launch shape"), ((32,), 48 * 1024, "shared memory")],
)
def test_enforces_launch_limits(block, shared, message):
    code = (
        'extern "C" __global__ void k(int* out) { __shared__ int s[4]; s[*out] = 1; *out = s[0]; }'
    )
    with installed():
        cupy = sys.modules["cupy"]
        assert (cupy.empty(3).get() > 1e300).all()
        with pytest.raises(CUDADriverError, match=message):
            cupy.RawKernel(code, "k", ("--std=c++17",))(
                (1,), block, (cupy.zeros(1, np.int32),), shared_mem=shared
            )


@pytest.mark.exhaustive
def test_all_kernels_are_clean_under_sanitizers():
    done = run_sanitized("from gpusieve.selfcheck import check; assert check('cuda')")
    assert done.returncode == 0, done.stderr


@pytest.mark.exhaustive
def test_sanitizers_catch_a_write_out_of_bounds():
    done = run_sanitized(
        "import gpusieve as gs; from gpusieve.backends.cuda import launch; "
        "source = launch.source_of; "
        f"launch.source_of = lambda name: source(name).replace(*{OVERRUN}); "
        "gs.bootstrap(gs.datasets.nile(), method='basic', n_resamples=100, backend='cuda')"
    )
    assert "heap-buffer-overflow" in done.stderr


def test_catches_a_pinned_buffer_that_two_streams_share(monkeypatch):
    with installed():
        shared = np.empty(1 << 16)
        monkeypatch.setattr(
            sys.modules["cupyx"],
            "empty_pinned",
            lambda shape, dtype: shared[: np.prod(shape)].reshape(shape),
        )
        backend = gs.CUDA(memory_limit=50_000)
        with pytest.raises(ValueError, match="one pinned buffer"):
            gs.bootstrap(gs.datasets.nile(), n_resamples=2000, backend=backend)

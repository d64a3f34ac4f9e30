"""Progress, interruption, imports and installs."""

import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
import zipfile

import nbformat
import pytest
from nbclient import NotebookClient

import gpusieve as gs
from gpusieve.backends import threads
from gpusieve.backends.cuda.kernels import SOURCES
from gpusieve.running import progress
from tests.helpers import ROOT


def test_the_bar_appears_only_on_long_runs(sunspots, capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 1e9)
    gs.bootstrap(sunspots)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "DELAY", 0)
    gs.bootstrap(sunspots, progress=False)
    assert capsys.readouterr().err == ""
    gs.bootstrap(sunspots)
    assert "/10.0k" in capsys.readouterr().err


def test_in_a_notebook_the_bar_is_a_widget():
    cell = "import gpusieve as gs; gs.bootstrap(gs.datasets.nile(), progress=True);"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
    [output] = NotebookClient(notebook).execute().cells[0].outputs
    assert "application/vnd.jupyter.widget-view+json" in output.data


def test_ctrl_c_stops_an_endless_run_and_the_library_works_afterwards(backend, sunspots):
    options = {"rng": 1, "backend": backend, "method": "basic"}
    before = gs.bootstrap(sunspots, n_resamples=99, **options)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        gs.bootstrap(sunspots, n_resamples=10**13, keep_distribution=False, **options)
    signal.signal(signal.SIGINT, previous)
    assert (
        gs.bootstrap(sunspots, n_resamples=99, **options).confidence_interval
        == before.confidence_interval
    )


def test_import_loads_no_extra():
    extras = {"cupy", "pandas", "matplotlib", "distributed", "xarray", "cftime", "narwhals"}
    script = f"import sys, gpusieve; print({extras} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_without_a_compiler_the_wheel_builds_holds_the_kernels_and_uses_numpy(
    tmp_path, monkeypatch
):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "*.so", "build", "*.egg-info")
    )
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setenv("CXX", "no-such-compiler")
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    shipped = {path.name for path in (site / "gpusieve" / "cuda_kernels").iterdir()}
    assert shipped == {path.name for path in SOURCES.glob("*.cu*")}

    script = """
import gpusieve as gs
print(gs.__file__, gs.bootstrap(gs.datasets.nile(), n_resamples=99).backend)
import warnings
from gpusieve.backends import selection
with warnings.catch_warnings(record=True) as warned:
    warnings.simplefilter("always")
    selection._SLOW_STEPS = 10_000
    for options in [{"n_resamples": 99}, {"backend": "numpy"}, {}, {}]:
        gs.bootstrap(gs.datasets.nile(), **{"n_resamples": 100} | options)
        print(sum(item.category is gs.SlowBackendWarning for item in warned))
print("Install GCC" in str(warned[0].message))
gs.bootstrap(gs.datasets.nile(), backend="cpu")
"""
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    # With -S this finds the dependencies but not an editable install.
    monkeypatch.setenv("PYTHONPATH", sysconfig.get_path("purelib"))
    done = subprocess.run(
        [sys.executable, "-S", "-c", script], cwd=site, capture_output=True, text=True, check=False
    )
    assert done.stdout.split() == [str(site / "gpusieve" / "__init__.py"), "numpy", *"0011", "True"]
    assert "BackendError" in done.stderr
    assert "GCC or Clang" in done.stderr


@pytest.mark.parametrize(
    ("asked", "files", "expected"),
    [
        ("", {}, 16),
        ("3,2", {}, 3),
        ("many", {"cpu.max": "max 100000"}, 16),
        ("8", {"cpu.max": "150000 100000"}, 2),
        ("", {"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 4),
        ("", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_threads_keep_within_what_the_process_is_given(
    tmp_path, monkeypatch, asked, files, expected
):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(threads, "_CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(16))
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert (gs.CPU()._host_threads(), gs.CPU(threads=5)._host_threads()) == (expected, 5)

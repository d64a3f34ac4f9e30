import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from gpusieve.backends.cuda.kernels import SOURCES
from tests.helpers import ROOT


def test_import_loads_no_extra():
    extras = {"cupy", "pandas", "matplotlib", "distributed", "xarray", "cftime", "narwhals"}
    script = f"import sys, gpusieve; print({extras} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.exhaustive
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
print("install GCC" in str(warned[0].message))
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

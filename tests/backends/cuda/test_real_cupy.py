"""The real CuPy and NVRTC, on a mock of CUDA's runtime and driver."""

import platform
import subprocess
import sys

import pytest

from tests.helpers import ROOT


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="the mock is for Linux x86-64"
)
@pytest.mark.parametrize(
    "checks",
    [
        "usual_calls memory_limit field forecasts",
        pytest.param("every_kernel memory_limit_of_other_calls", marks=pytest.mark.exhaustive),
    ],
)
def test_on_the_mock(checks):
    command = [sys.executable, "-m", "tests.mock_cuda.checks", *checks.split()]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr

"""Runs the self-check and the kernels' tests on an installed wheel. Arguments go to pytest.

Its Python needs pytest and hypothesis. The tests are copied away, so that the checkout's own
gpusieve cannot stand in for the wheel's.
"""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

import gpusieve
from gpusieve.selfcheck import check, print_timings

CHECKOUT = Path(__file__).resolve().parents[1]
KERNEL_TESTS = [
    "tests/backends/test_reductions.py",
    "tests/backends/test_brackets.py",
    "tests/inputs/test_ram.py",
    "tests/test_extension.py",
    "tests/test_row_loops.py",
]

if Path(gpusieve.__file__).resolve().parents[1] == CHECKOUT:
    sys.exit("This is the checkout's gpusieve, and not a wheel's")
gpusieve.show_backends()
if not check("cpu"):
    sys.exit("The self-check failed")
print_timings()

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    shutil.copytree(CHECKOUT / "tests", "tests")
    options = ["--quiet", "-p", "no:cacheprovider", "-m", "not exhaustive", "-k", "not stand-in"]
    sys.exit(pytest.main([*options, "-o", "markers=exhaustive", *KERNEL_TESTS, *sys.argv[1:]]))

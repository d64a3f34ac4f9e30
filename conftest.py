"""Gives the examples in docstrings and docs the names that they all use, and their CSV files."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import gpusieve as gs

plt.switch_backend("agg")
collect_ignore = ["docs/conf.py"]


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace):
    doctest_namespace.update(gs=gs, np=np)
    yield
    plt.close("all")


@pytest.fixture(autouse=True)
def _example_files(request, monkeypatch):
    if request.path.suffix == ".md":
        monkeypatch.chdir(Path(gs.datasets.__file__).parent)

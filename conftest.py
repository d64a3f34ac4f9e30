"""Gives the examples in docstrings and docs the names that they all use."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import gpusieve as gs

plt.switch_backend("agg")


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace):
    doctest_namespace.update(gs=gs, np=np)
    yield
    plt.close("all")

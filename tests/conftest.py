import numpy as np
import pytest
from hypothesis import settings

import gpusieve as gs
from gpusieve.backends.selection import status
from tests.standin.modules import installed

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


def _backend(request):
    if request.param == "stand-in":
        with installed():
            yield "cuda"
    elif request.param == "gpu":
        if not status(gs.CUDA())[0]:
            pytest.skip("needs a real GPU")
        yield "cuda"
    else:
        yield request.param


@pytest.fixture(params=["cpu", "stand-in", "gpu"])
def kernels(request):
    """Each backend that has kernels, to be compared with the reference."""
    yield from _backend(request)


@pytest.fixture(params=["numpy", "cpu", "stand-in", "gpu"])
def backend(request):
    yield from _backend(request)


@pytest.fixture
def sunspots():
    return gs.datasets.sunspots()


@pytest.fixture
def rng():
    return np.random.default_rng(0)

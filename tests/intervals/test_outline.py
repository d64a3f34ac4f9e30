import numpy as np
import pytest

from gpusieve.backends.cuda.condensing import condense_on_device
from gpusieve.backends.cuda.devices import open_cupy
from gpusieve.intervals import bands
from gpusieve.intervals.outline import Outlining, Rungs
from tests.standin.modules import installed

RUNGS = Rungs(np.array([0.2, 0.5, 0.9]), of_box=1)


@pytest.fixture(params=["compiled", "numpy", "stand-in"])
def outline_of(request, monkeypatch):
    def on_host(errors, points):
        return Outlining(RUNGS, points, threads=1).condense(errors, slice(None))

    def on_device(errors, points):
        with installed():
            cupy = open_cupy()
            outlining = Outlining(RUNGS, points, threads=1)
            return condense_on_device(cupy, cupy.asarray(errors), outlining, slice(None))

    if request.param == "numpy":
        monkeypatch.setattr(bands, "host_row_loops", lambda: None)
    return on_device if request.param == "stand-in" else on_host


@pytest.mark.parametrize("count", [2, 33, 301])
def test_an_outline_has_numpys_quantiles_and_each_replicates_farthest_point(outline_of, rng, count):
    errors = 5 + rng.exponential(size=(4, 3, count))
    outline = outline_of(errors.reshape(2, 6, count), points=3)  # two curves in each series

    limits = np.quantile(errors, [[0.4, 0.6], [0.25, 0.75], [0.05, 0.95]], axis=2)
    np.testing.assert_allclose(outline.limits, np.moveaxis(limits, 2, 0))
    np.testing.assert_allclose(outline.box, outline.limits[:, 1])
    np.testing.assert_allclose(outline.deviations, errors.std(axis=2, ddof=1))
    low, high = limits[1, :, :, :, None]
    distances = np.abs(2 * errors - low - high) / (high - low)
    np.testing.assert_allclose(outline.excess, distances.max(axis=1))


def test_ties_give_the_box_the_deviation_and_a_constant_point_no_excess(outline_of):
    tied = [1.0, 1, 1, 1, 6]  # its quartiles are 1, and its variance 5
    outline = outline_of(np.array([[tied, [0.1] * 5]]), points=2)
    np.testing.assert_allclose(outline.deviations, [[5**0.5, 0]])
    np.testing.assert_allclose(outline.box, [[[1 - 5**0.5, 0.1], [1 + 5**0.5, 0.1]]])
    np.testing.assert_allclose(outline.excess, [[0, 0, 0, 0, 5**0.5]])


@pytest.mark.parametrize("point", [0, 1])
def test_a_replicate_that_is_nan_at_any_point_has_no_excess(outline_of, rng, point):
    errors = rng.standard_normal((1, 2, 40))
    errors[0, point, 7] = np.nan
    assert np.flatnonzero(np.isnan(outline_of(errors, points=2).excess)).tolist() == [7]

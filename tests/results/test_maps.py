import numpy as np
import pytest
import xarray as xr

import gpusieve as gs
from tests.helpers import ar_series
from tests.results.test_plots import field, mesh_of

pytestmark = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
QUICK = {"n_resamples": 49, "rng": 1}
VALUES = ar_series([0.3], (4, 6, 60))


@pytest.mark.parametrize(
    "longitudes", [[-175, -165, -155, 155, 165, 175], [5, 15, 25, 335, 345, 355], range(0, 60, 10)]
)
def test_a_region_is_unbroken_under_either_convention(longitudes):
    result = gs.trend_test(field(longitudes), **QUICK)
    mesh = mesh_of(result.plot())
    np.testing.assert_allclose(np.diff(mesh.get_coordinates()[0, :, 0]), 10)
    west = np.mean(mesh.get_coordinates()[0, :2, 0])
    column = np.flatnonzero((np.array(longitudes) - west) % 360 == 0)[0]
    np.testing.assert_array_equal(mesh.get_array()[:, 0], result.slope[:, column])


def test_a_curved_grid_is_drawn_on_its_coordinates():
    rows, columns = np.mgrid[:4, :6]
    coords = {
        "nav_lat": (("y", "x"), 50.0 + rows + columns / 5),
        "nav_lon": (("y", "x"), 100.0 + columns),
    }
    ax = gs.trend_test(xr.DataArray(VALUES, coords, ("y", "x", "time")), **QUICK).plot()
    np.testing.assert_allclose(mesh_of(ax).get_coordinates().mean(axis=(0, 1)), [102.5, 52])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("nav_lon", "nav_lat")

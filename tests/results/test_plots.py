"""A plot shows the data with the answer, and all of it."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.collections import QuadMesh

import gpusieve as gs
from tests.helpers import ar_series

pytestmark = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
QUICK = {"n_resamples": 49, "rng": 1}
VALUES = ar_series([0.3], (4, 6, 60))
FRAME = pd.DataFrame(VALUES[0, :3].T, pd.date_range("2000", periods=60, freq="MS"), list("abc"))


@pytest.fixture(autouse=True)
def closing_figures():
    yield
    plt.close("all")


def field(longitudes=range(6)):
    return xr.DataArray(VALUES, {"lat": range(4), "lon": list(longitudes), "time": range(60)})


def mesh_of(ax):
    [mesh] = [item for item in ax.collections if isinstance(item, QuadMesh)]
    return mesh


@pytest.mark.parametrize(
    ("call", "figure"),
    [
        (gs.bootstrap, lambda result: result.estimate),
        (
            lambda x, **k: gs.bootstrap(x, gs.stats.autocorrelation(2), **k),
            lambda r: r.estimate[..., 1],
        ),
        (lambda x, **k: gs.regress(x, VALUES[0, 0] ** 2, **k), lambda r: r.coefficients[..., 1]),
        (lambda x, **k: gs.forecast(x, 3, **k), lambda result: result.estimate[..., -1]),
        (gs.trend, lambda result: result.estimate[..., -1] - result.estimate[..., 0]),
        (gs.normality_test, lambda result: result.pvalue),
    ],
)
def test_a_field_gets_a_map_and_a_cell_its_own_plot(call, figure):
    result = call(field(), **QUICK)
    np.testing.assert_array_equal(mesh_of(result.plot()).get_array(), figure(result))
    assert result.plot(series=(1, 2)).get_title().startswith("1: 2")


@pytest.mark.parametrize("call", [gs.trend, gs.trend_test, lambda x, **k: gs.forecast(x, 3, **k)])
def test_a_few_series_get_a_panel_each_with_their_data(call):
    result = call(FRAME, **QUICK)
    panels = result.plot().figure.axes
    assert [panel.get_title()[0] for panel in panels] == list("abc")
    for panel, name in zip(panels, FRAME, strict=True):
        np.testing.assert_array_equal(panel.lines[0].get_ydata(), FRAME[name])
    assert len(result.plot(series="b").figure.axes) == 1


def test_one_of_many_series_says_which_it_is():
    many = gs.forecast(VALUES.reshape(-1, 60), 3, axis=1, **QUICK)
    assert many.plot().get_title().startswith("0 (1 of 24 series; choose with series=)")
    assert gs.trend(FRAME, **QUICK).plot(plt.axes()).get_title().startswith("a (1 of 3 series")


def test_a_trend_test_draws_the_least_squares_line_through_its_data():
    series = FRAME.a.drop(FRAME.index[20:30])
    line = gs.trend_test(series, per="year", nan_policy="omit", **QUICK).plot().lines[1]
    steps = np.r_[:20, 30:60]
    np.testing.assert_allclose(line.get_ydata(), np.polyval(np.polyfit(steps, series, 1), steps))
    np.testing.assert_array_equal(line.get_xdata(), series.index)

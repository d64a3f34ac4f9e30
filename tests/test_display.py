import inspect
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import DATA

HOSTILE = "<b>$a^$</b>"
NILE = pd.Series(
    gs.datasets.nile(), pd.period_range("1871", periods=100, freq="Y", name="year"), name=HOSTILE
)
PANEL = pd.DataFrame({HOSTILE: NILE, "other": NILE * 2})


@pytest.mark.parametrize(
    ("make", "xlabel"),
    [
        (lambda: gs.bootstrap(NILE), "mean"),
        (lambda: gs.bootstrap(NILE, keep_distribution=False, alternative="less"), "mean"),
        (lambda: gs.bootstrap(NILE, gs.stats.autocorrelation(5)), "lag"),
        (lambda: gs.bootstrap(NILE, gs.stats.ecdf([900, 700])), "value"),
        (lambda: gs.bootstrap(NILE, ["mean", "median"]), "value"),
        (lambda: gs.bootstrap(PANEL), "mean"),
        (lambda: gs.trend(NILE), "year"),
        (lambda: gs.trend(NILE.to_numpy(), gs.Polynomial(1)), "position"),
        (lambda: gs.forecast(NILE, 5), "year"),
        (lambda: gs.select_order(NILE), "order"),
        (lambda: gs.trend_test(NILE), "statistic"),
        (lambda: gs.fit(NILE), "frequency (cycles per step)"),
    ],
)
def test_every_result_plots_prints_and_pickles(make, xlabel):
    result, (figure, ax) = pickle.loads(pickle.dumps(make())), plt.subplots()
    assert result.plot(ax) is ax
    figure.canvas.draw()
    assert ax.get_xlabel() == xlabel
    assert ax.has_data()
    assert len(repr(result).splitlines()) < 30
    assert "<table>" in result._repr_html_()
    frame, dataset = result.to_frame(), result.to_xarray()
    for name, column in frame.items():
        np.testing.assert_array_equal(dataset[name].values.ravel(), column)


def test_results_stored_by_the_first_release_still_open():
    """Never write this file anew: add a migration instead."""
    stored = pickle.loads((DATA / "results-0.1.pickle").read_bytes())
    for result, text in stored:
        assert repr(result) == text
        assert result.plot().has_data()
    for result, _ in stored[:2]:
        assert result.interval() == result.confidence_interval


def test_labels_are_escaped_in_notebooks():
    html = gs.bootstrap(PANEL)._repr_html_()
    assert HOSTILE not in html
    assert "&lt;b&gt;" in html


@pytest.mark.parametrize("module", [gs, gs.stats, gs.datasets])
def test_every_public_name_has_an_example(module):
    items = [getattr(module, name) for name in module.__all__]
    assert [
        item for item in items if not inspect.ismodule(item) and ">>>" not in item.__doc__
    ] == []

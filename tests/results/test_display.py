import doctest
import inspect
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gpusieve as gs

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
        (lambda: gs.trend_test(NILE), "year"),
        (lambda: gs.normality_test(NILE), "statistic"),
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


@pytest.mark.parametrize(
    "cls", [item for item in vars(gs).values() if getattr(item, "__module__", None) == "gpusieve"]
)
def test_the_examples_of_results_and_their_methods_run(cls):
    """These classes claim to be in `gpusieve`, so pytest's own search passes over their methods."""
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for name, member in inspect.getmembers(cls, inspect.isfunction):
        for test in doctest.DocTestFinder().find(member, name, globs={"gs": gs, "np": np}):
            assert runner.run(test).failed == 0

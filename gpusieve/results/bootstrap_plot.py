"""Chooses the plot that suits a bootstrap result."""

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Floats
from gpusieve.inputs.grid import Dimension, Grid
from gpusieve.intervals.distribution import Distribution
from gpusieve.results import maps, panels, plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from gpusieve.results.bootstrap import BootstrapResult


def plot_bootstrap(
    result: "BootstrapResult", ax: "Axes | None", output: int | str | None, series: Hashable
) -> "Axes":
    grid = result._layout.grid
    labels = result.labels
    pairs = result._layout.pairs
    if pairs and output is None:
        draw_pair = partial(_draw_pair, result)
        return panels.draw_series(Grid.listing(pairs), ax, series, np.zeros(len(pairs)), draw_pair)

    if isinstance(output, int | np.integer) and -len(labels) <= output < len(labels):
        output = labels[output]
    outputs = list(range(len(labels)))
    if output is not None:
        outputs = [plots.choose("output", output, labels)]
    estimates = np.reshape(result.estimate, (len(grid.names), -1))[:, outputs]

    if panels.is_mapped(grid, series):
        # An autocorrelation at lag 0 is the same everywhere.
        varies = np.fmax.reduce(estimates) > np.fmin.reduce(estimates)
        first = int(varies.argmax())
        label = labels[outputs[first]]
        title = f"Estimate of {label}"
        if len(outputs) > 1:
            title += f" (1 of {len(outputs)} outputs; choose with output=)"
        return maps.plot_map(ax, grid, estimates[:, first], series, title, label)
    if grid.dims and series is None and not (len(outputs) > 1 and _curve_axis(result)):
        return _plot_all_intervals(result, plots.axes(ax), outputs)
    return panels.draw_series(
        grid, ax, series, estimates[:, 0], partial(_draw_one, result, outputs)
    )


def _curve_axis(result: "BootstrapResult") -> Dimension | None:
    """That of a result which is one statistic along numbers, such as lags."""
    first, *others = result._groups[0].parts
    if others or first.axis is None or isinstance(first.axis.labels[0], str):
        return None
    return first.axis


def _estimates_and_ends(result: "BootstrapResult") -> Floats:
    return _by_series(result, np.array([result.estimate, *result.confidence_interval]))


def _by_series(result: "BootstrapResult", figures: ArrayLike) -> Floats:
    """Shaped (figures, series, outputs)."""
    return np.reshape(figures, (-1, len(result.names), len(result.labels)))


def _plot_all_intervals(result: "BootstrapResult", ax: "Axes", outputs: list[int]) -> "Axes":
    labels = [result.labels[column] for column in outputs]
    names = result.names
    xlabel = labels[0]
    if len(labels) > 1:
        names = [f"{name}: {label}" for name in names for label in labels]
        xlabel = "value"
    figures = _estimates_and_ends(result)[:, :, outputs].reshape(3, -1)
    return plots.plot_intervals(
        ax, names, figures[0], figures[1:], result._title(), xlabel, "series"
    )


def _draw_one(result: "BootstrapResult", outputs: list[int], row: int, ax: "Axes") -> None:
    name = result.names[row]
    title = result._title() if result._layout.many or name == 0 else f"{name}: {result._title()}"
    figures = _estimates_and_ends(result)[:, row, outputs]
    estimate = figures[0]
    ends = figures[1:]
    group = next(group for group in result._groups if row in group.positions)

    if len(outputs) == 1:
        every = [
            (resampled, k) for resampled in group.parts for k in range(resampled.estimate.shape[1])
        ]
        resampled, column = every[outputs[0]]
        place = group.positions.tolist().index(row), column
        marks = {"estimate": resampled.estimate[place], "fitted process": resampled.centre[place]}
        edges, shares = _histogram(resampled.values, place)
        plots.plot_distribution(
            ax, edges, shares, marks, ends[:, 0], title, result.labels[outputs[0]]
        )
    elif (axis := _curve_axis(result)) is not None:
        [resampled] = group.parts
        band = None
        if result.bootstrap_distribution is not None:
            band = _by_series(result, np.array(result.interval(simultaneous=True)))[:, row]
        plots.plot_curve(ax, axis, estimate, ends, band, title, resampled.name)
    else:
        plots.plot_intervals(ax, result.labels, estimate, ends, title, "value", "statistic")


def _draw_pair(result: "BootstrapResult", row: int, ax: "Axes") -> None:
    [resampled] = result._groups[0].parts
    ends = np.array(result.confidence_interval)[:, row]
    band = None
    if result.bootstrap_distribution is not None:
        band = np.array(result.interval(simultaneous=True))[:, row]
    estimate = np.asarray(result.estimate)[row]
    assert resampled.axis is not None
    plots.plot_curve(ax, resampled.axis, estimate, ends, band, result._title(), resampled.name)


def _histogram(values: Distribution, place: tuple[int, int]) -> tuple[Floats, Floats]:
    """From evenly spaced quantiles, which kept and summarised replicates can both give."""
    count = min(values.count, 4000)
    points = values.row_quantiles(place, (np.arange(count) + 0.5) / count)
    counts, edges = np.histogram(points[np.isfinite(points)], bins=min(60, 5 + count // 50))
    return edges, counts / count

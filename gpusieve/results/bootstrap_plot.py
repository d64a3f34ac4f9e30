"""Chooses the plot that suits a bootstrap result."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.inputs.grid import Grid
from gpusieve.intervals.distribution import Distribution
from gpusieve.results import maps, panels, plots


def plot_bootstrap(result: Any, ax: Any, output: Any, series: Hashable) -> Any:
    grid, labels, pairs = result._layout.grid, result.labels, result._layout.pairs
    if pairs and output is None:
        draw_pair = partial(_draw_pair, result)
        return panels.draw_series(Grid.listing(pairs), ax, series, np.zeros(len(pairs)), draw_pair)

    if isinstance(output, int | np.integer) and -len(labels) <= output < len(labels):
        output = labels[output]
    outputs = (
        list(range(len(labels))) if output is None else [plots.choose("output", output, labels)]
    )
    estimates = np.reshape(result.estimate, (len(grid.names), -1))[:, outputs]

    if panels.is_mapped(grid, series):
        # An autocorrelation at lag 0 is the same everywhere.
        varies = np.fmax.reduce(estimates) > np.fmin.reduce(estimates)
        first = int(varies.argmax())
        label = labels[outputs[first]]
        others = f" (1 of {len(outputs)} outputs; choose with output=)" * (len(outputs) > 1)
        return maps.plot_map(
            ax, grid, estimates[:, first], series, f"Estimate of {label}{others}", label
        )
    if grid.dims and series is None and not (len(outputs) > 1 and _is_curve(result)):
        return _plot_all_intervals(result, plots.axes(ax), outputs)
    return panels.draw_series(
        grid, ax, series, estimates[:, 0], partial(_draw_one, result, outputs)
    )


def _is_curve(result: Any) -> bool:
    parts = result._groups[0].parts
    return (
        len(parts) == 1
        and parts[0].axis is not None
        and not isinstance(parts[0].axis.labels[0], str)
    )


def _by_series(result: Any, figures: Any) -> Floats:
    """Shaped (figures, series, outputs)."""
    return np.reshape(figures, (-1, len(result.names), len(result.labels)))


def _plot_all_intervals(result: Any, ax: Any, outputs: list[int]) -> Any:
    labels = [result.labels[column] for column in outputs]
    names, xlabel = result.names, labels[0]
    if len(labels) > 1:
        names, xlabel = [f"{name}: {label}" for name in names for label in labels], "value"
    figures = _by_series(result, [result.estimate, *result.confidence_interval])[:, :, outputs]
    figures = figures.reshape(3, -1)
    return plots.plot_intervals(
        ax, names, figures[0], figures[1:], result._title(), xlabel, "series"
    )


def _draw_one(result: Any, outputs: list[int], row: int, ax: Any) -> None:
    name = result.names[row]
    title = result._title() if result._layout.many or name == 0 else f"{name}: {result._title()}"
    figures = _by_series(result, [result.estimate, *result.confidence_interval])[:, row, outputs]
    estimate, ends = figures[0], figures[1:]
    group = next(group for group in result._groups if row in group.positions)

    if len(outputs) == 1:
        every = [(part, k) for part in group.parts for k in range(part.estimate.shape[1])]
        part, column = every[outputs[0]]
        place = group.positions.tolist().index(row), column
        marks = {"estimate": part.estimate[place], "fitted process": part.centre[place]}
        edges, shares = _histogram(part.values, place)
        plots.plot_distribution(
            ax, edges, shares, marks, ends[:, 0], title, result.labels[outputs[0]]
        )
    elif _is_curve(result):
        [part] = group.parts
        band = None
        if result.bootstrap_distribution is not None:
            band = _by_series(result, result.interval(simultaneous=True))[:, row]
        plots.plot_curve(
            ax, part.axis.labels, estimate, ends, band, title, part.axis.name, part.name
        )
    else:
        plots.plot_intervals(ax, result.labels, estimate, ends, title, "value", "statistic")


def _draw_pair(result: Any, row: int, ax: Any) -> None:
    [part] = result._groups[0].parts
    ends = np.array(result.confidence_interval)[:, row]
    band = None
    if result.bootstrap_distribution is not None:
        band = np.array(result.interval(simultaneous=True))[:, row]
    estimate = result.estimate[row]
    plots.plot_curve(ax, part.axis.labels, estimate, ends, band, result._title(), "lag", part.name)


def _histogram(values: Distribution, place: tuple[int, int]) -> tuple[Floats, Floats]:
    """From evenly spaced quantiles, which kept and summarised replicates can both give."""
    count = min(values.count, 4000)
    points = values.row_quantiles(place, (np.arange(count) + 0.5) / count)
    counts, edges = np.histogram(points[np.isfinite(points)], bins=min(60, 5 + count // 50))
    return edges, counts / count

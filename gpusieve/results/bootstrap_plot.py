"""Chooses the plot that suits a bootstrap result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.intervals.distribution import Distribution
from gpusieve.results import plots


def plot_bootstrap(result: Any, ax: Any, output: Any, series: Any) -> Any:
    names, labels, title = result.names, result.labels, result._title()
    if result._layout.pairs and output is None:
        return _plot_pair(result, ax, series)
    if isinstance(output, int | np.integer) and -len(labels) <= output < len(labels):
        output = labels[output]
    rows, columns = _chosen("series", series, names), _chosen("output", output, labels)
    shape = len(names), len(labels)
    estimate = np.reshape(result.estimate, shape)[np.ix_(rows, columns)]
    ends = np.reshape(result.confidence_interval, (2, *shape))[np.ix_([0, 1], rows, columns)]

    if len(rows) > 1:
        shown = (
            [f"{name}: {label}" for name in names for label in labels]
            if len(columns) > 1
            else names
        )
        xlabel = labels[columns[0]] if len(columns) == 1 else "value"
        return plots.plot_intervals(
            ax, shown, estimate.ravel(), ends.reshape(2, -1), title, xlabel, "series"
        )

    [row] = rows
    group = next((group for group in result._groups if row in group.positions), None)
    if group is None:
        raise ValueError(f"series {names[row]!r} {result.flags[names[row]]}")
    title = f"{names[row]}: {title}" if result._layout.many or names[row] != 0 else title
    if len(columns) == 1:
        outputs = [(part, k) for part in group.parts for k in range(part.estimate.shape[1])]
        part, column = outputs[columns[0]]
        place = group.positions.tolist().index(row), column
        marks = {"estimate": part.estimate[place], "fitted process": part.centre[place]}
        edges, shares = _histogram(part.values, place)
        return plots.plot_distribution(
            ax, edges, shares, marks, ends[:, 0, 0], title, labels[columns[0]]
        )
    name, axis = group.parts[0].name, group.parts[0].axis
    if len(group.parts) > 1 or isinstance(axis.labels[0], str):
        return plots.plot_intervals(
            ax, labels, estimate[0], ends[:, 0], title, "value", "statistic"
        )
    band = None
    if result.bootstrap_distribution is not None:
        band = np.reshape(result.interval(simultaneous=True), (2, *shape))[:, row]
    return plots.plot_curve(ax, axis.labels, estimate[0], ends[:, 0], band, title, axis.name, name)


def _plot_pair(result: Any, ax: Any, wanted: Any) -> Any:
    """By default the first."""
    pairs, [part] = result._layout.pairs, result._groups[0].parts
    row = _chosen("series", wanted, pairs)[0]
    ends, band = np.array(result.confidence_interval)[:, row], None
    if result.bootstrap_distribution is not None:
        band = np.array(result.interval(simultaneous=True))[:, row]
    title = f"{pairs[row]}: {result._title()}"
    return plots.plot_curve(
        ax, part.axis.labels, result.estimate[row], ends, band, title, "lag", part.name
    )


def _chosen(name: str, wanted: Any, choices: Sequence[Any]) -> list[int]:
    return list(range(len(choices))) if wanted is None else [plots.choose(name, wanted, choices)]


def _histogram(values: Distribution, place: tuple[int, int]) -> tuple[Floats, Floats]:
    """From evenly spaced quantiles, which kept and summarised replicates can both give."""
    count = min(values.count, 4000)
    points = values.row_quantiles(place, (np.arange(count) + 0.5) / count)
    counts, edges = np.histogram(points[np.isfinite(points)], bins=min(60, 5 + count // 50))
    return edges, counts / count

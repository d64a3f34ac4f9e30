"""Plots that show the data beside a test's answer."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Floats, Integers, Times
from gpusieve.inputs.grid import Grid
from gpusieve.results import plots
from gpusieve.results.history import Drawn

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_fit(
    ax: "Axes",
    drawn: Drawn,
    curves: Floats,
    label: str,
    title: str,
    name: Hashable,
    doubts: Sequence[Any] | Times = (),
) -> "Axes":
    """The data and their least-squares fit on the curves. `doubts` are spans of time to shade."""
    known = ~np.isnan(drawn.values)
    coefficients = np.linalg.lstsq(curves.T[known], drawn.values[known])[0]
    ax.plot(drawn.times, drawn.values, color=plots.DATA, linewidth=0.8, label="data")
    ax.plot(
        drawn.times,
        np.where(known, coefficients @ curves, np.nan),
        color=plots.MAIN,
        linewidth=2,
        label=label,
    )
    for k, (earliest, latest) in enumerate(doubts):
        words = None if k else "date's interval"
        ax.axvspan(earliest, latest, color=plots.CONTRAST, alpha=0.18, label=words)
    return plots.finish(ax, title, drawn.time_name or "position", plots.value_label(name))


def plot_samples(
    ax: "Axes", samples: Sequence[Drawn], levels: Sequence[Floats], title: str, name: Hashable
) -> "Axes":
    """x and y, each with lines at its levels. Without times of one kind, y follows x."""
    x, y = samples
    time_name = x.time_name
    times = [x.times, y.times]
    if time_name is None or y.time_name is None or x.times.dtype.kind != y.times.dtype.kind:
        time_name = "position"
        times = [np.arange(len(x.values)), len(x.values) + np.arange(len(y.values))]
    for side, colour in enumerate([plots.MAIN, plots.CONTRAST]):
        ax.plot(
            times[side],
            samples[side].values,
            color=colour,
            alpha=0.5,
            linewidth=0.8,
            label="xy"[side],
        )
        for level in levels[side]:
            ax.plot(times[side][[0, -1]], [level, level], color=colour, linewidth=2)
    return plots.finish(ax, title, time_name, plots.value_label(name))


def plot_by_series(
    ax: "Axes | None", grid: Grid, values: ArrayLike, marked: ArrayLike, title: str, label: str
) -> "Axes":
    """A dot for each of many series."""
    ax = plots.axes(ax)
    figures = np.ravel(values)
    is_marked = np.ravel(marked)
    places = np.arange(len(figures))
    ax.plot(
        figures[~is_marked], places[~is_marked], ".", color=plots.QUIET, label="not significant"
    )
    ax.plot(figures[is_marked], places[is_marked], ".", color=plots.CONTRAST, label="significant")
    plots.name_rows(ax, grid.names)
    return plots.finish(ax, title, label, grid.dims[0] if grid.dims else "")


def as_numbers(labels: np.ndarray, rows: Integers) -> tuple[Floats, str]:
    """Times for a colour bar, and what they are."""
    if labels.dtype.kind == "M":
        return 1970 + (labels - np.datetime64("1970")) / np.timedelta64(1, "D") / 365.2425, "year"
    if labels.dtype.kind in "iuf":
        return labels.astype(float), "time"
    return rows.astype(float), "position"

"""Chooses how much of a result of many series to draw: a map, a panel for each, or one of them."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.inputs.grid import Grid
from gpusieve.results import plots
from gpusieve.results.display import import_extra, label_text
from gpusieve.results.history import MOST_PANELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANEL_HEIGHT = 2.4  # inches


def draw_series(
    grid: Grid,
    ax: "Axes | None",
    wanted: Hashable,
    figures: ArrayLike,
    draw: Callable[[int, "Axes"], object],
) -> "Axes":
    """`draw` draws the series of one row; those whose figure is NaN have nothing to show.

    A few get a panel each, and the first is returned. Otherwise the title says which is shown.
    """
    rows = np.flatnonzero(~np.isnan(np.ravel(figures))).tolist()
    if ax is None and wanted is None and 1 < len(rows) <= MOST_PANELS:
        panels = _panels(len(rows))
        for row, panel in zip(rows, panels, strict=True):
            draw(row, panel)
            _put_before_title(panel, label_text(grid.names[row]))
            if panel is not panels[0] and (legend := panel.get_legend()) is not None:
                legend.remove()
        return panels[0]

    row = plots.one_series(grid, wanted, figures)
    ax = plots.axes(ax)
    draw(row, ax)
    if grid.dims:
        words = label_text(grid.names[row])
        if wanted is None and len(rows) > 1:
            words += f" (1 of {len(rows):,} series; choose with series=)"
        _put_before_title(ax, words)
    return ax


def is_mapped(grid: Grid, wanted: Hashable) -> bool:
    """Whether to draw a map: of a field, unless one of its cells is wanted."""
    return len(grid.dims) > 1 and not (isinstance(wanted, tuple) and len(wanted) == len(grid.dims))


def _panels(count: int) -> list["Axes"]:
    pyplot = import_extra("matplotlib.pyplot", "plot")
    size = 7.5, _PANEL_HEIGHT * count
    return list(pyplot.subplots(count, figsize=size, layout="constrained")[1])


def _put_before_title(ax: "Axes", words: str) -> None:
    is_long = len(words) + len(ax.get_title()) > 60
    separator = "\n" if is_long else ". "
    ax.set_title(plots.plain_text(words) + separator + ax.get_title())

"""A figure for each cell of a grid, drawn as a map."""

from typing import Any

import numpy as np

from gpusieve.inputs.grid import Grid
from gpusieve.results.plots import choose, labelled

_EAST, _NORTH = ("lon", "x"), ("lat", "y")
_MOST_DOTS = 90  # along an axis; more would hide the colours


def plot_map(
    ax: Any, grid: Grid, values: Any, marked: Any, leading: Any, title: str, label: str
) -> Any:
    """`leading` has the labels along all but the last two dimensions."""
    wanted = () if leading is None else leading if isinstance(leading, tuple) else (leading,)
    outer = [k for k, size in enumerate(grid.shape[:-2]) if size > 1]
    if len(wanted) != len(outer):
        dims = [grid.dims[k] for k in outer]
        raise ValueError(
            f"series must have a label for each of the dimensions {dims}; got {leading!r}"
        )
    place = [0] * (len(grid.dims) - 2)
    for k, name in zip(outer, wanted, strict=True):
        place[k] = choose("series", name, grid.labels[k])
    values, marked, (down, across) = values[tuple(place)], marked[tuple(place)], (-2, -1)
    if _is(grid.dims[-2], _EAST) or _is(grid.dims[-1], _NORTH):
        values, marked, down, across = values.T, marked.T, across, down
    (rows, y), (columns, x) = _ordered(grid.labels[down]), _ordered(grid.labels[across])
    values, marked = values[np.ix_(rows, columns)], marked[np.ix_(rows, columns)]

    reach = np.nanpercentile(np.abs(values), 99) if np.isfinite(values).any() else 1
    mesh = ax.pcolormesh(x, y, values, cmap="RdBu_r", vmin=-reach, vmax=reach, shading="nearest")
    ax.set_facecolor("0.8")
    ax.figure.colorbar(mesh, ax=ax, label=label, extend="both")
    step = -(-max(values.shape) // _MOST_DOTS)
    dotted = np.nonzero(marked[::step, ::step])
    size = 5 if max(values.shape) <= 40 else 1
    ax.scatter(
        x[::step][dotted[1]],
        y[::step][dotted[0]],
        s=size,
        color="black",
        linewidths=0,
        label="significant",
    )
    return labelled(ax, f"{title} (dots)", grid.dims[across], grid.dims[down])


def _is(dim: Any, names: tuple[str, str]) -> bool:
    return str(dim).lower().startswith(names[0]) or dim == names[1]


def _ordered(labels: Any) -> tuple[np.ndarray, np.ndarray]:
    """Labels that are not numbers are counted."""
    numbers = np.asarray(labels)
    if numbers.dtype.kind not in "iuf" or numbers.ndim > 1:
        numbers = np.arange(len(labels))
    return numbers.argsort(), np.sort(numbers)

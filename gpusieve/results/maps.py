"""A figure for each cell of a grid, drawn as a map."""

import itertools
import re
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Flags, Floats, divide_up
from gpusieve.inputs.grid import Grid
from gpusieve.results import plots
from gpusieve.results.display import label_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGITUDE = r"(?i)(.*_|[xtu])?lon(g(itude)?)?s?(_.*)?"
_LATITUDE = r"(?i)(.*_|[xtu])?lat(itude)?s?(_.*)?"
_MOST_DOTS = 90  # along an axis; more would hide the colours


class _Plane(NamedTuple):
    """Where the cells of the last two dimensions are drawn. Arrays are (down, across)."""

    cells: np.ndarray  # their places in the flattened layer
    x: Floats
    y: Floats
    names: tuple[Hashable, Hashable]  # of x and of y


def plot_map(
    ax: "Axes | None",
    grid: Grid,
    values: ArrayLike,
    leading: Hashable,
    title: str,
    label: str,
    marked: Flags | bool | None = None,
) -> "Axes":
    """`leading` has the labels along all but the last two dimensions. Marked cells get a dot."""
    layer, layer_words = _layer(grid, np.reshape(values, grid.shape), leading)
    plane = _on_coordinates(grid) or _on_dimensions(grid)
    shown = np.reshape(values, grid.shape)[layer].ravel()[plane.cells]

    ax = plots.axes(ax)
    colours = _colours(shown, is_signed=marked is not None)
    mesh = ax.pcolormesh(plane.x, plane.y, shown, shading="nearest", **colours)
    ax.set_facecolor("0.8")
    ax.figure.colorbar(mesh, ax=ax, label=plots.plain_text(label), extend="both")
    if marked is not None:
        _stipple(ax, plane, np.reshape(marked, grid.shape)[layer].ravel()[plane.cells])
        title += " (dots)"
    return plots.labelled(ax, layer_words + title, *plane.names)


def _layer(grid: Grid, values: Floats, leading: Hashable) -> tuple[tuple[int, ...], str]:
    """The place of the map along the first dimensions, by default the first that has values."""
    outer = [k for k, size in enumerate(grid.shape[:-2]) if size > 1]
    place = [0] * (len(grid.dims) - 2)
    if leading is None:
        layers = itertools.product(*map(range, grid.shape[:-2]))
        place = list(next((layer for layer in layers if not np.isnan(values[layer]).all()), place))
    else:
        wanted = leading if isinstance(leading, tuple) else (leading,)
        if len(wanted) != len(outer):
            dims = [grid.dims[k] for k in outer]
            raise ValueError(
                f"series must have a label for each of the dimensions {dims}; got {leading!r}"
            )
        for k, name in zip(outer, wanted, strict=True):
            place[k] = plots.choose("series", name, grid.labels[k])
    words = [f"{grid.dims[k]} {label_text(grid.labels[k][place[k]])}" for k in outer]
    return tuple(place), f"{', '.join(words)}\n" if words else ""


def _on_coordinates(grid: Grid) -> _Plane | None:
    """That of a curved grid, which has a latitude and a longitude for every cell."""
    dims = grid.dims[-2:]
    planes = {}
    for name, coordinate in grid.coords.items():
        if set(coordinate.dims) == set(dims) and np.isfinite(coordinate.values).all():
            planes[name] = coordinate.values if coordinate.dims == dims else coordinate.values.T

    def find(pattern: str) -> Hashable:
        for name in planes:
            known_as = name, grid.coords[name].attrs.get("standard_name")
            if any(re.fullmatch(pattern, str(text)) for text in known_as):
                return name
        return None

    east = find(_LONGITUDE)
    north = find(_LATITUDE)
    if east is None or north is None:
        return None
    longitudes = np.unwrap(np.unwrap(planes[east], period=360, axis=1), period=360, axis=0)
    cells = np.arange(longitudes.size).reshape(longitudes.shape)
    return _Plane(cells, longitudes, planes[north], (east, north))


def _on_dimensions(grid: Grid) -> _Plane:
    cells = np.arange(grid.shape[-2] * grid.shape[-1]).reshape(grid.shape[-2:])
    is_transposed = _runs(grid.dims[-2], _LONGITUDE, "x") or _runs(grid.dims[-1], _LATITUDE, "y")
    down = -1 if is_transposed else -2
    across = -2 if is_transposed else -1
    if is_transposed:
        cells = cells.T
    y = _numbers(grid.labels[down])
    x = _numbers(grid.labels[across])
    if re.fullmatch(_LONGITUDE, str(grid.dims[across])):
        x = _unbroken(x)
    cells = cells[np.ix_(y.argsort(), x.argsort())]
    return _Plane(cells, *np.meshgrid(np.sort(x), np.sort(y)), (grid.dims[across], grid.dims[down]))


def _runs(dim: Hashable, pattern: str, letter: str) -> bool:
    return dim == letter or bool(re.fullmatch(pattern, str(dim)))


def _numbers(labels: Sequence[Hashable]) -> Floats:
    """Labels that are not numbers are counted."""
    numbers = np.asarray(labels)
    if numbers.dtype.kind not in "iuf" or numbers.ndim > 1:
        numbers = np.arange(len(labels))
    return numbers.astype(float)


def _unbroken(longitudes: Floats) -> Floats:
    """A region that spans the seam of its convention is put together in the other one."""
    ordered = np.sort(longitudes)
    steps = np.diff(ordered)
    round_the_back = ordered[0] + 360 - ordered[-1]
    if len(steps) < 2 or steps.max() <= max(round_the_back, 1.5 * np.median(steps)):
        return longitudes
    is_before_the_gap = longitudes <= ordered[steps.argmax()]
    return longitudes + 360 * (is_before_the_gap if ordered[0] < 0 else is_before_the_gap - 1)


def _colours(values: Floats, is_signed: bool) -> dict[str, Any]:
    """Diverging about zero where the sign matters."""
    known = values[np.isfinite(values)]
    if not known.size:
        return {}
    if not is_signed and (known.min() >= 0 or known.max() <= 0):
        low, high = np.percentile(known, [1, 99])
        return {"cmap": "viridis", "vmin": low, "vmax": high}
    reach = np.percentile(np.abs(known), 99)
    return {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}


def _stipple(ax: "Axes", plane: _Plane, marked: Flags) -> None:
    step = divide_up(max(marked.shape), _MOST_DOTS)
    thinned = np.s_[::step, ::step]
    dotted = marked[thinned]
    ax.scatter(
        plane.x[thinned][dotted],
        plane.y[thinned][dotted],
        s=5 if max(marked.shape) <= 40 else 1,
        color="black",
        linewidths=0,
        label="significant",
    )

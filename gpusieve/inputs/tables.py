"""Takes any container apart into values, times and the labels of its series."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.foreign import Column, as_column, as_narwhals, is_instance, with_numpy_dates
from gpusieve.inputs.conversion import to_floats
from gpusieve.inputs.grid import Coordinate, Grid
from gpusieve.inputs.labels import Labels, given_times, index_times, time_columns
from gpusieve.inputs.options import check_integer
from gpusieve.times.axis import TimeAxis
from gpusieve.times.reading import holds_dates, missing_times, names_time, read_stamps

_WIDE = 64  # columns; pandas is slow to hand over more, one by one


class Table(NamedTuple):
    """Series that share their times."""

    values: Floats  # (series, rows), in order of time
    times: TimeAxis
    grid: Grid


def read_table(data: Any, axis: Any, time: Any, name: str = "data") -> Table:
    values, labels, grid = take_apart(data, axis, time, name)
    if labels is None:
        return Table(values, TimeAxis(values.shape[1]), grid)
    times = time_axis(values, labels)
    if is_instance(data, "pandas", "DataFrame", "Series") and len(data) == times.given_count:
        times = replace(times, frame_index=data.index)
    return Table(values if times.order is None else values[:, times.order], times, grid)


def take_apart(
    data: Any, axis: Any, time: Any, name: str, guess: bool = True
) -> tuple[Floats, Labels | None, Grid]:
    """The values are shaped (series, rows as given).

    With `guess`, a column of numbers is the time if its name and its values say so.
    """
    if is_instance(data, "xarray", "DataArray"):
        number, labels, grid = labelled_layout(data, axis, time, name)
        return as_rows(to_floats(data.to_numpy(), name), number), labels, grid
    native = isinstance(data, Mapping) or is_instance(data, "pandas", "DataFrame")
    frame = data if native else as_narwhals(data)
    if native or hasattr(frame, "columns"):
        return _read_frame(frame, axis, time, name, guess)
    return _read_array(data, axis, time, name)


def time_axis(values: Floats, labels: Labels, any_order: bool = False) -> TimeAxis:
    """Rows with neither a time nor a value, as spreadsheets leave them, are passed over."""
    source = labels.values
    if is_instance(source, "pandas", "Index"):
        source = with_numpy_dates(source)
        missing = np.zeros(len(source), bool) if source.nlevels > 1 else np.asarray(source.isna())
    else:
        source = as_column(source)
        missing = missing_times(source.values)
    if missing.shape != values.shape[1:]:
        raise ValueError(
            f"time must have one value for each of the {values.shape[1]} points; "
            f"got shape {missing.shape}"
        )
    kept = np.flatnonzero(~missing) if missing.any() else None
    if kept is not None:
        orphans = np.flatnonzero(missing & ~np.isnan(values).all(axis=0))
        if len(orphans):
            raise ValueError(f"{labels.subject} has a missing label, at position {orphans[0]}")
        if isinstance(source, Column):
            clock = None if source.clock is None else source.clock[kept]
            source = Column(source.values[kept], clock, source.zone)
        else:
            source = source[kept]
    stamps = read_stamps(source, labels.name, labels.subject, labels.is_index)
    times = TimeAxis.of(stamps, labels.subject, labels.is_index and not any_order)
    if kept is None:
        return times
    return replace(times, order=times.in_order(kept), blank_rows=int(missing.sum()))


def _axis_number(axis: Any, dims: Sequence[Sequence[Hashable]]) -> int:
    """`dims` has the names that each dimension goes by."""
    if isinstance(axis, str):
        found = [number for number, names in enumerate(dims) if axis in names]
        if not found:
            known = [name for names in dims for name in names if name is not None]
            choices = (
                f"a number or one of {known}" if known else "a number, as the data have no names"
            )
            raise ValueError(f"axis must be {choices}; got {axis!r}")
        return found[0]
    number = 0 if axis is None else check_integer("axis", axis, -64)
    if not -len(dims) <= number < len(dims):
        raise ValueError(
            f"axis must lie from {-len(dims)} to {len(dims) - 1} for data of {len(dims)} "
            f"dimension(s); got {axis}"
        )
    return number % len(dims)


def as_rows(values: Floats, axis: int) -> Floats:
    moved = np.moveaxis(values, axis, -1)
    return moved.reshape(int(np.prod(moved.shape[:-1])), moved.shape[-1])


def _name_of(data: Any) -> Hashable:
    name = getattr(data, "name", None)
    return None if isinstance(name, str) and not name else name


def _read_array(data: Any, axis: Any, time: Any, name: str) -> tuple[Floats, Labels | None, Grid]:
    values = to_floats(data, name)
    if not values.ndim:
        raise ValueError(f"{name} must have one or more dimensions; got a single number")
    index = data.index if is_instance(data, "pandas", "Series") else None
    number = _axis_number(axis, [()] * values.ndim if index is None else [("index", index.name)])
    sizes = np.delete(values.shape, number).tolist()
    dims = tuple(f"dim_{k}" for k in range(values.ndim) if k != number)
    grid = Grid(
        ("series",) if len(dims) == 1 else dims, tuple(map(range, sizes)), name=_name_of(data)
    )
    labels = given_times(time, index, ()) if time is not None else index_times(index, name)
    return as_rows(values, number), labels, grid


def _read_frame(
    frame: Any, axis: Any, time: Any, name: str, guess: bool
) -> tuple[Floats, Labels | None, Grid]:
    index = frame.index if is_instance(frame, "pandas", "DataFrame") else None
    headings = list(frame if isinstance(frame, Mapping) else frame.columns)
    dim = None if index is None else frame.columns.name
    across = _axis_number(axis, [("index", getattr(index, "name", None)), ("columns", dim)])
    if index is None:
        columns = [frame[key] for key in headings]
    elif len(headings) > _WIDE and all(_is_plain_number(kind) for kind in frame.dtypes):
        columns = list(frame.to_numpy(np.float64).T)
    else:
        columns = [column for _, column in frame.items()]

    used: list[int] = []
    if across:
        source = np.array(headings, object) if index is None else frame.columns
        labels = index_times(source, name) if time is None else given_times(time, None, ())
    else:
        labels, used = time_columns(headings, columns, index, time, name, guess)
    kept = [k for k in range(len(headings)) if k not in used]
    values = np.empty((len(kept), len(columns[0]) if columns else 0))
    for row, k in zip(values, kept, strict=True):
        row[:] = to_floats(columns[k], f"column {headings[k]!r} of {name}")
    if across:
        names = range(values.shape[1]) if index is None else list(index)
        return values.T, labels, Grid.listing(names, getattr(index, "name", None))
    return values, labels, Grid.listing([headings[k] for k in kept], dim)


def _is_plain_number(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf"


def labelled_layout(data: Any, axis: Any, time: Any, name: str) -> tuple[int, Labels | None, Grid]:
    """A DataArray's axis of time, its times and its grid. Its values are not read."""
    if not data.ndim:
        raise ValueError(f"{name} must have one or more dimensions; got a single number")
    if isinstance(time, str):
        along = [key for key, item in data.coords.items() if item.ndim == 1]
        if time not in along:
            raise ValueError(
                f"time must be an array or one of the coordinates {along}; got {time!r}"
            )
        time = data.coords[time]
    if axis is None and getattr(time, "dims", None) and time.dims[0] in data.dims:
        axis = time.dims[0]
    dim = _time_dimension(data) if axis is None else axis
    number = data.dims.index(dim) if axis is None else _axis_number(axis, [(d,) for d in data.dims])
    dim, dims = data.dims[number], data.dims[:number] + data.dims[number + 1 :]

    if time is None and dim not in data.indexes:
        time = next((item for item in data.coords.values() if _dates_along(item, dim)), None)
    labels = (
        index_times(data.indexes.get(dim), name) if time is None else given_times(time, None, ())
    )
    coords = {
        key: Coordinate(item.dims, np.array(item.values), dict(item.attrs))
        for key, item in data.coords.items()
        if dim not in item.dims and not (key in dims and data.get_index(key).nlevels > 1)
    }
    grid = Grid(dims, tuple(data.get_index(key).tolist() for key in dims), coords, _name_of(data))
    return number, labels, grid


def _dates_along(coordinate: Any, dim: Hashable) -> bool:
    return coordinate.dims == (dim,) and holds_dates(coordinate.values)


def _time_dimension(data: Any) -> Hashable:
    """The one that has dates, or a name like time; otherwise the first."""
    dated = [d for d in data.dims if any(_dates_along(item, d) for item in data.coords.values())]
    named = [dim for dim in data.dims if names_time(dim)]
    for found in ([dim for dim in dated if dim in named], dated, named):
        if len(found) == 1:
            return found[0]
    if "time" in data.dims or not dated + named:
        return "time" if "time" in data.dims else data.dims[0]
    raise ValueError(f"any of the dimensions {dated or named} could be time; say which with axis=")

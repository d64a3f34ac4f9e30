"""Takes any container apart into values, times and the labels of its series."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.foreign import is_instance
from gpusieve.hints import Axis, Time
from gpusieve.inputs.conversion import to_floats
from gpusieve.inputs.frame_tables import FrameLayout
from gpusieve.inputs.frames import Frame
from gpusieve.inputs.grid import Coordinate, Grid
from gpusieve.inputs.labels import Labels, given_times, index_times, time_axis
from gpusieve.inputs.options import check_integer
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.time_columns import names_columns
from gpusieve.times.axis import RepeatedTimesError, TimeAxis
from gpusieve.times.reading import holds_dates, names_ages, names_time

if TYPE_CHECKING:
    import xarray


class Table(NamedTuple):
    """Series that share their times."""

    values: Floats  # (series, rows), in order of time
    times: TimeAxis


def read_tables(
    data: Any, selection: Selection, name: str = "data", line_up: bool = False
) -> tuple[list[Table], Grid]:
    """Only a long table gives several, and with `line_up` it gives one too."""
    if is_instance(data, "pandas", "Series") and (
        selection.by is not None or names_columns(selection.time, data.index.names)
    ):
        data = data.to_frame()
    frame = Frame.of(data, name)
    if frame is not None and not _time_runs_across(frame, selection.axis):
        tables, grid = FrameLayout.of(frame, selection).tables(line_up)
        return [Table(*table) for table in tables], grid

    values, labels, grid = take_apart(data, selection, name)
    if labels is None:
        return [Table(values, TimeAxis(values.shape[1]))], grid

    index = data.index if is_instance(data, "pandas", "Series") else None
    try:
        times = time_axis(values, labels, index)
    except RepeatedTimesError as error:
        raise ValueError(str(error)) from None
    return [Table(times.in_order(values.T).T, times)], grid


def take_apart(data: Any, selection: Selection, name: str) -> tuple[Floats, Labels | None, Grid]:
    """For data whose columns have no roles. The values are shaped (series, rows as given)."""
    axis = selection.axis
    time = selection.time
    if is_instance(data, "xarray", "DataArray"):
        selection.check_no_table("a DataArray")
        number, labels, grid = labelled_layout(data, axis, time, name)
        return as_rows(to_floats(data.to_numpy(), name), number), labels, grid
    frame = Frame.of(data, name)
    selection.check_no_table("an array" if frame is None else "one whose time runs across")
    return _read_array(data, axis, time, name) if frame is None else _read_across(frame, time)


def _axis_number(axis: object, dims: Sequence[Sequence[Hashable]]) -> int:
    """`dims` has the names that each dimension goes by."""
    if isinstance(axis, str):
        matches = [number for number, names in enumerate(dims) if axis in names]
        if not matches:
            known = [name for names in dims for name in names if name is not None]
            choices = (
                f"a number or one of {known}" if known else "a number, as the data have no names"
            )
            raise ValueError(f"axis must be {choices}; got {axis!r}")
        return matches[0]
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


def _name_of(data: object) -> Hashable:
    name = getattr(data, "name", None)
    return None if isinstance(name, str) and not name else name


def _read_array(data: Any, axis: Axis, time: Time, name: str) -> tuple[Floats, Labels | None, Grid]:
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


def _time_runs_across(frame: Frame, axis: Axis) -> bool:
    down = "index", getattr(frame.index, "name", None)
    across = "columns", getattr(frame.column_index, "name", None)
    return _axis_number(axis, [down, across]) == 1


def _read_across(frame: Frame, time: Time) -> tuple[Floats, Labels | None, Grid]:
    """A frame that has a row for each series."""
    headings = np.array(frame.headings, object) if frame.index is None else frame.column_index
    labels = index_times(headings, frame.name) if time is None else given_times(time, None, ())
    values = np.empty((frame.length, len(frame.columns)))
    for k, (heading, column) in enumerate(zip(frame.headings, frame.columns, strict=True)):
        values[:, k] = to_floats(column, f"column {heading!r} of {frame.name}")
    names = range(frame.length) if frame.index is None else list(frame.index)
    return values, labels, Grid.listing(names, getattr(frame.index, "name", None))


def labelled_layout(data: Any, axis: Any, time: Any, name: str) -> tuple[int, Labels | None, Grid]:
    """A DataArray's axis of time, its times and its grid. Its values are not read."""
    if not data.ndim:
        raise ValueError(f"{name} must have one or more dimensions; got a single number")
    if isinstance(time, str):
        along = [key for key, coordinate in data.coords.items() if coordinate.ndim == 1]
        if time not in along:
            raise ValueError(
                f"time must be an array or one of the coordinates {along}; got {time!r}"
            )
        time = data.coords[time]
    if axis is None and getattr(time, "dims", None) and time.dims[0] in data.dims:
        axis = time.dims[0]
    dim = _time_dimension(data) if axis is None else axis
    number = data.dims.index(dim) if axis is None else _axis_number(axis, [(d,) for d in data.dims])
    dim = data.dims[number]
    dims = data.dims[:number] + data.dims[number + 1 :]

    if time is None and dim not in data.indexes:
        time = next(
            (coordinate for coordinate in data.coords.values() if _dates_along(coordinate, dim)),
            None,
        )
    labels = (
        index_times(data.indexes.get(dim), name) if time is None else given_times(time, None, ())
    )
    if labels is not None and time is None:
        labels = labels._replace(units=_units(data, dim))
    coords = {
        key: Coordinate(coordinate.dims, np.array(coordinate.values), dict(coordinate.attrs))
        for key, coordinate in data.coords.items()
        if dim not in coordinate.dims and not (key in dims and data.get_index(key).nlevels > 1)
    }
    grid = Grid(dims, tuple(data.get_index(key).tolist() for key in dims), coords, _name_of(data))
    return number, labels, grid


def _units(data: "xarray.DataArray", dim: Hashable) -> str:
    return str(data.coords[dim].attrs.get("units", "")) if dim in data.coords else ""


def _dates_along(coordinate: "xarray.DataArray", dim: Hashable) -> bool:
    return coordinate.dims == (dim,) and holds_dates(coordinate.values)


def _time_dimension(data: "xarray.DataArray") -> Hashable:
    """The one that has dates, or a name like time; otherwise the first."""
    dated = [
        d
        for d in data.dims
        if any(_dates_along(coordinate, d) for coordinate in data.coords.values())
    ]
    named = [dim for dim in data.dims if names_time(dim) or names_ages(_units(data, dim))]
    for candidates in ([dim for dim in dated if dim in named], dated, named):
        if len(candidates) == 1:
            return candidates[0]
    if "time" in data.dims or not dated + named:
        return "time" if "time" in data.dims else data.dims[0]
    raise ValueError(f"any of the dimensions {dated or named} could be time; say which with axis=")

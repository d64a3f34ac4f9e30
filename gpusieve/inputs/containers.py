"""Data that hold several containers: a Dataset, or a dict or a list of series."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.foreign import is_instance
from gpusieve.hints import Time
from gpusieve.inputs.frames import Frame
from gpusieve.inputs.grid import Grid
from gpusieve.inputs.selection import Selection, positions_of
from gpusieve.inputs.tables import Table, read_tables
from gpusieve.inputs.time_columns import names_columns, time_columns

if TYPE_CHECKING:
    import xarray

_BOUNDS_ATTRIBUTES = "bounds", "climatology", "grid_mapping"  # of the CF conventions
_BOUNDS_ENDINGS = "_bnds", "_bounds", "_bnd"


def read_containers(data: Any, selection: Selection, line_up: bool) -> tuple[list[Table], Grid]:
    data, selection = without_dataset(data, selection)
    if isinstance(data, Mapping) and not _is_table(data, selection):
        names = list(data)
        if selection.columns is not None:
            names = [names[k] for k in positions_of("columns", selection.columns, names)]
        return _read_list([data[name] for name in names], names, selection.time)
    if _is_list_of_series(data):
        selection.check_no_table("a list")
        labels = [getattr(series, "name", None) for series in data]
        are_named = len(set(labels) - {None, ""}) == len(data)
        return _read_list(data, labels if are_named else range(len(data)), selection.time)
    tables, grid = read_tables(data, selection, line_up=line_up)
    return tables, grid.single() if grid.shape == (1,) else grid


def without_dataset(data: Any, selection: Selection) -> tuple[Any, Selection]:
    """A Dataset's variables as one DataArray, or as a dict if their dimensions differ."""
    if not is_instance(data, "xarray", "Dataset"):
        return data, selection
    selection._replace(columns=None).check_no_table("a Dataset")
    names = list(data.data_vars)
    if selection.columns is None:
        measured = [name for name in names if not _describes_the_grid(data, name)]
    else:
        measured = [names[k] for k in positions_of("columns", selection.columns, names)]
    selection = selection._replace(columns=None)

    if len(measured) == 1 and len(names) > 1:
        return data[measured[0]], selection
    if len({data[name].dims for name in measured}) != 1:
        if wide := [name for name in measured if data[name].ndim > 1]:
            raise ValueError(
                f"the variables {measured} of data differ in their dimensions; choose among them, "
                f"as with columns={wide[0]!r}"
            )
        return {name: data[name] for name in measured}, selection
    # The variables become a first dimension.
    axis = selection.axis
    shifted = axis + 1 if isinstance(axis, int) and axis >= 0 else axis
    return data[measured].to_dataarray("series"), selection._replace(axis=shifted)


def _describes_the_grid(dataset: "xarray.Dataset", name: Hashable) -> bool:
    """Whether a variable holds the bounds of cells, or a projection."""
    pointers = [
        (variable.attrs | variable.encoding).get(attribute)
        for variable in dataset.variables.values()
        for attribute in _BOUNDS_ATTRIBUTES
    ]
    return name in pointers or str(name).endswith(_BOUNDS_ENDINGS) or not dataset[name].ndim


def _is_table(data: Mapping[Hashable, Any], selection: Selection) -> bool:
    """Whether a dict has a column of times or of keys, and is not just a set of series."""
    columns = list(data.values())
    are_flat = all(
        hasattr(column, "__len__") and getattr(column, "ndim", 1) == 1 for column in columns
    )
    is_rectangular = are_flat and len({len(column) for column in columns}) == 1
    if selection.by is not None and not is_rectangular:
        raise ValueError("by= needs a table, and the columns of this dict differ in their shapes")
    if not is_rectangular:
        return False
    time = selection.time
    if selection.by is not None or names_columns(time, list(data)):
        return True
    if time is not None:
        return isinstance(time, str) and time in data
    frame = Frame(list(data), columns, "data")
    return bool(time_columns(frame, range(len(columns)), None, guess=True, is_long=False)[1])


def _is_list_of_series(data: object) -> bool:
    """Lists of lists are a table, as for NumPy, unless they are ragged."""
    if not isinstance(data, list | tuple) or not data:
        return False
    if not all(isinstance(entry, list | tuple) or getattr(entry, "shape", ()) for entry in data):
        return False
    nested = all(isinstance(entry, list | tuple) for entry in data)
    return not nested or len({len(entry) for entry in data}) > 1


def _read_list(
    listed: Sequence[Any], names: Sequence[Hashable], time: Time
) -> tuple[list[Table], Grid]:
    tables = []
    for name, series in zip(names, listed, strict=True):
        [table], _ = read_tables(series, Selection(time=time), f"series {name!r}")
        if len(table.values) != 1:
            raise ValueError(
                f"series {name!r} must be one-dimensional; got shape {np.shape(series)}"
            )
        tables.append(table)
    return tables, Grid.listing(names)

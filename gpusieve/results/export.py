"""Results as pandas frames and xarray datasets, with the labels that the data came with."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.inputs.grid import ONE_SERIES, Dimension, Grid
from gpusieve.results.display import import_extra

if TYPE_CHECKING:
    import pandas
    import xarray


class Figures(NamedTuple):
    """Arrays that hold the grid's dimensions and then the result's own, in C order."""

    columns: Mapping[str, ArrayLike]
    grid: Grid = ONE_SERIES
    dimensions: Sequence[Dimension] = ()

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each series and each label of the result's own dimensions."""
        pandas = import_extra("pandas", "pandas")
        dimensions = [*map(Dimension, self.grid.dims, self.grid.labels), *self.dimensions]
        dimensions = dimensions or [Dimension("series", self.grid.names)]
        levels = [
            pandas.Index(labels, name=name, tupleize_cols=False) for name, labels in dimensions
        ]
        index = levels[0] if len(levels) == 1 else pandas.MultiIndex.from_product(levels)
        columns = {name: np.ravel(values) for name, values in self.columns.items()}
        return pandas.DataFrame(columns, index=index)

    def to_xarray(self, **attributes: object) -> "xarray.Dataset":
        xarray = import_extra("xarray", "xarray")
        pandas = import_extra("pandas", "xarray")
        grid = self.grid
        coords: dict[Hashable, tuple[object, ...]]
        coords = {name: tuple(coordinate) for name, coordinate in self.grid.coords.items()}
        dims = list(grid.dims)
        shape = list(grid.shape)
        for dim, labels in zip(grid.dims, grid.labels, strict=True):
            if dim not in coords and not isinstance(labels, range):
                coords[dim] = dim, pandas.Index(labels, tupleize_cols=False)
        for name, labels in self.dimensions:
            while name in dims or name in coords or name in self.columns:
                name = f"{name}_"
            coords[name] = name, pandas.Index(labels, name=name, tupleize_cols=False)
            dims.append(name)
            shape.append(len(labels))
        variables = {
            name: (dims, np.array(values).reshape(shape)) for name, values in self.columns.items()
        }
        if grid.name not in (None, 0):
            attributes["series"] = str(grid.name)
        if "seed" in attributes:  # netCDF has no integer that holds every seed
            attributes["seed"] = str(attributes["seed"])
        return xarray.Dataset(variables, coords, attributes)

"""The fitted autoregressions of many series."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.fitting.fits import Fits
from gpusieve.inputs.grid import ONE_SERIES, Dimension, Grid
from gpusieve.lazy import cached_property
from gpusieve.results import panels
from gpusieve.results.display import Displayed, Table
from gpusieve.results.export import Figures
from gpusieve.results.model import ARModel
from gpusieve.results.stored import Stored, public

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class ModelTable:
    """The models of series of one length, a row each. Residuals are in scaled units."""

    positions: Integers
    orders: Integers
    coefficients: Floats  # padded with zeros
    means: Floats
    scales: Floats
    residuals: Floats  # NaN where there is none
    criterion: Floats  # infinite at orders that were not allowed
    estimators: np.ndarray  # their names

    @classmethod
    def of(cls, fits: Fits) -> "ModelTable":
        by_burg = np.zeros(len(fits.orders), bool) if fits.by_burg is None else fits.by_burg
        return cls(
            fits.sample.positions,
            fits.orders,
            fits.coefficients,
            fits.scaling.means,
            fits.scaling.scales,
            fits.residuals,
            fits.criterion,
            np.where(by_burg, "burg", fits.estimator),
        )

    def innovation_variances(self, rows: slice = slice(None)) -> Floats:
        scales = self.scales[rows]
        with np.errstate(over="ignore"):
            return np.nanmean(self.residuals[rows] ** 2, axis=1) * scales * scales

    def model(self, row: int, grid: Grid = ONE_SERIES) -> ARModel:
        order = self.orders[row]
        criterion = self.criterion[row]
        times = np.flatnonzero(~np.isnan(self.residuals[row]))
        return ARModel(
            coefficients=frozen(self.coefficients[row, :order].copy()),
            mean=float(self.means[row]),
            residuals=frozen(self.residuals[row, times] * self.scales[row]),
            innovation_variance=float(self.innovation_variances(slice(row, row + 1))[0]),
            criterion=frozen(criterion[: max(order + 1, (criterion < np.inf).sum())].copy()),
            estimator=str(self.estimators[row]),
            _residual_times=times if times[-1] - times[0] >= len(times) else None,
            _grid=grid,
        )


@public
@dataclass(frozen=True, eq=False, repr=False)
class ARModels(Stored, Displayed, Sequence[ARModel | None]):
    """The models of many series, as a sequence. A series that has none gives None.

    Series in several dimensions take an index for each, or one that counts them all.

    Examples
    --------
    >>> models = gs.fit({"nile": gs.datasets.nile(), "huron": gs.datasets.lake_huron()})
    >>> models[1].order, models.to_frame().loc["nile", "mean"].item()
    (2, 919.35)
    """

    _grid: Grid
    _tables: Sequence[ModelTable]

    @cached_property
    def _places(self) -> Integers:
        """Each series' table and row, or -1."""
        places = np.full((len(self._grid.names), 2), -1)
        for number, table in enumerate(self._tables):
            places[table.positions, 0] = number
            places[table.positions, 1] = np.arange(len(table.orders))
        return places

    def __len__(self) -> int:
        return len(self._places)

    @overload
    def __getitem__(self, index: int | tuple[int, ...]) -> ARModel | None: ...
    @overload
    def __getitem__(self, index: slice) -> list[ARModel | None]: ...
    def __getitem__(self, index: int | tuple[int, ...] | slice) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        shape = (*self._grid.shape, 2) if isinstance(index, tuple) else (-1, 2)
        group, row = self._places.reshape(shape)[index]
        grid = ONE_SERIES if self._grid.dims else self._grid
        return None if group < 0 else self._tables[group].model(row, grid)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each series, with its order, mean, innovation variance and coefficients."""
        scalars, coefficients = self._figures()
        lags = {f"lag {k + 1}": column for k, column in enumerate(coefficients.T)}
        return Figures(scalars | lags, self._grid).to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The same with the data's dimensions. Coefficients beyond a series' order are 0."""
        scalars, coefficients = self._figures()
        lags = Dimension("lag", range(1, coefficients.shape[1] + 1))
        by_lag = Figures({"coefficient": coefficients}, self._grid, [lags]).to_xarray()
        return by_lag.assign(Figures(scalars, self._grid).to_xarray().data_vars)

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """As `ARModel.plot`, for the series of this name. By default a few get a panel each."""

        def draw(row: int, ax: "Axes") -> None:
            model = self[row]
            assert model is not None
            model.plot(ax)

        return panels.draw_series(self._grid, ax, series, self._figures()[0]["order"], draw)

    def _figures(self) -> tuple[dict[str, Floats], Floats]:
        orders, means, variances = np.full((3, len(self)), np.nan)
        longest = max(table.orders.max() for table in self._tables)
        coefficients = np.full((len(self), longest), np.nan)
        for table in self._tables:
            rows = table.positions
            padding = longest - table.coefficients.shape[1]
            orders[rows] = table.orders
            means[rows] = table.means
            variances[rows] = table.innovation_variances()
            coefficients[rows] = np.pad(table.coefficients, [(0, 0), (0, padding)])
        return {"order": orders, "mean": means, "innovation_variance": variances}, coefficients

    def _table(self) -> Table:
        return Table(
            f"Autoregressions of {len(self):,} series", self._grid.names, self._figures()[0]
        )


def models_of(grid: Grid, tables: Sequence[ModelTable]) -> ARModel | ARModels | None:
    if not tables:
        return None
    return ARModels(grid, tables) if grid.dims else tables[0].model(0)


def named_models_of(grid: Grid, tables: Sequence[ModelTable]) -> ARModel | ARModels | None:
    """The same, and one series' model keeps that series' name."""
    if tables and not grid.dims:
        return tables[0].model(0, grid)
    return models_of(grid, tables)

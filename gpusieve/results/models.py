"""The fitted autoregressions of many series."""

from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from gpusieve.fitting.fits import Fits
from gpusieve.inputs.grid import ONE_SERIES, Grid
from gpusieve.results.export import Dimension, Figures
from gpusieve.results.model import ARModel, model_of


class Models(Sequence[ARModel | None]):
    """The models of many series, made when asked for. A series without one gives None.

    Series in several dimensions take an index for each, or one that counts them all.
    """

    def __init__(self, grid: Grid, all_fits: Sequence[Fits]) -> None:
        self._grid, self._fits = grid, list(all_fits)
        self._places = np.full((len(grid.names), 2), -1)
        for group, fits in enumerate(all_fits):
            self._places[fits.sample.positions, 0] = group
            self._places[fits.sample.positions, 1] = np.arange(len(fits.orders))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_grid": Grid.listing(range(len(state["_places"])))} | state)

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
        return None if group < 0 else model_of(self._fits[group], row, grid)

    def to_frame(self) -> Any:
        """A row for each series, with its order, mean, innovation variance and coefficients."""
        scalars, coefficients = self._figures()
        lags = {f"lag {k + 1}": column for k, column in enumerate(coefficients.T)}
        return Figures(scalars | lags, self._grid).to_frame()

    def to_xarray(self) -> Any:
        """The same with the data's dimensions. Coefficients beyond a series' order are 0."""
        scalars, coefficients = self._figures()
        lags = Dimension("lag", range(1, coefficients.shape[1] + 1))
        by_lag = Figures({"coefficient": coefficients}, self._grid, [lags]).to_xarray()
        return by_lag.assign(Figures(scalars, self._grid).to_xarray().data_vars)

    def _figures(self) -> tuple[dict[str, Any], Any]:
        orders, means, variances = np.full((3, len(self)), np.nan)
        coefficients = np.full((len(self), max(fits.orders.max() for fits in self._fits)), np.nan)
        for fits in self._fits:
            rows, scales = fits.sample.positions, fits.scaling.scales
            orders[rows], means[rows] = fits.orders, fits.scaling.means
            variances[rows] = fits.innovation_variances * scales * scales
            coefficients[rows] = 0
            coefficients[rows, : fits.coefficients.shape[1]] = fits.coefficients
        return {"order": orders, "mean": means, "innovation_variance": variances}, coefficients

    def __repr__(self) -> str:
        return f"<models of {len(self):,} series>"

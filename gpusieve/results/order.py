"""The result of `select_order`."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.inputs.grid import Dimension, Grid
from gpusieve.results import panels, plots
from gpusieve.results.display import Displayed, Table, describe_flags
from gpusieve.results.export import Figures
from gpusieve.results.model import ARModel
from gpusieve.results.stored import Stored, public

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OrderSelection(Stored, Displayed):
    """What `select_order` found. For many series the figures have their shape in front.

    Attributes
    ----------
    order : int
        Where the criterion is least; -1 for a series that was left out.
    criterion : numpy.ndarray
        The estimated prediction error at orders 0, 1, ..., as a share of the series' variance.
    penalty : numpy.ndarray
        The part of it that is charged for estimating the coefficients.
    model : ARModel
        The fit of the chosen order.
    n_failed : int
        Refits that were unstable or did not converge, and were left out.
    backend : str
    seed : int
    flags : dict
        As for `BootstrapResult`.

    Examples
    --------
    >>> selection = gs.select_order(gs.datasets.lake_huron(), max_order=4, rng=1)
    >>> selection.order, selection.criterion.shape
    (3, (5,))
    """

    order: int | Any
    criterion: Floats
    penalty: Floats
    model: ARModel | Any  # for many series, ARModels
    n_failed: int | Any
    backend: str
    seed: int
    flags: dict[Hashable, str]
    _grid: Grid

    def to_frame(self) -> "pandas.DataFrame":
        """The criterion and the penalty at each order as a pandas DataFrame.

        Examples
        --------
        >>> gs.select_order(gs.datasets.nile(), max_order=4).to_frame().shape
        (5, 2)
        """
        return self._figures().to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The same as an xarray Dataset, with the data's coordinates.

        Examples
        --------
        >>> gs.select_order(gs.datasets.nile(), max_order=4).to_xarray().criterion.dims
        ('order',)
        """
        dataset = self._figures().to_xarray(seed=self.seed)
        if not self._grid.dims:
            return dataset.assign_attrs(chosen_order=self.order)
        return dataset.assign(chosen_order=(self._grid.dims, np.array(self.order)))

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """Draw the criterion by order.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        series : optional
            The name of the one series to draw. By default a few get a panel each, and the first
            is returned.

        Examples
        --------
        >>> ax = gs.select_order(gs.datasets.sunspots(), rng=1).plot()
        """
        return panels.draw_series(self._grid, ax, series, self.penalty[..., 0], self._draw)

    def _draw(self, row: int, ax: "Axes") -> None:
        models: Any = self.model if self._grid.dims else [self.model]
        model = models[row]
        shape = (len(self._grid.names), -1)
        title = f"Bootstrap order selection ({model.estimator})"
        criterion = self.criterion.reshape(shape)[row]
        penalty = self.penalty.reshape(shape)[row]
        tried = ~np.isnan(criterion)
        plots.plot_criterion(ax, criterion[tried], penalty[tried], model.order, title)

    def _figures(self) -> Figures:
        columns = {"criterion": self.criterion, "penalty": self.penalty}
        return Figures(columns, self._grid, [Dimension("order", range(self.criterion.shape[-1]))])

    def _table(self) -> Table:
        if self._grid.dims:
            columns = {"order": np.ravel(self.order), "failed refits": np.ravel(self.n_failed)}
            footer = f"on {self.backend}, seed {self.seed}{describe_flags(self.flags)}"
            return Table("Orders by the bootstrap", self._grid.names, columns, footer)
        title = f"Order {self.order}, by the bootstrap with {self.model.estimator}"
        footer = f"{self.n_failed} failed refits, on {self.backend}, seed {self.seed}"
        return Table(title, range(len(self.criterion)), self._figures().columns, footer, "order")

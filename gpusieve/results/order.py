"""The result of `select_order`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from gpusieve.arrays import Floats
from gpusieve.inputs.grid import Dimension, Grid
from gpusieve.results import plots
from gpusieve.results.display import Displayed, Table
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
    """What `select_order` found.

    Attributes
    ----------
    order : int
        Where the criterion is least.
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

    Examples
    --------
    >>> selection = gs.select_order(gs.datasets.lake_huron(), max_order=4, rng=1)
    >>> selection.order, selection.criterion.shape
    (3, (5,))
    """

    order: int
    criterion: Floats
    penalty: Floats
    model: ARModel
    n_failed: int
    backend: str
    seed: int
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
        return self._figures().to_xarray(chosen_order=self.order, seed=self.seed)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the criterion by order.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.

        Examples
        --------
        >>> ax = gs.select_order(gs.datasets.sunspots(), rng=1).plot()
        """
        return plots.plot_criterion(self, plots.axes(ax))

    def _figures(self) -> Figures:
        columns = {"criterion": self.criterion, "penalty": self.penalty}
        return Figures(columns, self._grid, [Dimension("order", range(len(self.criterion)))])

    def _table(self) -> Table:
        title = f"Order {self.order}, by the bootstrap with {self.model.estimator}"
        footer = f"{self.n_failed} failed refits, on {self.backend}, seed {self.seed}"
        return Table(title, range(len(self.criterion)), self._figures().columns, footer, "order")

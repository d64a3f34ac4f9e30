"""The result of `select_order`."""

from dataclasses import dataclass
from typing import Any

from gpusieve.arrays import Floats
from gpusieve.results import plots
from gpusieve.results.display import Displayed, Table
from gpusieve.results.model import ARModel


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OrderSelection(Displayed):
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

    def plot(self, ax: Any = None) -> Any:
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

    def _table(self) -> Table:
        columns = {"criterion": self.criterion, "penalty": self.penalty}
        title = f"Order {self.order}, by the bootstrap with {self.model.estimator}"
        footer = f"{self.n_failed} failed refits, on {self.backend}, seed {self.seed}"
        return Table(title, range(len(self.criterion)), columns, footer, "order")

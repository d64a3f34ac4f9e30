"""The fitted vector autoregression."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gpusieve.arrays import Floats, frozen
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.vector import VectorFit, continued, sample_autocovariances
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.options import check_integer
from gpusieve.results import plots
from gpusieve.results.display import Displayed, Pairs, Table
from gpusieve.results.export import Figures
from gpusieve.results.stored import Stored, public

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes

_MOST_SHOWN = 8  # columns in the printed table


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VARModel(Stored, Displayed):
    """A fitted vector autoregression, ``X[t] - mean = sum(A[j] @ (X[t - j] - mean)) + e[t]``.

    Attributes
    ----------
    names : tuple
        Those of the columns.
    coefficients : numpy.ndarray
        Shaped ``(order, columns, columns)``, as in R and statsmodels: ``[j - 1, a, b]`` is the
        weight of column b at lag j in the equation for column a.
    mean : numpy.ndarray
        The columns' sample means.
    innovation_covariance : numpy.ndarray
        That of the Yule-Walker equations, with no correction for degrees of freedom.
    residuals : numpy.ndarray
        Centred, shaped ``(columns, n - order)``.
    criterion : numpy.ndarray
        The order's criterion at orders 0, 1, ...; AIC where the order was fixed.

    Examples
    --------
    >>> both = {"nile": gs.datasets.nile()[4:], "huron": gs.datasets.lake_huron()[:96]}
    >>> model = gs.bootstrap(both, scheme=gs.VectorSieve(order=1)).model
    >>> model.names, model.coefficients[0].diagonal().round(2)
    (('nile', 'huron'), array([0.44, 0.83]))
    """

    names: tuple[Hashable, ...]
    coefficients: Floats
    mean: Floats
    innovation_covariance: Floats
    residuals: Floats
    criterion: Floats
    _autocovariances: Floats  # up to the order

    @property
    def order(self) -> int:
        """The number of lags."""
        return len(self.coefficients)

    def autocovariance(self, max_lag: int) -> Floats:
        """The model's covariances of column a at time t + lag with column b at time t.

        Parameters
        ----------
        max_lag : int
            The last lag.

        Returns
        -------
        numpy.ndarray
            Indexed by lag from 0, a and b.

        Examples
        --------
        >>> both = np.c_[gs.datasets.nile()[4:], gs.datasets.lake_huron()[:96]]
        >>> gs.bootstrap(both, scheme=gs.VectorSieve()).model.autocovariance(5).shape
        (6, 2, 2)
        """
        return continued(
            self._autocovariances, self.coefficients, check_integer("max_lag", max_lag, 0)
        )

    def to_frame(self) -> "pandas.DataFrame":
        """The coefficients as a pandas DataFrame, by lag, equation and regressor."""
        return self._figures().to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The same as an xarray Dataset, with the means and the innovations' covariance."""
        dataset = self._figures().to_xarray(order=self.order)
        return dataset.assign(
            mean=("equation", self.mean.copy()),
            innovation_covariance=(("equation", "regressor"), self.innovation_covariance.copy()),
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals' correlations across time, which should be those of white noise.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        """
        count = self.residuals.shape[1]
        units = np.abs(self.residuals).max(axis=1, keepdims=True)
        standard = self.residuals / units / (self.residuals / units).std(axis=1, keepdims=True)
        correlations = sample_autocovariances(standard, plots.lags_to_show(count))[1:]
        title = f"Residuals of the VAR({self.order}) fit"
        return plots.plot_residual_correlations(plots.axes(ax), correlations, count, title)

    def _figures(self) -> Figures:
        dimensions = [
            Dimension("lag", range(1, self.order + 1)),
            Dimension("equation", self.names),
            Dimension("regressor", self.names),
        ]
        return Figures({"coefficient": self.coefficients}, dimensions=dimensions)

    def _table(self) -> Table:
        rows = Pairs([f"lag {lag}" for lag in range(1, self.order + 1)], self.names)
        shown = zip(self.names[:_MOST_SHOWN], self.coefficients.transpose(1, 0, 2), strict=False)
        title = (
            f"VAR({self.order}) of {len(self.names)} columns by yule-walker, an equation a column"
        )
        return Table(title, rows, {str(name): equation.ravel() for name, equation in shown})


def vector_model(fit: VectorFit, scaling: Scaling, names: Sequence[Hashable]) -> VARModel:
    scales = scaling.scales[:, None]
    with np.errstate(over="ignore"):
        return VARModel(
            names=tuple(names),
            coefficients=frozen(fit.coefficients * (scales / scales.T)),
            mean=frozen(scaling.means),
            innovation_covariance=frozen(fit.innovation_covariance * scales * scales.T),
            residuals=frozen(fit.residuals * scales),
            criterion=frozen(fit.criterion + 2 * fit.centred.shape[1] * np.log(scales).sum()),
            _autocovariances=fit.first_autocovariances * scales * scales.T,
        )

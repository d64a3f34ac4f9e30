"""The fitted autoregression."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Floats, Integers
from gpusieve.errors import unstable_error
from gpusieve.fitting import autoregression as ar
from gpusieve.inputs.grid import ONE_SERIES, Dimension, Grid
from gpusieve.inputs.options import check_integer, check_numbers
from gpusieve.results import plots
from gpusieve.results.display import Displayed, Table
from gpusieve.results.export import Figures
from gpusieve.results.stored import Stored, public

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes


@public
@dataclass(frozen=True, eq=False, repr=False)
class ARModel(Stored, Displayed):
    """A fitted autoregression, ``X[t] - mean = sum(a[j] * (X[t - j] - mean)) + e[t]``.

    It describes the process that the sieve simulates: its innovations have the variance of the
    residuals.

    Attributes
    ----------
    coefficients : numpy.ndarray
        The ``a[j]`` from lag 1, with the sign that R and statsmodels use.
    mean : float
        The sample mean.
    residuals : numpy.ndarray
        Centred, in order of time. The first `order` points have none, nor have those within
        `order` steps after a gap.
    innovation_variance : float
        The mean square of the residuals.
    criterion : numpy.ndarray
        The order's criterion at orders 0, 1, ...; AIC where the order was fixed.
    estimator : str
        The name of the estimator.

    Examples
    --------
    >>> model = gs.fit(gs.datasets.lake_huron())
    >>> model.order, model.coefficients.round(3)
    (2, array([ 1.054, -0.267]))
    """

    coefficients: Floats
    mean: float
    residuals: Floats
    innovation_variance: float
    criterion: Floats
    estimator: str
    _residual_times: Integers | None = None  # where there are gaps
    _grid: Grid = ONE_SERIES

    @property
    def order(self) -> int:
        """The number of lags."""
        return len(self.coefficients)

    @property
    def is_stable(self) -> bool:
        """Whether the model is stationary. Only least squares can give one that is not."""
        return bool(ar.is_stable(ar.step_down(self.coefficients[None]))[0])

    @property
    def long_run_variance(self) -> float:
        """The sum of all autocovariances: the limit of n times the variance of the mean."""
        self._require_stability()
        return self.innovation_variance / float(1 - self.coefficients.sum()) ** 2

    def autocovariance(self, max_lag: int) -> Floats:
        """The model's autocovariances.

        Parameters
        ----------
        max_lag : int
            The last lag.

        Returns
        -------
        numpy.ndarray
            The values at lags 0 to `max_lag`.

        Examples
        --------
        >>> gs.fit(gs.datasets.lake_huron()).autocovariance(2).round(2)
        array([1.59, 1.32, 0.97])
        """
        max_lag = check_integer("max_lag", max_lag, 0)
        self._require_stability()
        partials = ar.step_down(self.coefficients[None])
        return ar.model_autocovariances(partials, np.array([self.innovation_variance]), max_lag)[0]

    def spectral_density(self, freq: ArrayLike) -> Floats:
        """The model's two-sided spectral density.

        Parameters
        ----------
        freq : array_like
            Frequencies in cycles per step, as from `numpy.fft.rfftfreq`; 0.5 is the highest.

        Returns
        -------
        numpy.ndarray
            The density. It is `long_run_variance` at 0, and its integral from -0.5 to 0.5 is
            the variance.

        Examples
        --------
        >>> freq = np.linspace(0.01, 0.5, 491)
        >>> peak = gs.fit(gs.datasets.sunspots()).spectral_density(freq).argmax()
        >>> round(float(1 / freq[peak]), 1)
        10.5
        """
        self._require_stability()
        turns = np.exp(-2j * np.pi * check_numbers("freq", freq, max_dimensions=32))
        transfer = np.polynomial.polynomial.polyval(turns, np.r_[1, -self.coefficients])
        return self.innovation_variance / np.abs(transfer) ** 2

    def to_frame(self) -> "pandas.DataFrame":
        """The coefficients by lag as a pandas DataFrame.

        Examples
        --------
        >>> gs.fit(gs.datasets.lake_huron()).to_frame().coefficient.round(2).to_dict()
        {1: 1.05, 2: -0.27}
        """
        return self._figures().to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The same as an xarray Dataset, with the data's coordinates.

        Examples
        --------
        >>> gs.fit(gs.datasets.lake_huron()).to_xarray().attrs["order"]
        2
        """
        return self._figures().to_xarray(
            order=self.order, mean=self.mean, innovation_variance=self.innovation_variance
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals' spectrum and autocorrelations, which should look like white noise.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.

        Examples
        --------
        >>> ax = gs.fit(gs.datasets.sunspots()).plot()
        """
        return plots.plot_prewhitening(self, plots.axes(ax))

    def _figures(self) -> Figures:
        lags = Dimension("lag", range(1, self.order + 1))
        return Figures({"coefficient": self.coefficients}, self._grid, [lags])

    def _require_stability(self) -> None:
        if not self.is_stable:
            raise unstable_error(self.estimator, self.order)

    def _table(self) -> Table:
        title = (
            f"AR({self.order}) by {self.estimator}{'' if self.is_stable else ', unstable'}: "
            f"mean {self.mean:.6g}, innovation variance {self.innovation_variance:.6g}"
        )
        labels = [f"lag {lag}" for lag in range(1, self.order + 1)]
        return Table(title, labels, {"coefficient": self.coefficients})

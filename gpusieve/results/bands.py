"""The results of `trend` and `forecast`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.inputs.grid import Dimension, Grid
from gpusieve.intervals.bands import intervals
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.results import plots
from gpusieve.results.display import Displayed, Table, describe_run
from gpusieve.results.export import Figures
from gpusieve.results.history import History
from gpusieve.results.interval import Band
from gpusieve.results.model import ARModel
from gpusieve.results.stored import Stored, public


def band(part: BootstrapEstimate, level: Level) -> dict[str, Any]:
    """The fields that both results take from the estimate of their curve."""
    pointwise, simultaneous = (
        Band(*frozen(intervals([part], None, level, together)[:, 0])) for together in (False, True)
    )
    return {
        "estimate": frozen(part.estimate[0]),
        "standard_error": frozen(part.values.deviation[0]),
        "pointwise": pointwise,
        "simultaneous": simultaneous,
        "confidence_level": level.confidence,
        "method": part.method,
        "n_resamples": part.values.count,
    }


if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Bands(Stored, Displayed):
    at: "np.ndarray | pandas.Index"
    positions: Integers
    estimate: Floats
    standard_error: Floats
    pointwise: Band
    simultaneous: Band
    confidence_level: float
    method: str
    model: ARModel | None
    n_resamples: int
    backend: str
    seed: int
    _grid: Grid
    _history: History

    _subject = ""

    def to_frame(self) -> "pandas.DataFrame":
        """The estimate and both bands as a pandas DataFrame, indexed by `at`.

        Examples
        --------
        >>> list(gs.forecast(gs.datasets.nile(), 3).to_frame().columns)
        ['estimate', 'pointwise_low', 'pointwise_high', 'simultaneous_low', 'simultaneous_high']
        """
        name = getattr(self.at, "name", self._history.time_name)
        return Figures(self._columns(), own=[Dimension(name, self.at)]).to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The same as an xarray Dataset, with the standard error and the data's coordinates.

        Examples
        --------
        >>> gs.forecast(gs.datasets.nile(), 3).to_xarray().time.values
        array([100, 101, 102])
        """
        columns = self._columns() | {"standard_error": self.standard_error}
        times = Dimension(self._history.time_name or "time", self.at)
        return Figures(columns, self._grid, [times]).to_xarray(
            confidence_level=self.confidence_level, method=self.method, seed=self.seed
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data, the estimate and both bands.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.

        Examples
        --------
        >>> ax = gs.trend(gs.datasets.nile(), rng=1).plot()
        """
        return plots.plot_bands(self, plots.axes(ax))

    def _columns(self) -> dict[str, Floats]:
        bands = {"pointwise": self.pointwise, "simultaneous": self.simultaneous}
        ends = {
            f"{name}_{side}": end
            for name, pair in bands.items()
            for side, end in pair._asdict().items()
        }
        return {"estimate": self.estimate} | ends

    def _title(self) -> str:
        percent = 100 * self.confidence_level
        return f"{self._subject.capitalize()} with {percent:g}% bands ({self.method})"

    def _table(self) -> Table:
        footer = describe_run(self.n_resamples, self.backend, self.seed)
        return Table(self._title(), self.at, self._columns(), self._remarks() + footer)

    def _remarks(self) -> str:
        return "" if self.model is None else f"AR({self.model.order}), "


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrendResult(_Bands):
    """What `trend` found.

    Attributes
    ----------
    at, positions : array_like
        The points, as the data's times if they had any, and as positions from 0.
    estimate, standard_error : numpy.ndarray
        The trend at those points.
    pointwise, simultaneous : ConfidenceInterval
        Bands that hold at each point alone, and at all the points together.
    coefficients : numpy.ndarray or None
        Of a `Polynomial`, `Harmonic` or `Regression`, named by `coefficient_labels`.
    coefficient_interval : ConfidenceInterval or None
        For each coefficient alone.
    bandwidth : float or None
        Of a `Kernel`.
    model : ARModel or None
        The model of the noise.
    confidence_level, method, n_resamples, backend, seed
        As for `BootstrapResult`.

    Examples
    --------
    >>> result = gs.trend(gs.datasets.nile(), at=[0, 50, 99], rng=1)
    >>> bool(np.all(result.simultaneous.low <= result.pointwise.low))
    True
    """

    coefficients: Floats | None
    coefficient_interval: Band | None
    coefficient_labels: tuple[str, ...]
    bandwidth: float | None

    _subject = "trend"

    def _remarks(self) -> str:
        if self.coefficients is None or self.coefficient_interval is None:
            return f"bandwidth {self.bandwidth:.3g}, {super()._remarks()}"
        rows = zip(
            self.coefficient_labels, self.coefficients, *self.coefficient_interval, strict=True
        )
        return (
            "".join("{}: {:.6g} ({:.6g} to {:.6g})\n".format(*row) for row in rows)
            + super()._remarks()
        )


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ForecastResult(_Bands):
    """What `forecast` found.

    Attributes
    ----------
    at, positions : array_like
        The times forecast. `at` continues the data's times; if they are uneven, it holds positions.
    estimate, standard_error : numpy.ndarray
        The model's forecast, and the standard deviation of its error.
    pointwise, simultaneous : ConfidenceInterval
        Bands for each future value alone, and for the whole path.
    model, confidence_level, method, n_resamples, backend, seed
        As for `BootstrapResult`.

    Examples
    --------
    >>> gs.forecast(gs.datasets.nile(), 3).at
    array([100, 101, 102])
    """

    _subject = "forecast"

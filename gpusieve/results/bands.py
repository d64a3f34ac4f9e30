"""The results of `trend` and `forecast`."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.hints import EachFloat
from gpusieve.inputs.grid import Dimension, Grid
from gpusieve.inputs.options import check_flag, check_level
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.ladder import Ladder
from gpusieve.results import plots
from gpusieve.results.display import Displayed, Pairs, Table, describe_flags, describe_run
from gpusieve.results.export import Figures
from gpusieve.results.history import History
from gpusieve.results.interval import Band
from gpusieve.results.model import ARModel
from gpusieve.results.stored import Stored, public


def band_of(ladder: Ladder, grid: Grid, confidence: float, simultaneous: bool, log: bool) -> Band:
    ends = np.moveaxis(ladder.ends(confidence, simultaneous), 1, 0).reshape(2, *grid.shape, -1)
    with np.errstate(over="ignore"):
        return Band(*frozen(np.exp(ends) if log else ends))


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
    model: ARModel | Any  # for many series, ARModels; None for blocks
    n_resamples: int
    backend: str
    seed: int
    flags: dict[Hashable, str]
    _grid: Grid
    _history: History
    _ladder: Ladder | None

    _subject = ""

    def interval(
        self, confidence_level: float | None = None, *, simultaneous: bool = False
    ) -> Band:
        """A band at another level, from the same replicates.

        It is exact at the usual levels, such as 0.8 or 0.99, and interpolated between them.

        Parameters
        ----------
        confidence_level : float, optional
            By default the run's own.
        simultaneous : bool
            Whether it holds at all the points together.

        Examples
        --------
        >>> result = gs.forecast(gs.datasets.nile(), 3, rng=1)
        >>> bool(np.all(result.interval(0.8).low > result.pointwise.low))
        True
        """
        check_flag("simultaneous", simultaneous)
        if confidence_level is None or check_level(confidence_level) == self.confidence_level:
            return self.simultaneous if simultaneous else self.pointwise
        if self._ladder is None:
            raise ValueError(
                "this result holds its own level only, since it is very large or from an early "
                f"release; run it again with confidence_level={confidence_level}, rng={self.seed}"
            )
        Level(confidence_level).warn_if_too_few(self.n_resamples)
        return band_of(
            self._ladder, self._grid, confidence_level, simultaneous, getattr(self, "log", False)
        )

    def to_frame(self) -> "pandas.DataFrame":
        """The estimate and both bands as a pandas DataFrame, indexed by series and `at`.

        Examples
        --------
        >>> list(gs.forecast(gs.datasets.nile(), 3).to_frame().columns)
        ['estimate', 'pointwise_low', 'pointwise_high', 'simultaneous_low', 'simultaneous_high']
        """
        name = getattr(self.at, "name", self._history.time_name)
        return Figures(self._columns(), self._grid, [Dimension(name, self.at)]).to_frame()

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

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """Draw the data, the estimate and both bands.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        series : optional
            The name of the series to draw; by default the first that has a result.

        Examples
        --------
        >>> ax = gs.trend(gs.datasets.nile(), rng=1).plot()
        """
        row = plots.one_series(self._grid, series, self.estimate[..., 0])
        return plots.plot_bands(self, row, plots.axes(ax))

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
        if not self._grid.dims:
            return Table(self._title(), self.at, self._columns(), self._remarks() + footer)
        columns = {name: np.ravel(values) for name, values in self._columns().items()}
        return Table(
            self._title(),
            Pairs(self._grid.names, self.at),
            columns,
            footer + describe_flags(self.flags),
        )

    def _fan(self) -> dict[float, Band]:
        """Narrower bands to draw, by their levels."""
        return {}

    def _remarks(self) -> str:
        return "" if self.model is None else f"AR({self.model.order}), "


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrendResult(_Bands):
    """What `trend` found. For many series the figures have their shape in front.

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
    model : ARModel, ARModels or None
        The model of the noise.
    confidence_level, method, n_resamples, backend, seed, flags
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
    bandwidth: EachFloat | None

    _subject = "trend"

    def to_frame(self, coefficients: bool = False) -> "pandas.DataFrame":
        """The estimate and both bands as a pandas DataFrame, or a regression's `coefficients`.

        Examples
        --------
        >>> gs.trend(gs.datasets.nile(), gs.Polynomial(1)).to_frame(coefficients=True).shape
        (2, 3)
        """
        if not check_flag("coefficients", coefficients):
            return super().to_frame()
        if self.coefficient_interval is None:
            raise ValueError("a Kernel trend has no coefficients; Polynomial and the like do")
        columns = {"coefficient": self.coefficients} | self.coefficient_interval._asdict()
        return Figures(
            columns, self._grid, [Dimension("curve", self.coefficient_labels)]
        ).to_frame()

    def _table(self) -> Table:
        table, labels = super()._table(), self.coefficient_labels
        if (
            self._grid.dims
            or "t^2" in labels
            or not ("slope" in labels and self.coefficient_interval)
        ):
            return table
        figures = np.array([self.coefficients, *self.coefficient_interval])[
            :, labels.index("slope")
        ]
        first = "Slope {:.4g} per step, from {:.4g} to {:.4g}".format(*figures)
        return replace(table, title=f"{first} at {100 * self.confidence_level:g}%\n{table.title}")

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
    """What `forecast` found. For many series the figures have their shape in front.

    Attributes
    ----------
    at, positions : array_like
        The times forecast. `at` continues the data's times; if they are uneven, it holds positions.
    estimate, standard_error : numpy.ndarray
        The model's forecast, and the standard deviation of its error.
    pointwise, simultaneous : ConfidenceInterval
        Bands for each future value alone, and for the whole path.
    differences : int or numpy.ndarray
        How many were taken; -1 for a series that was left out.
    log : bool
    model, confidence_level, method, n_resamples, backend, seed, flags
        As for `BootstrapResult`.

    Examples
    --------
    >>> gs.forecast(gs.datasets.nile(), 3).at
    array([100, 101, 102])
    """

    differences: int | Any
    log: bool

    _subject = "forecast"

    def _remarks(self) -> str:
        steps = ["", "first differences", "second differences"][self.differences]
        subject = " of ".join(filter(None, [steps, "logarithms" * self.log]))
        return f"AR({self.model.order}) on {subject}, " if subject else super()._remarks()

    def _fan(self) -> dict[float, Band]:
        inner = [level for level in (0.8, 0.5) if level < self.confidence_level and self._ladder]
        return {level: self.interval(level) for level in inner}

"""Curves with bands: what `trend` and `forecast` share, and the result of `trend`."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.fitting.transforms import restored
from gpusieve.hints import EachFloat
from gpusieve.inputs.grid import Dimension, Grid
from gpusieve.inputs.options import check_flag, check_level
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.ladder import Ladder
from gpusieve.results import maps, panels, plots
from gpusieve.results.display import (
    Displayed,
    Pairs,
    Table,
    describe_flags,
    describe_run,
    label_text,
    per_step,
)
from gpusieve.results.export import Figures
from gpusieve.results.history import History
from gpusieve.results.interval import Band
from gpusieve.results.model import ARModel
from gpusieve.results.stored import Stored, public

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes


def band_of(
    ladder: Ladder, grid: Grid, confidence: float, simultaneous: bool, powers: Floats | None
) -> Band:
    """`powers` name the transform of each series that the ladder is of, if it is of any."""
    ends = ladder.ends(confidence, simultaneous)
    if powers is not None:
        ends = restored(ends, powers)
    return Band(*frozen(np.moveaxis(ends, 1, 0).reshape(2, *grid.shape, -1)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bands(Stored, Displayed):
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
    _history: History | list[History]  # one for each series, if they do not share their times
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
        return band_of(self._ladder, self._grid, confidence_level, simultaneous, self._powers())

    def to_frame(self) -> "pandas.DataFrame":
        """The estimate and both bands as a pandas DataFrame, indexed by series and `at`.

        Examples
        --------
        >>> list(gs.forecast(gs.datasets.nile(), 3).to_frame().columns)
        ['estimate', 'pointwise_low', 'pointwise_high', 'simultaneous_low', 'simultaneous_high']
        """
        return self._frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The same as an xarray Dataset, with the standard error and the data's coordinates.

        Examples
        --------
        >>> gs.forecast(gs.datasets.nile(), 3).to_xarray().time.values
        array([100, 101, 102])
        """
        columns = self._columns() | {"standard_error": self.standard_error}
        return Figures(columns, self._grid, [self._times()]).to_xarray(
            confidence_level=self.confidence_level, method=self.method, seed=self.seed
        )

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """Draw the data, the estimate and both bands.

        A field gets a map: of a forecast's last step, or of a trend's change from end to end.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        series : optional
            The name of the one series to draw. By default a few get a panel each, and the first
            is returned.

        Examples
        --------
        >>> ax = gs.trend(gs.datasets.nile(), rng=1).plot()
        """
        if panels.is_mapped(self._grid, series):
            values, title = self._mapped()
            return maps.plot_map(
                ax, self._grid, values, series, title, str(self._grid.name or "value")
            )
        has_result = np.fmax.reduce(self.estimate, axis=-1)
        draw = partial(plots.plot_bands, self)
        return panels.draw_series(self._grid, ax, series, has_result, draw)

    def _mapped(self) -> tuple[Floats, str]:
        """The figure that a field's map shows, and its title."""
        raise NotImplementedError

    def _frame(self) -> "pandas.DataFrame":
        name = getattr(self.at, "name", self._history_of(0).time_name)
        return Figures(self._columns(), self._grid, [Dimension(name, self.at)]).to_frame()

    def _times(self) -> Dimension:
        return Dimension(self._history_of(0).time_name or "time", self.at)

    def _history_of(self, row: int) -> History:
        """That of one series."""
        if not isinstance(self._history, History):
            return self._history[row]
        values = self._history.values.reshape(len(self._grid.names), -1)
        return self._history._replace(values=values[row])

    def _powers(self) -> Floats | None:
        """Those that name the transform of each series."""
        return None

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
class TrendResult(Bands):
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

    _step: str | None  # such as "a month"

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
        if self.coefficients is None or self.coefficient_interval is None:
            raise ValueError("a Kernel trend has no coefficients; Polynomial and the like do")
        columns = {"coefficient": self.coefficients} | self.coefficient_interval._asdict()
        curves = Dimension("curve", self.coefficient_labels)
        return Figures(columns, self._grid, [curves]).to_frame()

    def _mapped(self) -> tuple[Floats, str]:
        first = int(self.positions.argmin())
        last = int(self.positions.argmax())
        if first == last:
            return self.estimate[..., 0], f"Trend at {label_text(self.at[0])}"
        title = f"Trend's change from {label_text(self.at[first])} to {label_text(self.at[last])}"
        return self.estimate[..., last] - self.estimate[..., first], title

    def _table(self) -> Table:
        table = super()._table()
        labels = self.coefficient_labels
        is_one_line = "slope" in labels and "t^2" not in labels and not self._grid.dims
        if not is_one_line or self.coefficients is None or self.coefficient_interval is None:
            return table

        column = labels.index("slope")
        slope = f"Slope {self.coefficients[column]:.4g} {per_step(self._step)}"
        low, high = (ends[column] for ends in self.coefficient_interval)
        interval = f"from {low:.4g} to {high:.4g} at {100 * self.confidence_level:g}%"
        return replace(table, title=f"{slope}, {interval}\n{table.title}")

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

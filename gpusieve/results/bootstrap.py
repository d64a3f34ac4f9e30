"""The result of `bootstrap`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, get_args

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.hints import Alternative, Figure, Method, Words
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.options import check_flag, check_method
from gpusieve.intervals.bands import intervals
from gpusieve.intervals.estimate import USUAL_DEVIATE, USUAL_LEVEL, BootstrapEstimate, Level
from gpusieve.lazy import cached_property
from gpusieve.results.bootstrap_plot import plot_bootstrap
from gpusieve.results.display import (
    Displayed,
    Pairs,
    RowLabels,
    Table,
    describe_flags,
    describe_run,
)
from gpusieve.results.export import Figures
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.layout import Layout, LengthGroup
from gpusieve.results.model import ARModel
from gpusieve.results.models import ARModels
from gpusieve.results.reasons import describe_choices, describe_effective_size, explain
from gpusieve.results.stored import Stored, public
from gpusieve.results.vector_model import VARModel

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes


class MonteCarloError(NamedTuple):
    """How much each figure would vary from seed to seed, as a standard deviation."""

    standard_error: Figure
    low: Figure
    high: Figure


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapResult(Stored, Displayed):
    """What `bootstrap` found.

    Figures are floats for a scalar statistic and arrays otherwise. Many series add their dimensions
    in front.

    Attributes
    ----------
    estimate : float or numpy.ndarray
        The statistic of the data.
    center : float or numpy.ndarray
        The fitted process's own value of it, which the replicates scatter around.
    standard_error : float or numpy.ndarray
        Under "auto" and "influence", the one that the interval rests on: the 95% interval is 3.92
        of them wide. Under the other methods, the standard deviation of the replicates.
    bias : float or numpy.ndarray
        Their mean, less `center`. It is NaN where the process has no known value, as for a
        function that is no kind of average, such as the greatest value or the sum.
    confidence_interval : ConfidenceInterval
        At `confidence_level`, by `method`.
    method : str
        The method that ran. Where statistics or series differ in it, they are joined by commas,
        and `methods` has each. "studentized + influence" is the union of the two intervals.
    model : ARModel or None
        The fitted model; `ARModels` for many series, `VARModel` for `VectorSieve`, and None for
        `Blocks`.
    backend : str
        The name of the backend that ran.
    seed : int
        Passing it as `rng` repeats the run.
    flags : dict
        By series name, what any warning said about it.

    Examples
    --------
    >>> result = gs.bootstrap(gs.datasets.nile(), ["mean", "std"], rng=1)
    >>> result.labels
    ('mean', 'std')
    >>> result.bootstrap_distribution.shape
    (2, 9999)
    """

    estimate: Figure
    center: Figure
    standard_error: Figure
    bias: Figure
    confidence_interval: ConfidenceInterval
    confidence_level: float
    alternative: str
    method: str
    model: ARModel | ARModels | VARModel | None
    n_resamples: int
    backend: str
    seed: int
    flags: dict[Hashable, str]
    _groups: Sequence[LengthGroup]
    _layout: Layout
    _automatic: bool
    _errors_follow_intervals: bool

    @property
    def labels(self) -> tuple[str, ...]:
        """The name of each output."""
        return self._layout.labels

    @property
    def names(self) -> list[Hashable]:
        """The name of each series; for several dimensions, a tuple of labels, the last fastest."""
        return list(self._layout.names)

    @cached_property
    def bootstrap_distribution(self) -> Floats | None:
        """The replicates' statistics, replicates last; None with ``keep_distribution=False``."""
        kept = [group.replicates for group in self._groups if group.replicates is not None]
        return self._layout.arrange(self._groups, kept, (*self._layout.shape, -1)) if kept else None

    @property
    def block_length(self) -> Figure | None:
        """The length that `Blocks` used; None for other schemes."""
        return self._by_series([group.block_lengths for group in self._groups])

    @property
    def memory_parameter(self) -> Figure | None:
        """The d that `FractionalSieve` used; None for other schemes."""
        return self._by_series([group.memory_parameters for group in self._groups])

    @property
    def effective_sample_size(self) -> Figure | None:
        """How many independent points would give as precise a mean.

        Joint columns have the least of theirs, and a constant series NaN.
        """
        return self._by_series([group.effective_sample_sizes for group in self._groups])

    @cached_property
    def methods(self) -> Words:
        """The method that gave each interval: text, or an array of it shaped like the estimate."""
        return explain("method", self._groups, self._layout, self._automatic)

    @cached_property
    def reasons(self) -> Words:
        """Why each of `methods` was taken."""
        return explain("reason", self._groups, self._layout, self._automatic)

    @cached_property
    def monte_carlo_error(self) -> MonteCarloError:
        """How much ``.standard_error``, ``.low`` and ``.high`` would vary from seed to seed."""

        def of_deviation(resampled: BootstrapEstimate) -> Floats:
            if self._errors_follow_intervals:
                return resampled.end_errors(USUAL_LEVEL).mean(axis=0) / USUAL_DEVIATE
            # var(sd) = sd^2 (kurtosis - 1) / (4 count)
            shape = np.maximum(resampled.values.kurtosis() - 1, 0) / (4 * self.n_resamples)
            return resampled.values.deviation * np.sqrt(shape)

        level = Level(self.confidence_level, self.alternative)
        deviations = self._layout.arrange(
            self._groups, [group.joined(of_deviation) for group in self._groups]
        )
        ends = [
            group.joined(lambda resampled: resampled.end_errors(level)) for group in self._groups
        ]
        return MonteCarloError(deviations, *self._layout.interval(self._groups, ends))

    @property
    def quantile_error(self) -> Figure:
        """The most that summarising can have moved an end of the interval; else zero."""
        level = Level(self.confidence_level, self.alternative)
        bounds = [
            group.joined(lambda resampled: resampled.summary_errors(level))
            for group in self._groups
        ]
        return self._layout.arrange(self._groups, bounds)

    def interval(
        self,
        confidence_level: float | None = None,
        *,
        method: Method | None = None,
        alternative: Alternative | None = None,
        simultaneous: bool = False,
    ) -> ConfidenceInterval:
        """Another interval from the same replicates.

        Parameters
        ----------
        confidence_level, method, alternative : optional
            By default, the run's own. "studentized", "influence" and "double" need a run that
            made them.
        simultaneous : bool
            Widen the intervals of all outputs until they hold together, as a band. Each of many
            series gets a band of its own.

        Returns
        -------
        ConfidenceInterval

        Examples
        --------
        >>> result = gs.bootstrap(gs.datasets.nile(), gs.stats.autocorrelation(5), rng=1)
        >>> band = result.interval(0.9, simultaneous=True)
        >>> bool(np.all(band.low <= result.interval(0.9).low))
        True
        """
        level = Level.checked(
            self.confidence_level if confidence_level is None else confidence_level,
            self.alternative if alternative is None else alternative,
        )
        if method is not None and check_method(method, get_args(Method)) == "auto":
            method = None
        check_flag("simultaneous", simultaneous)
        level.warn_if_too_few(self.n_resamples)
        ends = [intervals(group.parts, method, level, simultaneous) for group in self._groups]
        return self._layout.interval(self._groups, ends)

    def to_frame(self) -> "pandas.DataFrame":
        """The figures as a pandas DataFrame, with a row for each series and output.

        Examples
        --------
        >>> list(gs.bootstrap(gs.datasets.nile()).to_frame().columns)
        ['estimate', 'standard_error', 'bias', 'low', 'high']
        """
        statistics = [Dimension("statistic", self.labels)]
        return Figures(self._columns(), self._layout.grid, statistics).to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The figures as an xarray Dataset, with the data's other dimensions and coordinates.

        Examples
        --------
        >>> result = gs.bootstrap(gs.datasets.nile(), gs.stats.autocorrelation(3))
        >>> result.to_xarray().estimate.dims
        ('lag',)
        """
        grid = self._layout.grid
        dataset = Figures(self._columns(), grid, self._output_dimensions()).to_xarray(
            confidence_level=self.confidence_level, method=self.method, seed=self.seed
        )
        if self.effective_sample_size is not None:
            dataset["effective_sample_size"] = grid.dims, np.array(self.effective_sample_size)
        return dataset

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        output: int | str | None = None,
        series: Hashable | None = None,
    ) -> "Axes":
        """Draw a scalar's distribution, a vector statistic's bands, or a set of intervals.

        A field gets the map of one output, and the curves of a few series a panel each.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        output : int or str, optional
            Draw only this output, by position or by label.
        series : optional
            Draw only the series of this name; of cross-correlations, this pair, such as "a, b".

        Examples
        --------
        >>> ax = gs.bootstrap(gs.datasets.nile(), gs.stats.autocorrelation(10), rng=1).plot()
        """
        return plot_bootstrap(self, ax, output, series)

    def _output_dimensions(self) -> list[Dimension]:
        """One statistic keeps its own, such as lags. Several share one."""
        first, *others = self._groups[0].parts
        if not self._layout.output_shape:
            return []
        if others or first.axis is None:
            return [Dimension("statistic", self.labels)]
        if self._layout.pairs:
            return [Dimension("pair", self._layout.pairs), first.axis]
        return [first.axis]

    def _columns(self) -> dict[str, Floats]:
        figures = {
            "estimate": self.estimate,
            "standard_error": self.standard_error,
            "bias": self.bias,
        }
        return {
            name: np.ravel(value)
            for name, value in (figures | self.confidence_interval._asdict()).items()
        }

    def _by_series(self, arrays: Sequence[Floats | None]) -> Figure | None:
        known = [array for array in arrays if array is not None]
        return self._layout.arrange(self._groups, known, self._layout.grid.shape) if known else None

    def _title(self) -> str:
        sided = "" if self.alternative == "two-sided" else " one-sided"
        return f"{100 * self.confidence_level:g}%{sided} intervals ({self.method})"

    def _table(self) -> Table:
        labels: RowLabels = self.labels
        footer = describe_run(self.n_resamples, self.backend, self.seed)
        if self._layout.many:
            labels = Pairs(self.names, self.labels)
            footer += describe_flags(self.flags)
        if isinstance(self.model, ARModel):
            footer = f"AR({self.model.order}), {footer}"
        elif isinstance(self.model, VARModel):
            footer = f"VAR({self.model.order}), {footer}"

        lines = []
        if self._automatic:
            lines += describe_choices([group.parts for group in self._groups])
        if self.effective_sample_size is not None:
            lines.append(describe_effective_size(self.effective_sample_size))
        return Table(self._title(), labels, self._columns(), "\n".join([*lines, footer]))

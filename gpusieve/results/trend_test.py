"""The result of `trend_test`."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.hints import Alternative, EachFloat
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.multiple import is_significant
from gpusieve.intervals.slopes import SlopeErrors, critical_score, one_sided
from gpusieve.results import maps, panels, plots
from gpusieve.results.display import Table, describe_run, per_step
from gpusieve.results.export import Figures
from gpusieve.results.history import Drawn
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.layout import shaped
from gpusieve.results.stored import public
from gpusieve.results.testing import TestResult
from gpusieve.results.verdicts import describe_discoveries, table_of_tests

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDES = {"two-sided": "", "less": ", against a fall", "greater": ", against a rise"}


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrendTestResult(TestResult):
    """What `trend_test` found. For many series the figures have their shape, and NaN for no test.

    Attributes
    ----------
    slope : float or numpy.ndarray
        By least squares, or Sen's; per step, or per `per`.
    slope_interval : ConfidenceInterval
        For each series alone.
    pvalue, adjusted_pvalue : float or numpy.ndarray
        Of each series alone, and adjusted for their number as `adjust` says.
    field_pvalue : float
        Of the hypothesis that no series has a trend.
    statistic : float or numpy.ndarray
        The slope, or Kendall's S, as a normal score: beyond 1.96 it is significant at 5%.
    tau : float, numpy.ndarray or None
        Kendall's tau-b against time, for the Mann-Kendall test.
    null_distribution : numpy.ndarray
        Each replicate's statistic; for many series, its most extreme.
    flags : dict
        By name, why a series has no test. Those that are all NaN are not listed.
    per, adjust, confidence_level, alternative, backend, seed
        As they were given or chosen.

    Examples
    --------
    >>> rivers = {"nile": gs.datasets.nile(), "backwards": gs.datasets.nile()[::-1]}
    >>> gs.trend_test(rivers, rng=1).slope.round(1)
    array([-2.7,  2.7])
    """

    slope: EachFloat
    slope_interval: ConfidenceInterval
    tau: EachFloat | None
    adjusted_pvalue: EachFloat
    field_pvalue: float
    adjust: str
    per: str | None
    confidence_level: float
    alternative: str
    _step: str | None  # such as "a month"
    _errors: list[SlopeErrors]  # per step; none for a very large field
    _steps_per_unit: float
    _drawn: dict[int, Drawn]  # by position, if the series are few

    @property
    def significant(self) -> bool | Any:
        """Where `adjusted_pvalue` is at most one minus `confidence_level`.

        Examples
        --------
        >>> gs.trend_test(np.arange(40) + np.sin(np.arange(40) ** 2), rng=1).significant
        True
        """
        return is_significant(self.adjusted_pvalue, self.confidence_level)

    def interval(
        self, confidence_level: float | None = None, *, alternative: Alternative | None = None
    ) -> ConfidenceInterval:
        """Another interval for each slope, from the same run.

        Parameters
        ----------
        confidence_level, alternative : optional
            By default, the run's own.

        Examples
        --------
        >>> result = gs.trend_test(gs.datasets.nile(), rng=1)
        >>> result.interval(0.8).low > result.slope_interval.low
        True
        """
        confidence = self.confidence_level if confidence_level is None else confidence_level
        level = Level.checked(confidence, alternative or self.alternative)
        if level == (self.confidence_level, self.alternative):
            return self.slope_interval
        if not self._errors:
            raise ValueError(
                "this result holds its own level only, since it is very large or from an early "
                f"release; run it again with confidence_level={confidence}, rng={self.seed}"
            )

        if not self._grid.dims:
            level.warn_if_too_few(len(self.null_distribution))
        score = critical_score(None if self._grid.dims else self.null_distribution, *level)
        ends = np.full((2, len(self._grid.names)), np.nan)
        for errors in self._errors:
            ends[:, errors.positions] = self._steps_per_unit * errors.ends(score)
        low, high = one_sided(ends, level.alternative)
        return ConfidenceInterval(shaped(low, self._grid.shape), shaped(high, self._grid.shape))

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """Draw the data with their line, in a panel for each of a few series.

        More series get their slopes' intervals, and a grid a map with the significant cells dotted.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        series : optional
            Of a few series, the one to draw. For a grid of over two dimensions, the labels along
            the first ones of the map to draw.

        Examples
        --------
        >>> field = np.random.default_rng(0).normal(np.arange(40) / 20, size=(6, 8, 40))
        >>> ax = gs.trend_test(field, axis=2, n_resamples=199, rng=1).plot()
        """
        grid = self._grid
        label = f"slope {self._per()}"
        if len(grid.dims) > 1:
            # The title counts the trends of all the layers, so none is picked unasked.
            layer = () if series is None else series
            return maps.plot_map(
                ax, grid, self.slope, layer, self._verdict(), label, self.significant
            )
        if self._drawn and (ax is None or series is not None or not grid.dims):
            return panels.draw_series(grid, ax, series, self.slope, self._draw_line)
        if not grid.dims:  # an early release kept no data
            return super().plot(ax)
        slopes = np.asarray(self.slope)
        ends = np.array(self.slope_interval)
        return plots.plot_intervals(
            plots.axes(ax), grid.names, slopes, ends, self._verdict(), label, str(grid.dims[0])
        )

    def _draw_line(self, row: int, ax: "Axes") -> None:
        slope = np.ravel(self.slope)[row]
        pvalue = np.ravel(self.pvalue)[row]
        ends = np.array(self.slope_interval).reshape(2, -1)[:, row]
        title = f"Slope {slope:.3g} {self._per()}, p = {pvalue:.2g}"
        by_ranks = self.tau is not None
        plots.plot_line(ax, self._drawn[row], slope, ends, by_ranks, title, self._grid.name)

    def _per(self) -> str:
        return f"per {self.per}" if self.per else per_step(self._step)

    def _figures(self) -> Figures:
        low, high = self.slope_interval
        figures = {
            "slope": self.slope,
            "low": low,
            "high": high,
            "statistic": self.statistic,
            "pvalue": self.pvalue,
        }
        if self._grid.dims:
            figures["adjusted_pvalue"] = self.adjusted_pvalue
        return Figures({name: np.ravel(value) for name, value in figures.items()}, self._grid)

    def _attributes(self) -> dict[str, Any]:
        attributes = super()._attributes()
        attributes |= {"per": self.per or "step", "confidence_level": self.confidence_level}
        if self._grid.dims:
            attributes |= {"adjust": self.adjust, "field_pvalue": self.field_pvalue}
        return attributes

    def _verdict(self) -> str:
        found = describe_discoveries(self.adjusted_pvalue, self.confidence_level, self.adjust)
        return f"Trends in {found}"

    def _table(self) -> Table:
        kind = "Least-squares slope" if self.tau is None else "Mann-Kendall test and Sen's slope"
        title = f"{kind} {self._per()}, {100 * self.confidence_level:g}% interval"
        title += _SIDES[self.alternative]
        footer = describe_run(len(self.null_distribution), self.backend, self.seed)
        columns = {name: np.ravel(values) for name, values in self._figures().columns.items()}
        del columns["statistic"]

        if self._grid.dims:
            verdict = f"{self._verdict()}; for the whole field, p = {self.field_pvalue:.2g}"
        else:
            verdict = "A trend cannot be told from the noise"
            if self.significant:
                verdict = "The series rises" if self.slope > 0 else "The series falls"
            verdict += f" (p = {self.pvalue:.2g})"
        return table_of_tests(f"{verdict}\n{title}", self._grid, columns, footer)

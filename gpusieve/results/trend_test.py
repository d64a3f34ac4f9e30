"""The result of `trend_test`."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.hints import EachFloat
from gpusieve.results import maps, plots
from gpusieve.results.display import Table, describe_run
from gpusieve.results.export import Figures
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.stored import public
from gpusieve.results.testing import TestResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTROLLED = {"fdr": "false discovery rate", "family-wise": "family-wise error rate"}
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

    @property
    def significant(self) -> bool | Any:
        """Where `adjusted_pvalue` is at most one minus `confidence_level`.

        Examples
        --------
        >>> gs.trend_test(np.arange(40) + np.sin(np.arange(40) ** 2), rng=1).significant
        True
        """
        return self.adjusted_pvalue <= 1 - self.confidence_level + 1e-12

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """Draw a grid's slopes as a map, with the significant cells stippled.

        A list of series gets its slopes' intervals, and one series its null distribution.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        series : optional
            For a grid of over two dimensions, the labels along the first ones of the map to draw.

        Examples
        --------
        >>> field = np.random.default_rng(0).normal(np.arange(40) / 20, size=(6, 8, 40))
        >>> ax = gs.trend_test(field, axis=2, n_resamples=199, rng=1).plot()
        """
        grid, label = self._grid, f"slope per {self.per or 'step'}"
        if not grid.dims:
            return super().plot(ax)
        if len(grid.dims) > 1:
            return maps.plot_map(
                plots.axes(ax), grid, self.slope, self.significant, series, self._verdict(), label
            )
        ends, title = np.array(self.slope_interval), self._verdict()
        return plots.plot_intervals(
            plots.axes(ax),
            grid.names,
            np.asarray(self.slope),
            ends,
            title,
            label,
            str(grid.dims[0]),
        )

    def _figures(self) -> Figures:
        low, high = self.slope_interval
        figures = {
            "slope": self.slope,
            "low": low,
            "high": high,
            "statistic": self.statistic,
            "pvalue": self.pvalue,
        }
        figures |= {"adjusted_pvalue": self.adjusted_pvalue} if self._grid.dims else {}
        return Figures({name: np.ravel(value) for name, value in figures.items()}, self._grid)

    def _attributes(self) -> dict[str, Any]:
        own = {"per": self.per or "step", "confidence_level": self.confidence_level}
        many = {"adjust": self.adjust, "field_pvalue": self.field_pvalue} if self._grid.dims else {}
        return super()._attributes() | own | many

    def _verdict(self) -> str:
        found, tested = np.count_nonzero(self.significant), np.count_nonzero(~np.isnan(self.pvalue))
        rate = f"{100 * (1 - self.confidence_level):.3g}% {_CONTROLLED[self.adjust]}"
        return f"Trends in {found:,} of {tested:,} series, at a {rate}"

    def _table(self) -> Table:
        kind = "Least-squares slope" if self.tau is None else "Mann-Kendall test and Sen's slope"
        title = f"{kind} per {self.per or 'step'}, {100 * self.confidence_level:g}% interval"
        title += _SIDES[self.alternative]
        footer = describe_run(len(self.null_distribution), self.backend, self.seed)
        columns = {
            name: item for name, item in self._figures().columns.items() if name != "statistic"
        }
        if not self._grid.dims:
            way = "rises" if self.slope > 0 else "falls"
            verdict = (
                f"The series {way}" if self.significant else "A trend cannot be told from the noise"
            )
            return Table(
                f"{verdict} (p = {self.pvalue:.2g})\n{title}",
                [self._grid.name or "series"],
                columns,
                footer,
            )
        verdict = f"{self._verdict()}; for the whole field, p = {self.field_pvalue:.2g}"
        rows = np.flatnonzero(~np.isnan(columns["pvalue"]))
        left_out = len(self._grid.names) - len(rows)
        footer = f"{left_out:,} series have no test; {footer}" if left_out else footer
        names = [self._grid.names[row] for row in rows.tolist()]
        return Table(
            f"{verdict}\n{title}",
            names,
            {name: item[rows] for name, item in columns.items()},
            footer,
        )

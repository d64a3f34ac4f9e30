"""The result of `compare`."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.hints import EachFloat
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.options import check_level
from gpusieve.intervals.differences import Differences
from gpusieve.results import answer_plots, maps, panels, plots
from gpusieve.results.display import Pairs, Table
from gpusieve.results.export import Figures
from gpusieve.results.history import Drawn
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.layout import shaped
from gpusieve.results.stored import public
from gpusieve.results.verdicts import Verdicts, table_of_tests

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORDS = {"var": "variance", "std": "standard deviation", "skew": "skewness"}


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComparisonResult(Verdicts):
    """How a statistic differs between two samples.

    Figures have the shape of the series' grid, and then that of the statistic's outputs.

    Attributes
    ----------
    x, y : float or numpy.ndarray
        The statistic of each sample.
    difference : float or numpy.ndarray
        y less x.
    confidence_interval : ConfidenceInterval
        Of the difference.
    pvalue : float or numpy.ndarray
        For no difference, against one either way. It is at most one minus a level just where the
        interval of that level leaves out zero.
    adjusted_pvalue : float or numpy.ndarray
        For all the series and outputs, as `adjust` says. For one figure it is `pvalue`.
    field_pvalue : float
        For the hypothesis that none of them differs.
    labels : tuple of str
        The name of each output.
    flags : dict
        By series, the text of its warnings.
    paired, adjust, confidence_level, n_resamples, backend, seed
        Those of the run.

    Examples
    --------
    >>> nile = gs.datasets.nile()
    >>> result = gs.compare(nile[:28], nile[28:], rng=1)
    >>> round(result.difference), result.confidence_interval.high < 0
    (-248, True)
    """

    x: EachFloat
    y: EachFloat
    difference: EachFloat
    confidence_interval: ConfidenceInterval
    labels: tuple[str, ...]
    paired: bool
    _differences: Differences
    _are_levels: bool  # the outputs lie among the values, as a mean or a quantile does
    _drawn: dict[int, list[Drawn]]  # x and y by position, if the series are few

    def interval(self, confidence_level: float | None = None) -> ConfidenceInterval:
        """The difference's interval at another level.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        ConfidenceInterval
        """
        confidence = self.confidence_level if confidence_level is None else confidence_level
        low, high = self._differences.ends(check_level(confidence))
        shape = np.shape(self.difference)
        return ConfidenceInterval(shaped(low, shape), shaped(high, shape))

    def plot(
        self, ax: "Axes | None" = None, *, series: Hashable = None, output: str | None = None
    ) -> "Axes":
        """Draw both samples with the answer; for many series their intervals, or a map.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        series : optional
            The name of one series; for a field, the labels along any dimensions before the map's.
        output : str, optional
            One of `labels`; by default the first.

        Returns
        -------
        matplotlib.axes.Axes
        """
        grid = self._grid
        column = 0 if output is None else plots.choose("output", output, self.labels)
        label = f"{self._words(column)} of y less that of x"
        differences = self._by_output(self.difference)[:, column]
        if len(grid.dims) > 1:
            marked = self._by_output(self.significant)[:, column]
            layer = () if series is None else series
            return maps.plot_map(ax, grid, differences, layer, self._verdict(), label, marked)
        if self._drawn:
            return panels.draw_series(grid, ax, series, differences, partial(self._draw, column))
        ends = np.array([self._by_output(end)[:, column] for end in self.confidence_interval])
        return plots.plot_intervals(
            plots.axes(ax), grid.names, differences, ends, self._verdict(), label, str(grid.dims[0])
        )

    def _draw(self, column: int, row: int, ax: "Axes") -> None:
        low, high = (self._by_output(end)[row, column] for end in self.confidence_interval)
        difference = self._by_output(self.difference)[row, column]
        title = f"{self._words(column).capitalize()} of y less x: {difference:.3g}"
        title += (
            f" ({low:.3g} to {high:.3g}), {self._pvalue_words(row * len(self.labels) + column)}"
        )
        shown = [column] if self._are_levels else []
        levels = [self._by_output(side)[row, shown] for side in (self.x, self.y)]
        answer_plots.plot_samples(ax, self._drawn[row], levels, title, self._grid.name)

    def _by_output(self, figure: Any) -> np.ndarray:
        return np.reshape(figure, (-1, len(self.labels)))

    def _words(self, column: int) -> str:
        return _WORDS.get(self.labels[column], self.labels[column])

    def _figures(self) -> Figures:
        figures = {"x": self.x, "y": self.y, "difference": self.difference}
        figures |= self.confidence_interval._asdict()
        columns = {
            name: np.ravel(value) for name, value in figures.items()
        } | self._pvalue_columns()
        has_outputs = np.ndim(self.difference) > len(self._grid.dims)
        return Figures(columns, self._grid, [Dimension("statistic", self.labels)] * has_outputs)

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | {"paired": int(self.paired)}

    def _verdict(self) -> str:
        if len(self.labels) > 1:
            return f"A difference is found in {self._discoveries('figures')}"
        if np.ndim(self.pvalue):
            return f"A difference in the {self._words(0)} is found in {self._discoveries()}"
        if not self.significant:
            return (
                f"No difference in the {self._words(0)} can be told from the noise "
                f"(p = {self.pvalue:.2g})"
            )
        direction = "higher" if self.difference > 0 else "lower"
        return (
            f"The {self._words(0)} is {direction} in y than in x, by {abs(self.difference):.4g} "
            f"(p = {self.pvalue:.2g})"
        )

    def _table(self) -> Table:
        kind = "Paired samples" if self.paired else "Independent samples"
        percent = 100 * self.confidence_level
        title = f"{self._verdict()}\n{kind}; y less x, with its {percent:g}% interval"
        columns = self._figures().columns
        if not self._grid.dims:
            return Table(title, self.labels, columns, self._footer())
        if len(self.labels) > 1:
            return Table(title, Pairs(self._grid.names, self.labels), columns, self._footer())
        return table_of_tests(title, self._grid, columns, self._footer())

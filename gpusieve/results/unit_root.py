"""The result of `unit_root_test`."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.hints import EachFloat
from gpusieve.results import answer_plots, maps, panels
from gpusieve.results.display import Table
from gpusieve.results.export import Figures
from gpusieve.results.history import Drawn
from gpusieve.results.stored import public
from gpusieve.results.verdicts import Verdicts, table_of_tests

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TESTS = {
    "union": "Union of the ADF and DF-GLS tests",
    "adf": "Augmented Dickey-Fuller test",
    "df-gls": "DF-GLS test",
}
_RETURNS_TO = {"constant": "a fixed level", "line": "a straight line"}


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UnitRootResult(Verdicts):
    """Whether a series returns to a level or a line. Many series' figures have their shape.

    Attributes
    ----------
    statistic : float or numpy.ndarray
        The t ratio; the lower it is, the more it speaks against a unit root. The union's is scaled
        by its replicates, so it varies a little with the seed.
    pvalue : float or numpy.ndarray
        A small one rejects a unit root. A large one does not show that there is one.
    adjusted_pvalue : float or numpy.ndarray
        For all the series tested, as `adjust` says. For one series it is `pvalue`.
    field_pvalue : float
        For the hypothesis that every series has a unit root.
    lags : int or numpy.ndarray
        The lagged differences in the regression; -1 for a series that has no test.
    test, trend : str
        The `statistic` and the `trend` that were asked for.
    season : float or None
        The period, in steps, of the season that was taken off.
    null_distribution : numpy.ndarray or None
        The replicates' statistics, for one series.
    flags : dict
        By series, the text of its warnings.
    adjust, confidence_level, n_resamples, backend, seed
        Those of the run.

    Examples
    --------
    >>> result = gs.unit_root_test(gs.datasets.lake_huron(), lags=2, statistic="adf", rng=1)
    >>> round(result.statistic, 3), result.significant
    (-3.087, True)
    """

    statistic: EachFloat
    lags: int | Any
    test: str
    trend: str
    season: float | None
    null_distribution: Floats | None
    _drawn: dict[int, Drawn]  # by position, if the series are few

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """Draw the data with the answer; for a field, a map of the statistic.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        series : optional
            The name of one series; for a field, the labels along any dimensions before the map's.

        Returns
        -------
        matplotlib.axes.Axes
        """
        grid = self._grid
        if len(grid.dims) > 1:
            layer = () if series is None else series
            title = f"No unit root in {self._discoveries()}"
            return maps.plot_map(
                ax, grid, self.statistic, layer, title, "t ratio", self.significant
            )
        if self._drawn:
            return panels.draw_series(grid, ax, series, self.pvalue, self._draw)
        return answer_plots.plot_by_series(
            ax, grid, self.statistic, self.significant, self._verdict(), "t ratio"
        )

    def _draw(self, row: int, ax: "Axes") -> None:
        drawn = self._drawn[row]
        is_rejected = np.ravel(self.significant)[row]
        verdict = "Unit root rejected" if is_rejected else "A unit root cannot be ruled out"
        curves = drawn.spans ** np.arange(1 + (self.trend == "line"))[:, None]
        label = _RETURNS_TO[self.trend].removeprefix("a ")
        title = f"{verdict}, {self._pvalue_words(row)}"
        answer_plots.plot_fit(ax, drawn, curves, label, title, self._grid.name)

    def _figures(self) -> Figures:
        columns = {"statistic": np.ravel(self.statistic), "lags": np.ravel(self.lags)}
        return Figures(columns | self._pvalue_columns(), self._grid)

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | {"test": self.test, "trend": self.trend}

    def _verdict(self) -> str:
        return f"A unit root is rejected in {self._discoveries()}"

    def _table(self) -> Table:
        home = _RETURNS_TO[self.trend]
        caution = f"That does not show that there is one: a slow return to {home} looks the same."
        if self.trend == "constant":
            caution += ' So does a trend, which trend="line" allows for.'
        if self._grid.dims:
            lines = [f"{self._verdict()}. In any others it cannot be ruled out.", caution]
        elif self.significant:
            lines = [
                f"The series returns to {home}: a unit root is rejected (p = {self.pvalue:.2g})"
            ]
        else:
            lines = [f"A unit root cannot be ruled out (p = {self.pvalue:.2g}).", caution]
        title = "\n".join([*lines, f"{_TESTS[self.test]}, with a {self.trend}"])
        return table_of_tests(title, self._grid, self._figures().columns, self._footer(self.season))

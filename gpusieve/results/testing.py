"""The result of a test."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.hints import EachFloat
from gpusieve.inputs.grid import Grid
from gpusieve.results import maps, panels, plots
from gpusieve.results.display import Displayed, Table, describe_flags, describe_run
from gpusieve.results.export import Figures
from gpusieve.results.stored import Stored, public

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes

_USUAL_SIZE = 0.05


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TestResult(Stored, Displayed):
    """What a test found. For many series the figures have their shape in front.

    Attributes
    ----------
    statistic : float
    pvalue : float
        ``(1 + k) / (n_resamples + 1)``, where k replicates are at least as extreme.
    null_distribution : numpy.ndarray
        The statistic of each replicate.
    null_hypothesis, backend : str
    seed : int
    flags : dict
        As for `BootstrapResult`.

    Examples
    --------
    >>> gs.normality_test(gs.datasets.nile(), n_resamples=99).null_distribution.shape
    (99,)
    """

    statistic: EachFloat
    pvalue: EachFloat
    null_distribution: Floats
    null_hypothesis: str
    backend: str
    seed: int
    flags: dict[Hashable, str]
    _grid: Grid

    __test__ = False  # its name would make pytest collect it from users' test files

    def to_frame(self) -> "pandas.DataFrame":
        """The statistic and the p-value as a pandas DataFrame.

        Examples
        --------
        >>> list(gs.normality_test(gs.datasets.nile()).to_frame().columns)
        ['statistic', 'pvalue']
        """
        return self._figures().to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The same as an xarray Dataset, with the data's coordinates.

        Examples
        --------
        >>> float(gs.normality_test(gs.datasets.sunspots(), n_resamples=99).to_xarray().pvalue)
        0.01
        """
        return self._figures().to_xarray(**self._attributes())

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """Draw the null distribution and the statistic; for a field, a map of the p-values.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        series : optional
            The name of the one series to draw. By default a few get a panel each, and the first
            is returned.

        Examples
        --------
        >>> ax = gs.normality_test(gs.datasets.nile(), rng=1).plot()
        """
        if panels.is_mapped(self._grid, series):
            title = f"Tests of {self.null_hypothesis}, each alone"
            return maps.plot_map(ax, self._grid, self.pvalue, series, title, "p-value")
        return panels.draw_series(self._grid, ax, series, self.pvalue, self._draw_null)

    def _draw_null(self, row: int, ax: "Axes") -> None:
        replicates = self.null_distribution.reshape(len(self._grid.names), -1)[row]
        title = f"Null hypothesis of {self.null_hypothesis}: p = {np.ravel(self.pvalue)[row]:.3g}"
        plots.plot_test(ax, replicates, np.ravel(self.statistic)[row], title)

    def _figures(self) -> Figures:
        return Figures(
            {"statistic": np.ravel(self.statistic), "pvalue": np.ravel(self.pvalue)}, self._grid
        )

    def _attributes(self) -> dict[str, Any]:
        return {"null_hypothesis": self.null_hypothesis, "seed": self.seed}

    def _verdict(self) -> str:
        verb = "is rejected" if self.pvalue <= _USUAL_SIZE else "cannot be ruled out"
        hypothesis = f"The hypothesis of {self.null_hypothesis}"
        return f"{hypothesis} {verb} at the {_USUAL_SIZE:.0%} level (p = {self.pvalue:.2g})"

    def _table(self) -> Table:
        columns = self._figures().columns
        footer = describe_run(self.null_distribution.shape[-1], self.backend, self.seed)
        if not self._grid.dims:
            title = f"{self._verdict()}\nSieve bootstrap test"
            return Table(title, [self.null_hypothesis], columns, footer, "null")
        title = f"Sieve bootstrap tests of {self.null_hypothesis}, each alone"
        return Table(title, self._grid.names, columns, footer + describe_flags(self.flags))

"""The result of a test."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from gpusieve.arrays import Floats
from gpusieve.inputs.grid import Grid
from gpusieve.results import plots
from gpusieve.results.display import Displayed, Table, describe_run
from gpusieve.results.export import Figures
from gpusieve.results.stored import Stored, public

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TestResult(Stored, Displayed):
    """What a test found.

    Attributes
    ----------
    statistic : float
    pvalue : float
        ``(1 + k) / (n_resamples + 1)``, where k replicates are at least as extreme.
    null_distribution : numpy.ndarray
        The statistic of each replicate.
    null_hypothesis, backend : str
    seed : int

    Examples
    --------
    >>> gs.normality_test(gs.datasets.nile(), n_resamples=99).null_distribution.shape
    (99,)
    """

    statistic: float
    pvalue: float
    null_distribution: Floats
    null_hypothesis: str
    backend: str
    seed: int
    _grid: Grid

    __test__ = False  # its name would make pytest collect it from users' test files

    def to_frame(self) -> "pandas.DataFrame":
        """The statistic and the p-value as a pandas DataFrame.

        Examples
        --------
        >>> list(gs.trend_test(gs.datasets.nile()).to_frame().columns)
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
        return self._figures().to_xarray(null_hypothesis=self.null_hypothesis, seed=self.seed)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the null distribution and the statistic.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.

        Examples
        --------
        >>> ax = gs.trend_test(gs.datasets.nile(), rng=1).plot()
        """
        return plots.plot_test(self, plots.axes(ax))

    def _figures(self) -> Figures:
        return Figures({"statistic": [self.statistic], "pvalue": [self.pvalue]}, self._grid)

    def _table(self) -> Table:
        columns = self._figures().columns
        footer = describe_run(len(self.null_distribution), self.backend, self.seed)
        return Table("Sieve bootstrap test", [self.null_hypothesis], columns, footer, "null")

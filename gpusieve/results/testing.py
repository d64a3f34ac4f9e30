"""The result of a test."""

from dataclasses import dataclass
from typing import Any

from gpusieve.arrays import Floats
from gpusieve.results import plots
from gpusieve.results.display import Displayed, Table, describe_run


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TestResult(Displayed):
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

    __test__ = False  # its name would make pytest collect it from users' test files

    def plot(self, ax: Any = None) -> Any:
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

    def _table(self) -> Table:
        columns = {"statistic": [self.statistic], "pvalue": [self.pvalue]}
        footer = describe_run(len(self.null_distribution), self.backend, self.seed)
        return Table("Sieve bootstrap test", [self.null_hypothesis], columns, footer, "null")

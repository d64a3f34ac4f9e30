"""The result of `regress`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats, frozen
from gpusieve.hints import Alternative
from gpusieve.inputs.grid import Dimension, Grid
from gpusieve.inputs.options import check_flag
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.multiple import adjusted_pvalues, is_significant, own_pvalues, turned
from gpusieve.intervals.slopes import one_sided
from gpusieve.results import maps, panels, plots
from gpusieve.results.display import Displayed, Pairs, Table, describe_flags, describe_run
from gpusieve.results.export import Figures
from gpusieve.results.interval import Band
from gpusieve.results.layout import shaped
from gpusieve.results.model import ARModel
from gpusieve.results.stored import Stored, public
from gpusieve.results.testing import TestResult
from gpusieve.results.verdicts import describe_discoveries

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionResult(Stored, Displayed):
    """What `regress` found. For many series the figures have their shape in front.

    Attributes
    ----------
    names : tuple of str
        Of the coefficients.
    coefficients, standard_error : numpy.ndarray
        The 95% interval is 1.96 standard errors to either side.
    confidence_interval : ConfidenceInterval
        For each coefficient alone.
    model : ARModel, ARModels or None
        The model of the errors.
    estimator : str
    confidence_level, n_resamples, backend, seed, flags
        As for `BootstrapResult`.

    Examples
    --------
    >>> gs.regress(gs.datasets.nile(), np.arange(100) >= 28, rng=1).coefficients.round()
    array([1098., -248.])
    """

    names: tuple[str, ...]
    coefficients: Floats
    standard_error: Floats
    confidence_interval: Band
    confidence_level: float
    estimator: str
    model: ARModel | Any
    n_resamples: int
    backend: str
    seed: int
    flags: dict[Hashable, str]
    _grid: Grid
    _scores: Floats  # the coefficients over their standard errors
    _pivots: Floats
    adjust: str = "fdr"  # also for results that were stored without it

    @property
    def pvalue(self) -> Floats:
        """Of the hypothesis that each coefficient alone is zero.

        Examples
        --------
        >>> gs.regress(gs.datasets.nile(), np.arange(100) >= 28, rng=1).pvalue < 0.01
        array([ True,  True])
        """
        return frozen(own_pvalues(np.abs(self._pivots), np.abs(self._scores)))

    @property
    def adjusted_pvalue(self) -> Floats:
        """Each coefficient's p-value, adjusted for all the series as `adjust` says."""
        by_coefficient = self.pvalue.reshape(-1, len(self.names)).T
        adjusted = [adjusted_pvalues(pvalues, self.adjust) for pvalues in by_coefficient]
        return frozen(np.transpose(adjusted).reshape(self.coefficients.shape))

    def interval(
        self,
        confidence_level: float | None = None,
        *,
        alternative: Alternative = "two-sided",
        simultaneous: bool = False,
    ) -> Band:
        """Other intervals for the coefficients, from the same replicates.

        Parameters
        ----------
        confidence_level : float, optional
            By default the run's own.
        alternative : {"two-sided", "less", "greater"}
            "less" gives only an upper end, "greater" only a lower one.
        simultaneous : bool
            Whether they hold for all the coefficients together.

        Examples
        --------
        >>> result = gs.regress(gs.datasets.nile(), np.arange(100) >= 28, rng=1)
        >>> bool(np.all(result.interval(0.8).low > result.confidence_interval.low))
        True
        """
        confidence = self.confidence_level if confidence_level is None else confidence_level
        level = Level.checked(confidence, alternative)
        level.warn_if_too_few(self.n_resamples)
        # A low end comes from the errors' upper tail, so the errors are turned as scores are.
        pivots = turned(self._pivots, alternative)
        if check_flag("simultaneous", simultaneous):
            pivots = pivots.max(axis=-2, keepdims=True)
        reaches = np.quantile(pivots, level.confidence, axis=-1) * self.standard_error
        ends = np.stack([self.coefficients - reaches, self.coefficients + reaches])
        return Band(*frozen(one_sided(ends, alternative)))

    def test(self, names: str | Sequence[str]) -> TestResult:
        """Test that some coefficients are all zero, by Wald's statistic on their pivots.

        Parameters
        ----------
        names : str or sequence of str

        Examples
        --------
        >>> years = np.arange(98)
        >>> curves = {"year": years, "square": years**2}
        >>> result = gs.regress(gs.datasets.lake_huron(), curves, rng=1)
        >>> round(result.test(["year", "square"]).pvalue, 1)
        0.2
        """
        wanted = list(dict.fromkeys([names] if isinstance(names, str) else names))
        if not wanted:
            raise ValueError("names must name at least one coefficient; got none")
        rows = [plots.choose("names", name, self.names) for name in wanted]
        pivots = np.nan_to_num(self._pivots[..., rows, :])
        scores = self._scores[..., rows, None]

        # Wald's statistic z' C^-1 z, with the covariance C of the replicates' pivots.
        inverses = np.linalg.pinv(pivots @ pivots.mT / self.n_resamples, hermitian=True)
        with np.errstate(invalid="ignore"):
            replicates = (pivots * (inverses @ pivots)).sum(axis=-2)
            observed = (scores * (inverses @ scores)).sum(axis=-2)
        observed = np.where(np.isinf(scores).any(axis=-2), np.inf, observed)[..., 0]
        return TestResult(
            statistic=shaped(observed, self._grid.shape),
            pvalue=shaped(own_pvalues(replicates, observed), self._grid.shape),
            null_distribution=frozen(replicates),
            null_hypothesis=" = ".join([*wanted, "0"]),
            backend=self.backend,
            seed=self.seed,
            flags=self.flags,
            _grid=self._grid,
        )

    def to_frame(self) -> "pandas.DataFrame":
        """The table of coefficients as a pandas DataFrame.

        Examples
        --------
        >>> list(gs.regress(gs.datasets.nile(), np.arange(100) >= 28).to_frame().columns)
        ['coefficient', 'standard_error', 'low', 'high', 'pvalue']
        """
        return self._figures().to_frame()

    def to_xarray(self) -> "xarray.Dataset":
        """The same as an xarray Dataset, with the data's coordinates.

        Examples
        --------
        >>> gs.regress(gs.datasets.nile(), np.arange(100) >= 28).to_xarray().pvalue.dims
        ('regressor',)
        """
        return self._figures().to_xarray(
            confidence_level=self.confidence_level, estimator=self.estimator, seed=self.seed
        )

    def plot(
        self, ax: "Axes | None" = None, *, series: Hashable = None, coefficient: str | None = None
    ) -> "Axes":
        """Draw the coefficients with their intervals, without the intercept if there are others.

        A field gets the map of one coefficient, with dots where its interval leaves out zero.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure. It is returned.
        series : optional
            The name of the one series to draw. By default a few get a panel each, and the first
            is returned.
        coefficient : str, optional
            The name of the one to draw. A map is by default of the first after the intercept.

        Examples
        --------
        >>> ax = gs.regress(gs.datasets.nile(), np.arange(100) >= 28).plot()
        """
        shown = list(range(len(self.names)))
        if coefficient is not None:
            shown = [plots.choose("coefficient", coefficient, self.names)]
        elif self.names[0] == "intercept":
            shown = shown[1:] or shown
        figures = np.array([self.coefficients, *self.confidence_interval])[..., shown]
        names = [self.names[column] for column in shown]

        if panels.is_mapped(self._grid, series):
            adjusted = self.adjusted_pvalue[..., shown[0]]
            marked = is_significant(adjusted, self.confidence_level)
            title = self._verdict(names[0], adjusted)
            return maps.plot_map(
                ax, self._grid, figures[0, ..., 0], series, title, names[0], marked
            )

        def draw(row: int, ax: "Axes") -> None:
            of_row = figures.reshape(3, -1, len(shown))[:, row]
            ax.axvline(0, color=plots.QUIET, linewidth=0.8)
            plots.plot_intervals(
                ax, names, of_row[0], of_row[1:], self._title(), "coefficient", "regressor"
            )

        return panels.draw_series(self._grid, ax, series, self.coefficients[..., 0], draw)

    def _figures(self) -> Figures:
        figures = {"coefficient": self.coefficients, "standard_error": self.standard_error}
        figures |= self.confidence_interval._asdict() | {"pvalue": self.pvalue}
        if self._grid.dims:
            figures["adjusted_pvalue"] = self.adjusted_pvalue
        columns = {name: np.ravel(values) for name, values in figures.items()}
        return Figures(columns, self._grid, [Dimension("regressor", self.names)])

    def _title(self) -> str:
        kind = "GLS" if self.estimator == "gls" else "Least-squares"
        return f"{kind} coefficients with {100 * self.confidence_level:g}% intervals"

    def _verdict(self, name: str, adjusted: Floats) -> str:
        found = describe_discoveries(adjusted, self.confidence_level, self.adjust)
        return f"The coefficient of {name} differs from zero in {found}"

    def _table(self) -> Table:
        footer = describe_run(self.n_resamples, self.backend, self.seed)
        if self._grid.dims:
            by_name = zip(self.names, np.moveaxis(self.adjusted_pvalue, -1, 0), strict=True)
            verdicts = [self._verdict(*pair) for pair in by_name if pair[0] != "intercept"]
            return Table(
                "\n".join([*verdicts, self._title()]),
                Pairs(self._grid.names, self.names),
                self._figures().columns,
                footer + describe_flags(self.flags),
            )
        errors = "" if self.model is None else f"AR({self.model.order}) errors, "
        return Table(self._title(), self.names, self._figures().columns, errors + footer)

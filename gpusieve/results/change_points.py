"""The result of `change_points`."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, frozen
from gpusieve.hints import EachFloat
from gpusieve.results import answer_plots, maps, panels
from gpusieve.results.display import Table, import_extra, label_text, listed, per_step
from gpusieve.results.export import Figures
from gpusieve.results.history import Drawn
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.layout import shaped
from gpusieve.results.stored import public
from gpusieve.results.verdicts import Verdicts

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes

_LABELS = "at", "earliest", "latest"


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangePointResult(Verdicts):
    """Whether and when a series' level or slope changed.

    For one series, the figures of its changes are arrays, which are empty unless the test is
    significant. For many, each is an array of objects with the shape of their grid, which holds
    such an array for every series.

    Attributes
    ----------
    statistic : float or numpy.ndarray
        How far the best fit with changes leads the best without, in BIC.
    pvalue : float or numpy.ndarray
        For the hypothesis of no change.
    adjusted_pvalue : float or numpy.ndarray
        For all the series tested, as `adjust` says. For one series it is `pvalue`.
    field_pvalue : float
        For the hypothesis that no series has a change.
    kind, per
        As they were asked for.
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
    >>> result = gs.change_points(gs.datasets.nile(), time=range(1871, 1971), rng=1)
    >>> result.positions, result.at, result.sizes.round()
    (array([28]), array([1899]), array([-248.]))
    """

    statistic: EachFloat
    kind: str
    per: str | None
    season: float | None
    null_distribution: Floats | None
    # A row for each change, in the order of the series and then of time.
    _series: Integers
    _rows: Integers  # (changes, 3): its own, and its interval's ends
    _labels: np.ndarray  # those rows' labels
    _sizes: Floats
    _step: str | None  # such as "a month"
    _drawn: dict[int, Drawn]  # by position, if the series are few

    @property
    def count(self) -> int | Any:
        """The number of changes."""
        counts = np.bincount(self._series, minlength=len(self._grid.names))
        return shaped(counts, self._grid.shape)

    @property
    def positions(self) -> Any:
        """The first row of each new regime, counted from 0 in order of time."""
        return self._split(self._rows[:, 0])

    @property
    def at(self) -> Any:
        """Those rows' times, or their positions if the data had none."""
        return self._split(self._labels[:, 0])

    @property
    def position_interval(self) -> ConfidenceInterval:
        """The earliest and the latest position of each change, at `confidence_level`."""
        return ConfidenceInterval(self._split(self._rows[:, 1]), self._split(self._rows[:, 2]))

    @property
    def at_interval(self) -> ConfidenceInterval:
        """The times of `position_interval`."""
        return ConfidenceInterval(self._split(self._labels[:, 1]), self._split(self._labels[:, 2]))

    @property
    def sizes(self) -> Any:
        """Each change in the level, or in the slope: the new one less the old."""
        return self._split(self._sizes)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each change. A series without one has a row too, with its p-value.

        Returns
        -------
        pandas.DataFrame
        """
        pandas = import_extra("pandas", "pandas")
        tests = self._figures().to_frame()
        columns = {name: list(values) for name, values in self._change_columns().items()}
        changes = pandas.DataFrame(columns, index=self._series)
        joined = changes.join(tests.reset_index(drop=True), how="right")
        return joined.set_axis(tests.index[joined.index])

    def to_xarray(self) -> "xarray.Dataset":
        """The tests on the data's dimensions, and the changes along one more, padded with NaN.

        Returns
        -------
        xarray.Dataset
        """
        dataset = super().to_xarray()
        for name, values in self._change_columns().items():
            padded = self._padded(values).reshape(*self._grid.shape, -1)
            dataset[name] = (*self._grid.dims, "change"), padded
        return dataset

    def plot(self, ax: "Axes | None" = None, *, series: Hashable = None) -> "Axes":
        """Draw the data with their regimes; for a field, a map of the date of the largest change.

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
            times, unit = answer_plots.as_numbers(self._labels[:, 0], self._rows[:, 0])
            largest = np.nan_to_num(np.abs(self._padded(self._sizes))).argmax(axis=1)
            shown = self._padded(times)[np.arange(len(largest)), largest]
            label = f"{unit} of the largest change"
            return maps.plot_map(ax, grid, shown, layer, self._verdict(), label)
        if self._drawn:
            return panels.draw_series(grid, ax, series, self.pvalue, self._draw)
        return answer_plots.plot_by_series(
            ax, grid, self.statistic, self.significant, self._verdict(), "statistic"
        )

    def _draw(self, row: int, ax: "Axes") -> None:
        drawn = self._drawn[row]
        own = self._series == row
        verdict = f"No change in {self.kind} can be told from the noise"
        if own.any():
            verdict = f"The {self.kind} changed at {self._listed(own)}"
        rows = self._rows[own]
        since = drawn.spans - drawn.spans[rows[:, :1]]
        unbroken = drawn.spans ** np.arange(1 + (self.kind == "slope"))[:, None]
        curves = np.vstack([unbroken, np.maximum(since, 0) if self.kind == "slope" else since >= 0])
        title = f"{verdict}, {self._pvalue_words(row)}"
        spans = drawn.times[rows[:, 1:]]
        answer_plots.plot_fit(ax, drawn, curves, "fit", title, self._grid.name, spans)

    def _split(self, values: np.ndarray) -> Any:
        if not self._grid.dims:
            return frozen(values)
        pieces = np.split(frozen(values), np.ravel(self.count).cumsum()[:-1])
        return frozen(np.fromiter(pieces, object).reshape(self._grid.shape))

    def _padded(self, values: np.ndarray) -> np.ndarray:
        """(series, the most changes that any has), with NaN or NaT where there is none."""
        counts = np.ravel(self.count)
        kind = values.dtype if values.dtype.kind in "mMO" else float
        if values.dtype.kind in "US":
            kind = np.dtype(object)
        padded = np.full((len(counts), max(counts.max(), 1)), None).astype(kind)
        padded[np.arange(padded.shape[1]) < counts[:, None]] = values
        return padded

    def _change_columns(self) -> dict[str, np.ndarray]:
        """With a row for each change."""
        columns = {name: self._labels[:, k] for k, name in enumerate(_LABELS)}
        return columns | {"position": self._rows[:, 0], "size": self._sizes}

    def _figures(self) -> Figures:
        columns = {"statistic": np.ravel(self.statistic), "count": np.ravel(self.count)}
        return Figures(columns | self._pvalue_columns(), self._grid)

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | {"kind": self.kind, "per": self.per or "step"}

    def _listed(self, chosen: Flags | slice) -> str:
        return listed([label_text(label) for label in self._labels[chosen, 0]])

    def _verdict(self) -> str:
        return f"The {self.kind} changed in {self._discoveries()}"

    def _table(self) -> Table:
        footer = self._footer(self.season)
        rival = "the noise or from a straight trend" if self.kind == "level" else "the noise"
        if self._grid.dims:
            verdict = f"{self._verdict()}; for all together, p = {self.field_pvalue:.2g}"
        elif self.significant:
            verdict = (
                f"The {self.kind} changed at {self._listed(slice(None))} (p = {self.pvalue:.2g})"
            )
        else:
            verdict = f"No change in {self.kind} can be told from {rival} (p = {self.pvalue:.2g})"
        if not len(self._series):
            return Table(verdict, [], {}, footer)

        title = f"The start of each new regime, with its {100 * self.confidence_level:g}% interval"
        if self.kind == "slope":
            title += f"; sizes are {f'per {self.per}' if self.per else per_step(self._step)}"
        columns = self._change_columns()
        del columns["position"]
        names = [
            self._grid.names[row] if self._grid.dims else k + 1
            for k, row in enumerate(self._series)
        ]
        if self._grid.dims:
            columns["adjusted_pvalue"] = np.ravel(self.adjusted_pvalue)[self._series]
        return Table(f"{verdict}\n{title}", names, columns, footer, labelled=_LABELS)

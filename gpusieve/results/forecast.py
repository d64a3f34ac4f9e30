"""The result of `forecast`."""

import textwrap
from collections import Counter
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.fitting.transforms import POWERS
from gpusieve.hints import Words
from gpusieve.inputs.grid import Dimension
from gpusieve.results.bands import Bands
from gpusieve.results.display import Pairs, Table, import_extra, label_text
from gpusieve.results.export import Figures
from gpusieve.results.interval import Band
from gpusieve.results.stored import public

if TYPE_CHECKING:
    import pandas
    import xarray

_LINE_WIDTH = 80


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ForecastResult(Bands):
    """What `forecast` found. For many series the figures have their shape in front.

    Attributes
    ----------
    at, positions : array_like
        The times forecast. `at` continues the data's times; if they are uneven, it holds positions.
        Series that do not share their times have a row each.
    estimate, standard_error : numpy.ndarray
        The forecast, and the standard deviation of its error. Under a transform the estimate is a
        median.
    pointwise, simultaneous : ConfidenceInterval
        Bands for each future value alone, and for the whole path.
    description : str or numpy.ndarray
        What was chosen, in words.
    model : ARModel, ARModels or VARModel
        The likeliest of the models that were averaged. It is that of the transformed series'
        differences, less their season.
    differences : int or numpy.ndarray
        How many that model takes; -1 for a series that was left out.
    transform : None, "sqrt", "log" or numpy.ndarray
    log : bool
        Whether logarithms were taken, of every series.
    season : float, None or numpy.ndarray
        The season's longest period, in steps. Among many series, one without has NaN.
    method : {"predictive", "studentized"}
        The second is that of a model named in full, which every replicate refits.
    confidence_level, n_resamples, backend, seed, flags
        As for `BootstrapResult`.

    Examples
    --------
    >>> gs.forecast(gs.datasets.nile(), 3).at
    array([100, 101, 102])
    """

    description: Words
    differences: int | Any
    transform: Words | None
    log: bool
    season: float | Any

    _subject = "forecast"

    def to_xarray(self) -> "xarray.Dataset":
        """The figures as an xarray Dataset, with the data's coordinates.

        Series that do not share their times have the dimension "step", and a time for each.

        Examples
        --------
        >>> gs.forecast(gs.datasets.nile(), 3).to_xarray().time.values
        array([100, 101, 102])
        """
        dataset = super().to_xarray()
        if self._shares_times:
            return dataset
        name = self._history_of(0).time_name or "time"
        return dataset.assign_coords({name: (dataset.estimate.dims, self.at)})

    @property
    def _shares_times(self) -> bool:
        return self.positions.ndim == 1

    def _times(self) -> Dimension:
        if self._shares_times:
            return super()._times()
        return Dimension("step", range(1, self.positions.shape[1] + 1))

    def _frame(self) -> "pandas.DataFrame":
        if self._shares_times:
            return super()._frame()
        frame = Figures(self._columns(), self._grid, [self._times()]).to_frame()
        levels = [frame.index.get_level_values(0), self.at.ravel()]
        names = [frame.index.names[0], self._history_of(0).time_name]
        pandas = import_extra("pandas", "pandas")
        return frame.set_axis(pandas.MultiIndex.from_arrays(levels, names=names))

    def _powers(self) -> Floats:
        names = np.broadcast_to(np.array(self.transform, object), self._grid.shape)
        return np.array([POWERS[name] for name in names.ravel()])

    def _mapped(self) -> tuple[Floats, str]:
        return self.estimate[..., -1], f"Forecast for {label_text(self.at[-1])}"

    def _table(self) -> Table:
        table = super()._table()
        if not self._shares_times:
            steps = Pairs(self._grid.names, range(self.positions.shape[1]))
            labels = zip((steps[row][0] for row in range(len(steps))), self.at.ravel(), strict=True)
            table = replace(table, labels=list(labels))
        if self._grid.dims and self.method == "predictive":
            table = replace(table, footer=f"{self._tally_of_choices()}\n{table.footer}")
        return table

    def _remarks(self) -> str:
        if self.method == "studentized":  # a few words name the one model
            return f"{self.description}, "
        return textwrap.fill(str(self.description), _LINE_WIDTH) + "\n"

    def _tally_of_choices(self) -> str:
        transforms = Counter(np.array(self.transform, object).ravel())
        counts = {
            "differences": np.count_nonzero(self.differences > 0),
            "a season": np.count_nonzero(~np.isnan(self.season)),
            "square roots": transforms["sqrt"],
            "logarithms": transforms["log"],
        }
        chosen = ", ".join(f"{words} for {count:,}" for words, count in counts.items() if count)
        return (
            f"Of {len(self._grid.names):,} series: {chosen or 'levels for all'}; see .description"
        )

    def _fan(self) -> dict[float, Band]:
        inner = [level for level in (0.8, 0.5) if level < self.confidence_level and self._ladder]
        return {level: self.interval(level) for level in inner}

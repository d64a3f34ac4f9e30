"""What a backend can compute from a replicate.

All but `Paths` give float64 arrays shaped (series, rows, replicates), in scaled units. Arrays
that describe a reduction have a row for each series, or one row that serves them all.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from gpusieve.arrays import Array, Floats, Integers, consecutive_slices, rows_of, slices_of
from gpusieve.row_loops import HostLoops, host_row_loops

_NUMPY_VALUES = 1 << 16  # of paths at a time, since a path loop's NumPy form has many temporaries


@dataclass(frozen=True, eq=False)
class Paths:
    """The replicates themselves, shaped (series, replicates, time), with NaN at gaps."""


@dataclass(frozen=True, eq=False)
class WeightedSums:
    """Sums of weights times the path from time `start` on. Gaps are the weights' business."""

    weights: Floats  # (series or 1, rows, width)
    start: int = 0

    MAX_ROWS = 32

    @classmethod
    def in_blocks(cls, weights: Floats) -> tuple["WeightedSums", ...]:
        """Any number of rows, as reductions of at most MAX_ROWS."""
        return tuple(
            cls(weights[:, k : k + cls.MAX_ROWS]) for k in range(0, weights.shape[1], cls.MAX_ROWS)
        )

    @property
    def rows(self) -> int:
        return self.weights.shape[1]

    @property
    def stop(self) -> int:
        return self.start + self.weights.shape[2]


@dataclass(frozen=True, eq=False)
class OrderStatistics:
    """For each rank, counted from 0, the value of that rank and the next."""

    ranks: Integers  # (series, quantiles)

    @property
    def rows(self) -> int:
        return 2 * self.ranks.shape[1]


@dataclass(frozen=True, eq=False)
class Counts:
    """How many observed values lie at or below each threshold."""

    thresholds: Floats  # (series, points)

    @property
    def rows(self) -> int:
        return self.thresholds.shape[1]


@dataclass(frozen=True, eq=False)
class Autocovariances:
    """Lags 0 to max_lag, about the replicate's own mean or its fit on the plan's basis."""

    max_lag: int

    @property
    def rows(self) -> int:
        return self.max_lag + 1


@dataclass(frozen=True, eq=False)
class CrossCovariances:
    """Of a joint column with each column 0 to max_lag steps earlier; the lags run fastest."""

    columns: int
    max_lag: int

    @property
    def rows(self) -> int:
        return self.columns * (self.max_lag + 1)


@dataclass(frozen=True, eq=False)
class PathLoop:
    """Figures of each whole path, by a row loop of cuda_kernels/path_loops.cu."""

    name: str
    tables: tuple[np.ndarray, ...]  # its other inputs
    rows: int
    scratch: int
    work: int  # roughly its instructions for one path
    # Its NumPy form. It takes (paths, time), the tables with a row for each or for all, and `rows`.
    by_numpy: Callable[..., Floats]

    def on_host(self, paths: Floats, series: slice, loops: HostLoops | None) -> Floats:
        """(series, rows, replicates), for paths shaped (series, replicates, time)."""
        series_count, count, length = paths.shape
        flat = paths.reshape(-1, length)
        tables = [rows_of(table, series) for table in self.tables]
        if loops is not None:
            [figures] = loops.run(self.name, [flat, *tables], [self.rows], self.scratch)
        else:
            figures = np.empty((len(flat), self.rows))
            for some in slices_of(len(flat), 1 + _NUMPY_VALUES // length):
                owners = np.arange(len(flat))[some] // count
                own_tables = (rows_of(table, owners) for table in tables)
                figures[some] = self.by_numpy(flat[some], *own_tables, self.rows)
        return figures.reshape(series_count, count, -1).transpose(0, 2, 1)

    def of_series(self, values: Floats) -> Floats:
        """(series, rows), with one path for each series."""
        return self.on_host(values[:, None], slice(None), host_row_loops())[:, :, 0]


class Refitted(NamedTuple):
    """The rows of a refit, each shaped (series, rows, replicates)."""

    variance: Array  # these three are the replicate's own moments
    mean_magnitude: Array  # this and the next mean nothing unless the refit has products
    fourth_moment: Array
    innovation_variance: Array
    long_run_variance: Array
    partials: Array  # from lag 1 to the highest order, whichever was chosen
    coefficients: Array  # of the chosen order, padded with zeros
    autocovariances: Array  # the model's
    forms: Array
    products: Array


@dataclass(frozen=True, eq=False)
class Refit:
    """A Yule-Walker fit of each replicate, of the order with the least variance * factor.

    With g the fitted model's autocovariances, cut off after lag `horizon`, it also gives the
    first `lags` of g, the sums of forms[row, k] * g[k], and for each j in `products` the sum
    over all integers k of g[k] * g[k + j]. Standard errors are made of these. Neither lags
    nor products pass the horizon. The partials and coefficients come only `with_model`.

    With `zero_at_gaps`, the fit is that of the centred series with zeros at its gaps. Its sums
    vary as those of the series do, and its autocovariances are always positive definite.
    """

    factors: Floats  # (series, max_lag + 1); infinity forbids an order
    forms: Floats = field(default_factory=lambda: np.zeros((1, 0, 1)))  # (series or 1, rows, lags)
    lags: int = 0
    products: range = range(0)  # from 0, in steps of 1 or 2
    with_model: bool = False
    zero_at_gaps: bool = False
    only_studentizes: bool = False  # so that a few digits of it are enough

    @property
    def max_lag(self) -> int:
        return self.factors.shape[1] - 1

    @property
    def horizon(self) -> int:
        return self.forms.shape[2] - 1

    @property
    def sizes(self) -> tuple[int, ...]:
        """The rows of each field of `Refitted` after the moments."""
        model = self.max_lag * self.with_model
        return 1, 1, model, model, self.lags, self.forms.shape[1], len(self.products)

    @property
    def rows(self) -> int:
        return sum(self.sizes)

    def split(self, moments: Array, rows: Array) -> Refitted:
        variance = moments[:, :1]
        mean_magnitude = moments[:, -2:-1]
        fourth_moment = moments[:, -1:]
        of_model = (rows[:, field_rows] for field_rows in consecutive_slices(self.sizes))
        return Refitted(variance, mean_magnitude, fourth_moment, *of_model)


Reduction: TypeAlias = (
    Paths
    | WeightedSums
    | OrderStatistics
    | Counts
    | Autocovariances
    | CrossCovariances
    | Refit
    | PathLoop
)

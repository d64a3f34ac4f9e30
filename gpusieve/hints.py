"""The types of the public arguments and figures. Each option's choices stand here, once."""

import datetime
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray


class SupportsArray(Protocol):
    """An array of NumPy, CuPy or xarray, or a series of pandas or Polars."""

    def __array__(self) -> NDArray[Any]: ...


class DataFrame(Protocol):
    @property
    def columns(self) -> Any: ...


class Periodic(Protocol):
    """A `Harmonic`, or a sum of them."""

    @property
    def terms(self) -> Sequence[Any]: ...


SeriesData: TypeAlias = SupportsArray | DataFrame | Sequence[Any] | Mapping[Any, Any]
Vector: TypeAlias = np.ndarray[tuple[int], np.dtype[np.float64]]
OneSeries: TypeAlias = Sequence[float] | np.ndarray[tuple[int], np.dtype[Any]]
Axis: TypeAlias = int | str | None
Time: TypeAlias = str | SupportsArray | Sequence[Any] | None
ColumnNames: TypeAlias = Hashable | Sequence[Hashable] | SupportsArray | None
Points: TypeAlias = (
    float | str | datetime.date | np.datetime64 | SupportsArray | Sequence[Any] | None
)
Rng: TypeAlias = int | np.integer[Any] | np.random.SeedSequence | np.random.Generator | None
Figure: TypeAlias = float | NDArray[np.float64]  # a float for one series and a scalar statistic
# What is a float for one series, and an array for many; a checker may take it for a float.
EachFloat: TypeAlias = float | Any
Words: TypeAlias = str | NDArray[np.object_]

Adjustment: TypeAlias = Literal["fdr", "family-wise"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
BackendName: TypeAlias = Literal["auto", "cuda", "cpu", "numpy"]
BlockKind: TypeAlias = Literal["moving", "circular", "stationary"]
ChangeKind: TypeAlias = Literal["level", "slope"]
Criterion: TypeAlias = Literal["aic", "aicc", "bic", "hqic", "fpe"]
EstimatorName: TypeAlias = Literal["yule-walker", "burg", "least-squares", "huber", "adaptive"]
Innovations: TypeAlias = Literal["empirical", "smoothed", "wild", "gaussian"]
InstructionSet: TypeAlias = Literal["auto", "avx512", "avx2", "baseline"]
KernelShape: TypeAlias = Literal["parzen", "epanechnikov", "gaussian"]
LinearityStatistic: TypeAlias = Literal["conditional-mean", "volatility"]
MemoryMethod: TypeAlias = Literal[
    "local-whittle", "log-periodogram", "bias-reduced", "minimum-distance"
]
NanPolicy: TypeAlias = Literal["raise", "omit"]
Noise: TypeAlias = Literal["auto", "pilot"]
OrderName: TypeAlias = Literal[Criterion, "bootstrap", "log-squared"]
PrecisionName: TypeAlias = Literal["float64", "float32"]
RegressionEstimator: TypeAlias = Literal["least-squares", "gls"]
ResampleFrom: TypeAlias = Literal["estimator", "yule-walker"]
RowInnovations: TypeAlias = Literal["empirical", "wild"]
StatisticName: TypeAlias = Literal["mean", "median", "var", "std", "skew", "kurtosis"]
TimeUnit: TypeAlias = Literal[
    "second", "minute", "hour", "day", "week", "month", "year", "decade", "century"
]
TransformName: TypeAlias = Literal["sqrt", "log"]
TrendStatistic: TypeAlias = Literal["slope", "mann-kendall"]
UnitRootStatistic: TypeAlias = Literal["union", "adf", "df-gls"]
UnitRootTrend: TypeAlias = Literal["constant", "line"]
TrendMethod: TypeAlias = Literal["auto", "basic", "percentile", "normal", "studentized"]
Method: TypeAlias = Literal[TrendMethod, "influence", "double"]

Auto: TypeAlias = Literal["auto"]
Order: TypeAlias = int | OrderName
Precision: TypeAlias = (
    PrecisionName | type[float] | type[np.float32] | np.dtype[np.float64] | np.dtype[np.float32]
)
ShowProgress: TypeAlias = bool | Auto

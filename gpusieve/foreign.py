"""Other libraries' containers. They are recognised through ``sys.modules``, so none is imported."""

import datetime
import sys
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from gpusieve.arrays import Times

if TYPE_CHECKING:
    import pandas

# A pandas index if the data came from pandas or xarray; otherwise an array.
LabelArray: TypeAlias = "np.ndarray | pandas.Index"


def is_instance(value: object, module: str, *classes: str) -> bool:
    loaded = sys.modules.get(module)
    return any(isinstance(value, getattr(loaded, name, ())) for name in classes)


def as_narwhals(value: Any) -> Any:
    """A frame or a series of Polars, Arrow or the like, behind narwhals' interface; else None."""
    plain = np.ndarray | list | tuple | dict | range
    if isinstance(value, plain) or is_instance(value, "pandas", "DataFrame", "Series", "Index"):
        return None
    import narwhals

    if is_instance(value, "pyarrow", "Array"):
        value = sys.modules["pyarrow"].chunked_array([value])
    wrapped = narwhals.from_native(value, allow_series=True, pass_through=True)
    if isinstance(wrapped, narwhals.LazyFrame):
        return wrapped.collect()
    return wrapped if isinstance(wrapped, narwhals.DataFrame | narwhals.Series) else None


class Column(NamedTuple):
    values: np.ndarray  # times with a zone are in UTC
    clock: Times | None = None  # and these are their local ones
    zone: datetime.tzinfo | str | None = None


def as_column(values: Any) -> Column:
    """A one-dimensional container of any kind, in NumPy."""
    if isinstance(values, Column):
        return values
    if is_instance(values, "pandas", "Series", "Index"):
        if getattr(values.dtype, "tz", None) is None:
            return Column(values.to_numpy())
        dates = sys.modules["pandas"].DatetimeIndex(values)
        utc = dates.tz_convert(None).to_numpy()
        clock = dates.tz_localize(None).to_numpy()
        return Column(utc, clock, dates.tz)
    series = as_narwhals(values)
    if series is None:
        return Column(np.asarray(values))
    zone = getattr(series.dtype, "time_zone", None)
    if zone is None:
        return Column(series.to_numpy())
    utc = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return Column(utc.to_numpy(), series.dt.replace_time_zone(None).to_numpy(), zone)


def with_numpy_dates(index: "pandas.Index") -> "pandas.Index":
    """A pandas index, as a DatetimeIndex if it holds Arrow's dates."""
    pandas = sys.modules["pandas"]
    if not isinstance(index.dtype, pandas.ArrowDtype) or index.dtype.kind != "M":
        return index
    zone = getattr(index.dtype.pyarrow_dtype, "tz", None)
    dates = pandas.DatetimeIndex(index.array.__arrow_array__().to_numpy(), name=index.name)
    return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)

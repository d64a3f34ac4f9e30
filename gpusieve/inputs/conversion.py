"""Turns one container of any supported kind into float64, with NaN at its gaps.

Other libraries are recognised through ``sys.modules``, so none of them is ever imported here.
"""

import datetime
import numbers
import sys
from decimal import Decimal
from typing import Any

import numpy as np

from gpusieve.arrays import Floats

_DATE_ADVICE = "dates or durations (make them the index, or drop that column)"
_REFUSED_KINDS = {
    "c": "complex numbers",
    "U": "text",
    "S": "text",
    "T": "text",
    "M": _DATE_ADVICE,
    "m": _DATE_ADVICE,
    "V": "records",
}


def is_instance(value: Any, module: str, *classes: str) -> bool:
    loaded = sys.modules.get(module)
    return any(isinstance(value, getattr(loaded, name, ())) for name in classes)


def to_floats(values: Any, name: str) -> Floats:
    """The values as float64. The result may share memory with them and must not be written to."""
    if is_instance(values, "cupy", "ndarray"):
        values = values.get()
    elif is_instance(values, "pandas", "Series", "Index"):
        values = values.to_numpy()
    elif is_instance(values, "polars", "Series"):
        values = values.to_numpy() if values.dtype.is_numeric() else values.to_list()
    elif isinstance(values, list | tuple) and any(value is np.ma.masked for value in values):
        values = [None if value is np.ma.masked else value for value in values]
    try:
        array = np.asarray(values)
    except ValueError:
        raise TypeError(f"{name} mixes numbers and sequences; give numbers or series") from None
    if array.dtype.kind in _REFUSED_KINDS:
        raise TypeError(f"{name} must hold real numbers; got {_REFUSED_KINDS[array.dtype.kind]}")
    if array.dtype.kind == "O" and array.ndim == 0:
        raise TypeError(f"{name} must be a sequence of numbers; got {type(values).__name__}")
    if np.ma.is_masked(values):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    if array.dtype.kind == "O":
        floats = [_to_float(value, name) for value in array.flat]
        return np.array(floats, dtype=np.float64).reshape(array.shape)
    with np.errstate(over="ignore"):  # the infinity is reported later, with its position
        return array.astype(np.float64, copy=False)


def _to_float(value: Any, name: str) -> float:
    if isinstance(value, numbers.Real | Decimal | np.bool_):
        try:
            return float(value)
        except OverflowError:
            return np.inf
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return np.nan
    found = f"a {type(value).__name__}"
    if isinstance(value, str | bytes):
        found = "text"
    elif isinstance(value, complex):
        found = "complex numbers"
    elif isinstance(value, datetime.date | datetime.time | datetime.timedelta) or is_instance(
        value, "pandas", "Period"
    ):
        found = _DATE_ADVICE
    raise TypeError(f"{name} must hold real numbers; got {found}, such as {value!r}")


def check_time_index(index: Any, name: str) -> Any:
    """A pandas index. One of dates or numbers must increase; other labels are taken as they are."""
    ordered = ("date", "time", "period", "integer", "floating", "mixed-integer-float")
    if not index.inferred_type.startswith(ordered):
        return index
    if index.hasnans:
        raise ValueError(f"the time index of {name} has a missing label")
    if not index.is_unique:
        raise ValueError(
            f"the time index of {name} has repeats, such as {index[index.duplicated()][0]}; "
            "average or drop the duplicates"
        )
    if not index.is_monotonic_increasing:
        position = int(np.argmax(index[1:] < index[:-1])) + 1
        raise ValueError(
            f"the time index of {name} is out of order at position {position} "
            f"({index[position]}); sort it with sort_index(), or pass the values alone"
        )
    return index

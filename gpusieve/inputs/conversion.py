"""Turns one container of any supported kind into float64, with NaN at its gaps."""

import datetime
import numbers
import sys
from decimal import Decimal
from typing import Any

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.foreign import as_narwhals, is_instance

_DATES = "dates or durations"
_TEXT_ADVICE = (
    ". If it holds numbers from a file, tell the reader their separator, decimal mark and missing "
    "values"
)
_TIME_TYPES = datetime.date, datetime.time, datetime.timedelta
_REFUSED_KINDS = {
    "c": "complex numbers",
    "U": "text",
    "S": "text",
    "T": "text",
    "M": _DATES,
    "m": _DATES,
    "V": "records",
}


class NotNumbersError(TypeError):
    def __init__(self, fault: str, advice: str = "") -> None:
        super().__init__(fault, advice)
        self.fault = fault
        self.advice = advice

    def __str__(self) -> str:
        text = self.fault + self.advice
        return f"{text}. Give the times with time=" if _DATES in self.fault else text


def to_floats(values: Any, name: str) -> Floats:
    """The values as float64. The result may share memory with them and must not be written to."""
    if is_instance(values, "cupy", "ndarray"):
        values = values.get()
    elif is_instance(values, "pandas", "Series", "Index"):
        values = values.to_numpy()
    elif hasattr(series := as_narwhals(values), "dtype"):
        values = series.to_numpy() if series.dtype.is_numeric() else series.to_list()
    elif isinstance(values, list | tuple) and any(value is np.ma.masked for value in values):
        values = [None if value is np.ma.masked else value for value in values]
    try:
        array = np.asarray(values)
    except ValueError:
        raise TypeError(f"{name} mixes numbers and sequences; give numbers or series") from None
    if array.dtype.kind in _REFUSED_KINDS:
        raise NotNumbersError(
            f"{name} must hold real numbers; got {_REFUSED_KINDS[array.dtype.kind]}"
        )
    if array.dtype.kind == "O" and array.ndim == 0:
        raise TypeError(f"{name} must be a sequence of numbers; got {type(values).__name__}")
    if np.ma.is_masked(values):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    if array.dtype.kind == "O":
        _to_float(next(filter(_is_no_number, array.flat), 0), name)  # names the text at fault
        floats = [_to_float(value, name) for value in array.flat]
        return np.array(floats, dtype=np.float64).reshape(array.shape)
    with np.errstate(over="ignore"):  # the infinity is reported later, with its position
        return array.astype(np.float64, copy=False)


def _is_no_number(value: object) -> bool:
    """Whether it is text that does not even spell one."""
    if not isinstance(value, str):
        return False
    try:
        float(value)
    except ValueError:
        return True
    return False


def _to_float(value: object, name: str) -> float:
    if isinstance(value, numbers.Real | Decimal | np.bool_):
        try:
            return float(value)
        except OverflowError:
            return np.inf
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return np.nan
    kind = f"a {type(value).__name__}"
    advice = ""
    if isinstance(value, str | bytes):
        kind = "text"
        advice = _TEXT_ADVICE
    elif isinstance(value, complex):
        kind = "complex numbers"
    elif isinstance(value, _TIME_TYPES) or is_instance(value, "pandas", "Period"):
        kind = _DATES
    raise NotNumbersError(f"{name} must hold real numbers; got {kind}, such as {value!r}", advice)

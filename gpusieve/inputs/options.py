"""Checks of single arguments. Each error gives the argument, the rule and the value received."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Floats, frozen


def check_choice(name: str, value: object, choices: Collection[str], also: str = "") -> str:
    if isinstance(value, str) and value in choices:
        return value
    valid = ", ".join(map(repr, choices)) + (f" or {also}" if also else "")
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {valid}; got {value!r}")


def check_method(method: object, methods: Collection[str]) -> str:
    if isinstance(method, str) and method.lower() == "bca":
        raise ValueError(
            f"method must be one of {', '.join(map(repr, methods))}; got {method!r}. "
            "BCa's jackknife assumes independent points, which a time series lacks; "
            '"auto" allows for bias and skew without that'
        )
    return check_choice("method", method, methods)


def check_integer(name: str, value: object, least: int, most: int | None = None) -> int:
    if not _is_real(value) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer; got {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}; got {value}")
    if most is not None and int(value) > most:
        raise ValueError(f"{name} must be at most {most:,}; got {value}")
    return int(value)


def check_between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """A number strictly between `low` and `high`."""
    if not _is_real(value):
        raise TypeError(f"{name} must be a number; got {value!r}")
    if not low < value < high:
        rule = f"lie between {low:g} and {high:g}" if high < math.inf else f"be above {low:g}"
        raise ValueError(f"{name} must {rule}; got {value}")
    return float(value)


def check_level(confidence_level: float) -> float:
    if _is_real(confidence_level) and 1 < confidence_level < 100:
        raise ValueError(
            f"confidence_level must lie between 0 and 1; got {confidence_level}. "
            f"For {confidence_level}%, pass {confidence_level / 100:g}"
        )
    return check_between("confidence_level", confidence_level, 0, 1)


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def is_auto(name: str, value: object, otherwise: str) -> bool:
    """Whether the value is "auto". Any other text is an error."""
    return isinstance(value, str) and bool(check_choice(name, value, ["auto"], otherwise))


def check_numbers(name: str, value: ArrayLike, max_dimensions: int = 1) -> Floats:
    """A read-only copy of finite numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be real numbers; got {value!r}") from None
    if array.ndim > max_dimensions or array.size == 0:
        raise ValueError(
            f"{name} must have at least one value and at most {max_dimensions} dimension(s); "
            f"got shape {array.shape}"
        )
    if np.ma.is_masked(value) or not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite; got NaN, infinity or a masked value")
    return frozen(array)


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)

"""What a user's function takes, and what it returns: numbers, or numbers with names."""

import inspect
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from gpusieve.arrays import Array
from gpusieve.foreign import is_instance
from gpusieve.plans.user_code import OnDevice, UserFunction


def argument_count(function: UserFunction) -> int:
    """Those that it cannot do without, other than an axis."""
    if isinstance(function, OnDevice):
        function = function.function
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # ufuncs and some built-ins have no signature
        return getattr(function, "nin", 1)
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return sum(
        parameter.kind in positional
        for parameter in parameters
        if parameter.default is parameter.empty and parameter.name != "axis"
    )


def keys_of(output: Any, batched: bool) -> list[Hashable] | None:
    """Those of a dict, a named Series or, for a batch, a frame with a column for each."""
    if isinstance(output, Mapping):
        return list(output)
    if batched and is_instance(output, "pandas", "DataFrame"):
        index = output.columns
    elif not batched and is_instance(output, "pandas", "Series"):
        index = output.index
    else:
        return None
    return None if list(index) == list(range(len(index))) else list(index)


def as_numbers(output: Any, keys: Sequence[Hashable] | None, batched: bool, name: str) -> Array:
    """Named outputs lie along the last axis, in the order of the keys."""
    if keys is not None:
        returned = keys_of(output, batched)
        if returned != keys and (returned is None or set(returned) != set(keys)):
            raise ValueError(
                f"statistic {name} must return the same names for every series; "
                f"expected {keys}, got {returned}"
            )
        if isinstance(output, Mapping) or returned != keys:
            output = _stacked([output[key] for key in keys], batched, name)
    array = _as_array(output)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"statistic {name} must return real numbers; got {output!r}")
    return array


def _as_array(output: Any) -> Array:
    """Several of CuPy's arrays are stacked where they are, since NumPy cannot read them."""
    if isinstance(output, list | tuple) and output and is_instance(output[0], "cupy", "ndarray"):
        return sys.modules["cupy"].stack(list(output))
    return output if is_instance(output, "cupy", "ndarray") else np.asarray(output)


def _stacked(values: Sequence[Any], batched: bool, name: str) -> Array:
    values = [value.get() if is_instance(value, "cupy", "ndarray") else value for value in values]
    if any(np.ndim(value) != batched for value in values):
        raise ValueError(f"statistic {name} must return one number under each name; got {values}")
    return np.array(values).T

"""Notices a user's function that was written for other data than it will get."""

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.errors import DataWarning, warn
from gpusieve.plans.user_code import UserFunction
from gpusieve.statistics.callables import Function, JointFunction
from gpusieve.statistics.outputs import argument_count

_MOST_COLUMNS = 8  # that a trial gets, since a function of all their pairs could be huge
_JOINT = (
    "With scheme=gpusieve.VectorSieve() or Blocks(joint=True) it gets them together, as one array "
    "shaped (columns, time)"
)


def function_of_each(function: UserFunction, example: Floats, series: Floats) -> Function:
    """`series` are the example and the others of its length."""
    table = series[:_MOST_COLUMNS]
    if len(table) < 2:
        return Function(function, example)
    wanting = "statistic seems to want several columns, but under this scheme gets one at a time"
    try:
        statistic = Function(function, example)
    except Exception as error:
        if argument_count(function) > 1 or _tried(function, table) or _tried(function, table.T):
            raise ValueError(f"{wanting}, and fails ({error!r}). {_JOINT}") from error
        raise
    joint = _reads_only_the_start(statistic, example, len(table)) and _tried(function, table)
    if joint and joint.shape == statistic.shape:
        if not np.isfinite(statistic.apply(example[None].copy(), np)).all():
            raise ValueError(f"{wanting}, and gives NaN. {_JOINT}")
        warn(f"The {wanting}, and reads only its first values. {_JOINT}", DataWarning)
    return statistic


def function_of_all(function: UserFunction, columns: Floats) -> Function:
    shape = "gets one array shaped (columns, time), so x[0] is the first column"
    if argument_count(function) > 1:
        raise TypeError(f"statistic takes several arguments, but under a joint scheme it {shape}")
    try:
        statistic = JointFunction(function, columns)
    except (AttributeError, LookupError) as error:
        raise TypeError(f"statistic fails ({error!r}). Under a joint scheme it {shape}") from error
    if _reads_only_the_start(statistic, columns, len(columns)):
        warn(
            f"The statistic reads only the first times. Under a joint scheme it {shape}",
            DataWarning,
        )
    return statistic


def _tried(function: UserFunction, table: Floats) -> Function | None:
    try:
        with np.errstate(all="ignore"):
            return JointFunction(function, table)
    except Exception:  # it is only a guess at what the user meant
        return None


def _reads_only_the_start(function: Function, values: Floats, count: int) -> bool:
    """Whether changing the first times moves it, or it is NaN, and changing the rest does not."""
    late = np.arange(values.shape[-1]) >= count
    other = np.roll(values, 1) * 2 + np.nanmax(np.abs(values))
    trials = np.stack([values, np.where(late, other, values), np.where(late, values, other)])
    outputs = function.try_on(trials)
    if outputs is None or not late.any():
        return False
    plain, end_changed, start_changed = outputs
    ignores_end = np.array_equal(plain, end_changed, equal_nan=True)
    return ignores_end and not np.array_equal(plain, start_changed)

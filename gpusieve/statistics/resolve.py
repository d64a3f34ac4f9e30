"""From the `statistic` argument to a list of statistics."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.hints import StatisticName
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.series import Data
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.distribution import DistributionFunction, Quantile
from gpusieve.statistics.linear import Mean
from gpusieve.statistics.means import FunctionOfMeans
from gpusieve.statistics.mistakes import function_of_all, function_of_each
from gpusieve.statistics.moments import StandardDeviation, Variance
from gpusieve.statistics.pairs import OfPairs
from gpusieve.statistics.shape import KURTOSIS, SKEWNESS

StatisticLike: TypeAlias = StatisticName | Statistic | Callable[..., object]

_NAMED: dict[str, Statistic] = {
    "mean": Mean(),
    "median": Quantile(np.array(0.5)),
    "var": Variance(),
    "std": StandardDeviation(),
}
_FUSED = [(getattr(np, prefix + name), name) for name in _NAMED for prefix in ("", "nan")]
_NAMED |= {"skew": SKEWNESS, "kurtosis": KURTOSIS}


def resolve_statistics(statistic: object, data: Data, joint: bool = False) -> list[Statistic]:
    listed = _as_list(statistic)
    if not listed:
        raise ValueError("statistic must not be an empty list")
    return [_resolve(given, data, joint) for given in listed]


def needs_all_columns(statistic: object) -> bool:
    return any(isinstance(given, OfPairs) for given in _as_list(statistic))


def may_resist_outliers(statistic: object) -> bool:
    """Quantiles and shares do. A function has a check of its own for them."""

    def resists(given: object) -> bool:
        if isinstance(given, str):
            given = _NAMED.get(given)
        return callable(given) or isinstance(given, Quantile | DistributionFunction)

    return all(resists(_by_name(given)) for given in _as_list(statistic))


def _as_list(statistic: object) -> Sequence[object]:
    return statistic if isinstance(statistic, list | tuple) else [statistic]


def _by_name(given: object) -> object:
    """NumPy's functions that are built in here become their names."""
    return next((name for function, name in _FUSED if given is function), given)


def _resolve(given: Any, data: Data, joint: bool) -> Statistic:
    given = _by_name(given)
    if isinstance(given, OfPairs):
        if not joint:
            raise ValueError(
                f"{given.name} needs columns that are resampled together, and this scheme takes "
                "each apart; pass scheme=gpusieve.VectorSieve() or gpusieve.Blocks(joint=True)"
            )
        return replace(given, columns=tuple(map(str, data.names)))
    if isinstance(given, FunctionOfMeans):
        return given.tried_on(_fullest(data)[0])
    if isinstance(given, Statistic):
        return given
    if getattr(given, "__module__", None) == "gpusieve.stats":
        raise TypeError(f"statistic must be made by calling it, as in stats.{given.__name__}(...)")
    if callable(given):
        example, table = _fullest(data)
        return function_of_all(given, table) if joint else function_of_each(given, example, table)
    return _NAMED[
        check_choice("statistic", given, _NAMED, "one from gpusieve.stats, or a callable")
    ]


def _fullest(data: Data) -> tuple[Floats, Floats]:
    """The series with the most values, and all those of its length."""
    sample = max(data.samples, key=lambda sample: sample.present.max())
    return sample.values[sample.present.argmax()], sample.values

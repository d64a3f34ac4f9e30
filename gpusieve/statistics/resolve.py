"""From the `statistic` argument to a list of statistics."""

from collections.abc import Callable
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


def resolve_statistics(statistic: Any, data: Data, joint: bool = False) -> list[Statistic]:
    items = statistic if isinstance(statistic, list | tuple) else [statistic]
    if not items:
        raise ValueError("statistic must not be an empty list")
    return [_resolve(item, data, joint) for item in items]


def needs_all_columns(statistic: Any) -> bool:
    items = statistic if isinstance(statistic, list | tuple) else [statistic]
    return any(isinstance(item, OfPairs) for item in items)


def may_resist_outliers(statistic: Any) -> bool:
    """Quantiles and shares do. A function has a check of its own for them."""
    items = statistic if isinstance(statistic, list | tuple) else [statistic]
    named = (_NAMED.get(item) if isinstance(item, str) else item for item in map(_by_name, items))
    return all(
        callable(item) or isinstance(item, Quantile | DistributionFunction) for item in named
    )


def _by_name(item: Any) -> Any:
    """NumPy's functions that are built in here become their names."""
    return next((name for function, name in _FUSED if item is function), item)


def _resolve(item: Any, data: Data, joint: bool) -> Statistic:
    item = _by_name(item)
    if isinstance(item, OfPairs):
        if not joint:
            raise ValueError(
                f"{item.name} needs columns that are resampled together, and this scheme takes "
                "each apart; pass scheme=gpusieve.VectorSieve() or gpusieve.Blocks(joint=True)"
            )
        return replace(item, columns=tuple(map(str, data.names)))
    if isinstance(item, FunctionOfMeans):
        return item.tried_on(_fullest(data)[0])
    if isinstance(item, Statistic):
        return item
    if getattr(item, "__module__", None) == "gpusieve.stats":
        raise TypeError(f"statistic must be made by calling it, as in stats.{item.__name__}(...)")
    if callable(item):
        example, table = _fullest(data)
        return function_of_all(item, table) if joint else function_of_each(item, example, table)
    return _NAMED[check_choice("statistic", item, _NAMED, "one from gpusieve.stats, or a callable")]


def _fullest(data: Data) -> tuple[Floats, Floats]:
    """The series with the most values, and all those of its length."""
    sample = max(data.samples, key=lambda sample: sample.present.max())
    return sample.values[sample.present.argmax()], sample.values

"""From the `statistic` argument to a list of statistics."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from gpusieve.hints import StatisticName
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.series import Data
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.callables import Function
from gpusieve.statistics.distribution import Quantile
from gpusieve.statistics.linear import Mean
from gpusieve.statistics.moments import StandardDeviation, Variance

StatisticLike: TypeAlias = StatisticName | Statistic | Callable[..., object]

_NAMED = {
    "mean": Mean(),
    "median": Quantile(np.array(0.5)),
    "var": Variance(),
    "std": StandardDeviation(),
}
_FUSED = [(getattr(np, prefix + name), name) for name in _NAMED for prefix in ("", "nan")]


def resolve_statistics(statistic: Any, data: Data) -> list[Statistic]:
    items = statistic if isinstance(statistic, list | tuple) else [statistic]
    if not items:
        raise ValueError("statistic must not be an empty list")
    return [_resolve(item, data) for item in items]


def _resolve(item: Any, data: Data) -> Statistic:
    item = next((name for function, name in _FUSED if item is function), item)
    if isinstance(item, Statistic):
        return item
    if getattr(item, "__module__", None) == "gpusieve.stats":
        raise TypeError(f"statistic must be made by calling it, as in stats.{item.__name__}(...)")
    if callable(item):
        fullest = max(data.samples, key=lambda sample: sample.present.max())
        return Function(item, fullest.values[fullest.present.argmax()])
    return _NAMED[check_choice("statistic", item, _NAMED, "one from gpusieve.stats, or a callable")]

"""Rules for the order of the autoregression."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.hints import Criterion, OrderName
from gpusieve.inputs.options import check_choice, check_integer

CRITERIA = get_args(Criterion)


def penalties(criterion: str, present: Integers, max_order: int) -> Floats:
    """What is added to n log(variance) at each order. The mean counts as a parameter."""
    n = present[:, None].astype(float)
    k = np.arange(1, max_order + 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        if criterion == "aicc":
            return np.where(n - k - 1 > 0, 2 * k * n / (n - k - 1), np.inf)
        if criterion == "fpe":
            return np.where(n > k, n * np.log((n + k) / (n - k)), np.inf)
    if criterion == "bic":
        return k * np.log(n)
    if criterion == "hqic":
        return 2 * k * np.log(np.log(n))
    return 2 * k * np.ones_like(n)


@dataclass(frozen=True)
class OrderRule:
    """The `order` and `max_order` arguments, checked."""

    order: int | str
    max_order: int | None

    def __post_init__(self) -> None:
        if self.max_order is not None:
            check_integer("max_order", self.max_order, 0)
        if isinstance(self.order, str):
            check_choice("order", self.order, get_args(OrderName), "an integer")
            return
        check_integer("order", self.order, 0)
        if self.max_order is not None and self.order > self.max_order:
            raise ValueError(f"order must be at most max_order={self.max_order}; got {self.order}")

    @property
    def criterion(self) -> str:
        """The criterion to report, which is AIC where none chooses."""
        return str(self.order) if self.order in CRITERIA else "aic"

    @property
    def is_fixed(self) -> bool:
        return self.order == "log-squared" or not isinstance(self.order, str)

    def limits(self, present: Integers) -> Integers:
        """The highest order to consider for series of these sizes; for a fixed rule, the order."""
        if not isinstance(self.order, str):
            return np.full(len(present), int(self.order))

        if self.order == "log-squared":
            most = math.inf if self.max_order is None else self.max_order
            wanted = np.minimum(np.log(present) ** 2, most)
        elif self.max_order is None:
            # R's 10 log10(n), kept from rounding down at powers of ten; and three points to a lag.
            wanted = np.minimum(10 * np.log10(present) + 1e-9, (present - 1) // 3)
        else:
            wanted = np.full(len(present), min(self.max_order, 2**31))
        return np.minimum(wanted, (present - 2) // 2).astype(np.int64)

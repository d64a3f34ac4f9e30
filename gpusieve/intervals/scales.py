"""The scales on which statistics are studentized, and the ranges that they lie in."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from gpusieve.arrays import Array, Flags, Floats, Namespace, ratio

_TINY = 1e-300
_NEARLY_ONE = 1 - 1e-12
_MOST_EXPONENT = 700
_LARGEST_LOGARITHM = 709  # of a finite float
_LEAST_BEND = 1e-6  # the link divides by it


class Scale(NamedTuple):
    """Steps are measured under a link, so that their standard error depends little on the value.

    The "covariance" link is for autocovariances, with the variance as output 0. Its steps are
    shares of the variance. It is straight where the correlation is 0, and bends into the
    logarithm as that nears 1 or -1.
    """

    link: Literal["identity", "log", "arcsine", "atanh", "asinh", "covariance"] = "identity"
    low: Floats | float = -math.inf
    high: Floats | float = math.inf
    symmetric: bool = True  # two-sided studentized intervals use the pivot's magnitude
    linked: Flags | None = None  # (series, outputs): where the link applies, if not everywhere
    knees: Floats | None = None  # (1, outputs): where asinh turns from a line into a logarithm
    power: int = 1  # 2 for what is in the square of the data's units

    def steps(
        self,
        values: Array,
        targets: Array,
        xp: Namespace = np,
        aligned: Callable[[np.ndarray], Array] = np.asarray,
    ) -> Array:
        """From the values to the targets. `aligned` makes a host array match them."""
        if self.link == "identity":
            return targets - values
        if self.knees is not None:
            return xp.arcsinh(targets / aligned(self.knees)) - xp.arcsinh(
                values / aligned(self.knees)
            )
        if self.link == "covariance":  # log(1 + bend (target - value) / variance) / bend
            bends = _bends(values, xp)
            growth = targets - values
            growth *= ratio(1.0, values[:, :1], xp)
            growth *= bends
            growth += 1
            steps = xp.log(xp.maximum(growth, _TINY))
            steps /= bends
            return steps
        steps = self._forward(targets, xp) - self._forward(values, xp)
        if self.linked is None:
            return steps
        return xp.where(aligned(self.linked), steps, targets - values)

    def moved(self, values: Floats, steps: Floats) -> Floats:
        """What lies `steps` from the values, which are shaped (series, outputs)."""
        if self.link == "identity":
            return values + steps
        if self.knees is not None:
            reached = np.arcsinh(values / self.knees) + steps
            return self.knees * np.sinh(np.clip(reached, -_MOST_EXPONENT / 2, _MOST_EXPONENT / 2))
        if self.link == "covariance":
            bends = _bends(values, np)
            with np.errstate(over="ignore"):
                growth = np.expm1(np.minimum(bends * steps, _MOST_EXPONENT))
                return values + values[:, :1] * growth / bends
        ends = self._back(self._forward(values, np) + steps)
        ends = self._where_linked(ends, values + steps)
        ends = np.where(np.isnan(steps), np.nan, ends)
        return np.where(steps == 0, values, ends)

    def slopes(self, values: Floats) -> Floats | float:
        """The link's derivative: the steps that one unit makes near the values."""
        if self.knees is not None:
            return 1 / np.hypot(values, self.knees)
        if self.link == "covariance":
            return ratio(1.0, values[:, :1])
        if self.link == "log":
            return self._where_linked(ratio(1.0, values), 1)
        if self.link == "arcsine":
            shares = self._where_linked(values, 0)
            return self._where_linked(ratio(0.5, np.sqrt(np.abs(shares * (1 - shares)))), 1)
        if self.link == "atanh":
            return ratio(1.0, 1 - values**2)
        return 1.0

    def curvatures(self, values: Floats) -> Floats | float:
        """The link's second derivative over its first, for the links that means are given."""
        if self.link == "log":
            return self._where_linked(ratio(-1.0, values), 0)
        if self.link == "arcsine":
            shares = self._where_linked(values, 0)
            return ratio(shares - 0.5, shares * (1 - shares))
        return 0.0

    def _where_linked(self, linked: Floats, otherwise: Floats | float) -> Floats:
        return linked if self.linked is None else np.where(self.linked, linked, otherwise)

    def _forward(self, values: Array, xp: Namespace) -> Array:
        if self.link == "log":
            return xp.log(xp.maximum(values, _TINY))
        if self.link == "arcsine":
            return xp.arcsin(xp.sqrt(xp.clip(values, 0, 1)))
        return xp.arctanh(xp.clip(values, -_NEARLY_ONE, _NEARLY_ONE))

    def _back(self, linked: Floats) -> Floats:
        if self.link == "log":
            return np.where(
                linked > np.log(_TINY), np.exp(np.minimum(linked, _LARGEST_LOGARITHM)), 0
            )
        if self.link == "arcsine":
            return np.sin(np.clip(linked, 0, np.pi / 2)) ** 2
        return np.where(np.abs(linked) < np.arctanh(_NEARLY_ONE), np.tanh(linked), np.sign(linked))


def _bends(autocovariances: Array, xp: Namespace) -> Array:
    """The slope of the variance's logarithm on a covariance, for independent normal pairs."""
    bends = autocovariances * ratio(2.0, autocovariances[:, :1], xp)
    # 2 r / (1 + r^2). In place, since this runs on every replicate.
    divisors = bends * bends
    divisors *= 0.25
    divisors += 1
    bends /= divisors
    return xp.where(xp.abs(bends) > _LEAST_BEND, bends, _LEAST_BEND)


SHARES = Scale("arcsine", 0, 1)
DEVIATIONS = Scale("log", 0)
VARIANCES = DEVIATIONS._replace(power=2)
CORRELATIONS = Scale("identity", -1, 1)

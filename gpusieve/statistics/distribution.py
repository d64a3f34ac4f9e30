"""Quantiles and the distribution function."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Array, Floats, Integers, Namespace, ratio
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Counts, OrderStatistics, Reduction, Refitted
from gpusieve.schemes.base import Frame
from gpusieve.statistics.base import Axis, Statistic, kurtosis, refit, widening

_FARTHEST = 1e20  # beyond any scaled value, and short of what kernels put at gaps


def _share_error(batch: Batch, frame: Frame, fit: Refitted, linear_share: Array) -> Array:
    """Up to a factor, the standard error of the share of values below a point.

    For a Gaussian process, part of the indicator is linear in the series and is correlated like
    it. The rest is taken to be correlated like the series' square. Outliers hide persistence
    from a linear fit, so kurtosis widens the error further.
    """
    xp = batch.xp
    linear, square = (
        ratio(fit.long_run_variance, fit.variance, xp),
        ratio(fit.products, fit.variance**2, xp),
    )
    variances = (linear_share * linear + (1 - linear_share) * square) / batch.own(
        frame.source.present
    )
    return xp.sqrt(variances) * widening(batch, frame, fit, 6 * kurtosis(fit, xp))


@dataclass(frozen=True, eq=False, repr=False)
class Quantile(Statistic):
    probabilities: Floats  # no axes, or one

    @property
    def name(self) -> str:
        if self.probabilities.ndim:
            return "quantile"
        return "median" if self.probabilities == 0.5 else f"quantile[{self.probabilities:.10g}]"

    @property
    def axis(self) -> Axis | None:
        return Axis("probability", self.probabilities) if self.probabilities.ndim else None

    def reductions(self, frame: Frame) -> tuple[Reduction, ...]:
        return (OrderStatistics(self._places(frame.source.present)[0]),)

    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array:
        shares = batch.xp.asarray(self._places(frame.source.present[batch.series])[1][:, :, None])
        lower, upper = reduced[0][:, ::2], reduced[0][:, 1::2]
        between = batch.xp.where(shares == 1, upper, lower + shares * (upper - lower))
        return batch.own(frame.locations) + batch.own(frame.scales) * between

    def error_reduction(self, frame: Frame) -> Reduction:
        return refit(frame, products=1)

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        p = np.clip(self.probabilities.reshape(1, -1), 1e-6, 1 - 1e-6)
        share = np.exp(-(ndtri(p) ** 2)) / (2 * np.pi * p * (1 - p))
        # Unlike the standard deviation, this follows the body of the distribution, not its tails.
        spread = ratio(fit.mean_magnitude**2, batch.xp.sqrt(fit.variance), batch.xp)
        return batch.own(frame.scales) * spread * _share_error(batch, frame, fit, batch.own(share))

    def _places(self, present: Integers) -> tuple[Integers, Floats]:
        """The lower rank and the share of the way to the next, as numpy.quantile has them."""
        places = np.outer(present - 1, self.probabilities)
        ranks = np.minimum(places.astype(np.int64), present[:, None] - 2)
        return ranks, places - ranks


@dataclass(frozen=True, eq=False, repr=False)
class DistributionFunction(Statistic):
    points: Floats  # no axes, or one

    bounds = (0, 1)

    @property
    def name(self) -> str:
        return "ecdf" if self.points.ndim else f"ecdf[{self.points:.10g}]"

    @property
    def axis(self) -> Axis | None:
        return Axis("value", self.points) if self.points.ndim else None

    def reductions(self, frame: Frame) -> tuple[Reduction, ...]:
        scales = frame.scales[:, None]
        with np.errstate(over="ignore"):
            thresholds = self.points.reshape(1, -1) / scales - frame.locations[:, None] / scales
        return (Counts(np.clip(thresholds, -_FARTHEST, _FARTHEST)),)

    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array:
        return reduced[0] / batch.own(frame.source.present)

    def link(self, values: Array, xp: Namespace) -> Array:
        return xp.arcsin(xp.sqrt(xp.clip(values, 0, 1)))

    def unlink(self, values: Floats) -> Floats:
        return np.sin(np.clip(values, 0, np.pi / 2)) ** 2

    def error_reduction(self, frame: Frame) -> Reduction:
        return refit(frame, products=1)

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        return _share_error(batch, frame, fit, 0.5)

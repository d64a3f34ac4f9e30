"""Measures of departure from linearity and from normality. Large values count against each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Array, Integers, ratio
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Paths, Reduction
from gpusieve.schemes.base import World, fixed_refit
from gpusieve.statistics.base import Statistic

LAGS = 3  # those in which the conditional mean is examined


class _Departure(Statistic):
    centred_on_replicates = True


@dataclass(frozen=True, eq=False, repr=False)
class Nonlinearity(_Departure):
    """Residuals summed in the order of a lagged value wander if the conditional mean is not linear.

    This is the Cramér-von Mises size of that sum (Koul and Stute, 1999), added over the lags.
    """

    order: int  # at least LAGS
    times: Integers  # those with all their lags observed

    name = "nonlinearity"

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return Paths(), fixed_refit(np.full(len(world.sampler), self.order))

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        xp, (paths, fit) = batch.xp, reduced

        def lagged(lag: int) -> Array:
            return paths[:, :, xp.asarray(self.times - lag)]

        residuals = lagged(0)
        for lag in range(1, self.order + 1):
            residuals -= fit.coefficients[:, lag - 1, :, None] * lagged(lag)
        residuals -= residuals.mean(axis=2, keepdims=True)
        wander = 0
        for lag in range(1, LAGS + 1):
            ordered = xp.take_along_axis(
                residuals, xp.argsort(lagged(lag), axis=2, kind="stable"), axis=2
            )
            wander = wander + (xp.cumsum(ordered, axis=2) ** 2).mean(axis=2)
        return ratio(wander, (residuals**2).sum(axis=2), xp)[:, None, :]


class NonNormality(_Departure):
    """One minus the squared correlation of the normal quantile plot (Shapiro and Francia, 1972)."""

    name = "non-normality"

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Paths(),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        xp, present = batch.xp, int(world.sampler.present[0])
        scores = ndtri((np.arange(present) + 0.625) / (present + 0.25))
        ordered = xp.sort(reduced[0], axis=2)[:, :, :present]  # NaN goes last
        ordered -= ordered.mean(axis=2, keepdims=True)
        explained = (ordered * xp.asarray(scores / np.linalg.norm(scores))).sum(axis=2) ** 2
        return (1 - ratio(explained, (ordered**2).sum(axis=2), xp))[:, None, :]

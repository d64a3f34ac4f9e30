"""Measures of departure from linearity and from normality. Large values count against each."""

from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Array, Floats, Integers, ratio, row_dots
from gpusieve.extension import host_loops
from gpusieve.fitting.checks import LAG_WEIGHTS
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Paths, Reduction
from gpusieve.schemes.base import World, fixed_refit
from gpusieve.statistics.base import Statistic

LAGS = 3  # those in which the conditional mean is examined


class _Departure(Statistic):
    centred_on_replicates = True


@dataclass(frozen=True, eq=False, repr=False)
class OfResiduals(_Departure):
    """They are those of each replicate's own refit."""

    order: int  # at least LAGS
    times: Integers  # those with all their lags observed

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return Paths(), fixed_refit(np.full(len(world.sampler), self.order))

    def _lagged(self, batch: Batch, paths: Array, lag: int) -> Array:
        return paths[:, :, batch.upload(self.times - lag)]

    def _residuals(self, batch: Batch, reduced: Sequence[Any]) -> Array:
        paths, fit = reduced
        residuals = self._lagged(batch, paths, 0)
        for lag in range(1, self.order + 1):
            residuals -= fit.coefficients[:, lag - 1, :, None] * self._lagged(batch, paths, lag)
        return residuals - residuals.mean(axis=2, keepdims=True)


class Volatility(OfResiduals):
    """The autocorrelations of the residuals' sizes, added up with fading weights."""

    name = "volatility"

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        xp = batch.xp
        sizes = xp.abs(self._residuals(batch, reduced))
        sizes -= sizes.mean(axis=2, keepdims=True)
        total = sum(
            weight * row_dots(sizes[:, :, lag:], sizes[:, :, :-lag], xp)
            for lag, weight in enumerate(LAG_WEIGHTS[: len(self.times) // 2].tolist(), 1)
        )
        return ratio(total, row_dots(sizes, sizes, xp), xp)[:, None, :]


class Nonlinearity(OfResiduals):
    """Residuals summed in the order of a lagged value wander if the conditional mean is not linear.

    This is the Cramér-von Mises size of that sum (Koul and Stute, 1999), added over the lags.
    """

    name = "nonlinearity"

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        xp = batch.xp
        if xp is np and (loops := host_loops()):
            return self._by_host_loop(loops, reduced)

        residuals = self._residuals(batch, reduced)
        wander = 0
        for lag in range(1, LAGS + 1):
            places = xp.argsort(self._lagged(batch, reduced[0], lag), axis=2, kind="stable")
            ordered = xp.take_along_axis(residuals, places, axis=2)
            wander = wander + (xp.cumsum(ordered, axis=2) ** 2).mean(axis=2)
        return ratio(wander, (residuals**2).sum(axis=2), xp)[:, None, :]

    def _by_host_loop(self, loops: ModuleType, reduced: Sequence[Any]) -> Floats:
        """One sorting of each path serves all the lags."""
        paths, fit = reduced
        series, replicates, length = paths.shape
        arrays = (
            np.ascontiguousarray(self.times, np.int64),
            np.ascontiguousarray(paths, float),
            np.ascontiguousarray(fit.coefficients.transpose(0, 2, 1), float),
            np.ascontiguousarray(np.argsort(paths, axis=2), np.int64),
        )
        values = np.empty((series, 1, replicates))
        loops.nonlinearities(series * replicates, length, self.order, LAGS, *arrays, values)
        return values


class NonNormality(_Departure):
    """One minus the squared correlation of the normal quantile plot (Shapiro and Francia, 1972)."""

    name = "non-normality"

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Paths(),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        xp = batch.xp
        present = int(world.sampler.present[0])
        scores = ndtri((np.arange(present) + 0.625) / (present + 0.25))  # Blom's (1958)
        ordered = xp.sort(reduced[0], axis=2)[:, :, :present]  # NaN goes last
        ordered -= ordered.mean(axis=2, keepdims=True)
        explained = (ordered * xp.asarray(scores / np.linalg.norm(scores))).sum(axis=2) ** 2
        return (1 - ratio(explained, (ordered**2).sum(axis=2), xp))[:, None, :]

"""The errors of weighted sums under the noise model: mixtures of normals that differ in scale."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from gpusieve.arrays import Array, Floats, ratio
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.lazy import cached_property
from gpusieve.plans.plan import Batch
from gpusieve.row_loops import Table, fetched, loops_beside

_MOST_NEWTON_STEPS = 60
_NEWTON_TOLERANCE = 1e-4  # of the last step, whose own error is about its square
_SMALLEST_TAIL = 1e-300
# Where a few spikes hold all the variance, the spread's line has fallen to a half at a replicate
# that draws none of them. Nothing lies beyond that, so the line is followed no further.
_END_OF_LINE = 0.5


@dataclass(frozen=True, eq=False)
class ErrorMixture:
    """A sum's error is a standardised replicate times one of its equally likely scales.

    The replicates give the error its shape, and its dependence across sums and series.
    """

    scales: Table  # (series, sums, draws)
    # In skewed data a sample's spread moves with its sum. These are the slopes of the spread's
    # logarithm on each sum, (series, sums).
    spread_slopes: Floats | None = None

    @cached_property
    def _host_scales(self) -> Floats:
        return fetched(self.scales)

    @cached_property
    def units(self) -> Floats:
        """The mean scale of each sum."""
        return self._host_scales.mean(axis=2)

    @cached_property
    def _factors(self) -> Floats:
        """The scales in those units; 1 where there is no noise."""
        units = self.units[:, :, None]
        return np.where(units > 0, ratio(self._host_scales, units), 1)

    def pivots(self, batch: Batch, deviations: Array) -> Array:
        """Replicates' deviations from their centre, each with the scale that its number gives it.

        They keep the replicates' unit, which `studentizer` then exchanges for the model's.
        """
        pivots = deviations * batch.in_turn(self._factors, deviations.shape[2])
        if self.spread_slopes is not None:
            spreads = 1 + batch.aligned(self.spread_slopes) * deviations
            pivots /= batch.xp.maximum(spreads, _END_OF_LINE)
        return pivots

    def studentized(self, resampled: BootstrapEstimate) -> BootstrapEstimate:
        """The estimate that has such pivots, with the studentizer that makes errors of them."""
        studentizer = ratio(self.units, resampled.spread) * resampled.scale.slopes(
            resampled.estimate
        )
        return replace(resampled, studentizer=studentizer, averages_models=True)

    def normal_scores(self, estimates: Floats) -> Floats:
        """The normal deviates that are as rare as errors of these sizes."""
        sizes = np.abs(estimates)
        if loops := loops_beside(self.scales):
            log_tails = fetched(loops.run("log_tails", [self.scales, sizes], [sizes.shape[1]])[0])
        else:
            log_tails = self._log_tails(sizes)
        return np.copysign(ndtri_exp(log_tails), estimates)

    def _log_tails(self, sizes: Floats) -> Floats:
        """tail = the mean over the scales of Phi(-size / scale)"""
        by_scale = log_ndtr(-ratio(sizes, self.units)[:, :, None] / self._factors)
        largest = by_scale.max(axis=2)
        log_tails = largest + np.log(np.exp(by_scale - largest[:, :, None]).mean(axis=2))
        return np.where((self.units > 0) | (sizes == 0), log_tails, -np.inf)

    def errors_at(self, normal_scores: Floats | float) -> Floats:
        """The inverse of `normal_scores`."""
        *shape, draws = self.scales.shape
        deviates = np.broadcast_to(np.abs(normal_scores), shape)
        tails = np.maximum(ndtr(-deviates), _SMALLEST_TAIL)
        if loops := loops_beside(self.scales):
            [errors] = loops.run("errors_at", [self.scales, deviates, tails], [shape[1]], 2 * draws)
        else:
            errors = self._by_newton(deviates.ravel(), tails.ravel()).reshape(shape) * self.units
        return np.copysign(fetched(errors), normal_scores)

    def _by_newton(self, deviates: Floats, tails: Floats) -> Floats:
        """The errors, in `units`, that have the tails which a normal has at the deviates."""
        precisions = 1 / self._factors.reshape(len(tails), -1)
        # The tail is convex, so by Jensen's inequality this lies short of the root, and Newton's
        # steps rise to it.
        errors = deviates / precisions.mean(axis=1)
        pending = np.arange(len(tails))
        for _ in range(_MOST_NEWTON_STEPS):
            reached = errors[pending, None] * precisions[pending]
            excess = ndtr(-reached).mean(axis=1) - tails[pending]
            densities = np.exp(-(reached**2) / 2) / np.sqrt(2 * np.pi)
            steps = ratio(excess, (densities * precisions[pending]).mean(axis=1))
            errors[pending] += steps
            pending = pending[steps > _NEWTON_TOLERANCE * errors[pending]]
            if not len(pending):
                break
        return errors

"""Quantiles and the distribution function."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Array, Floats, Integers, observed_or_all, ratio, run_counts
from gpusieve.fitting.checks import Doubt
from gpusieve.fitting.influence import Terms, positive_terms
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.widening import widening
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.series import Sample
from gpusieve.intervals.scales import SHARES, Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Counts, OrderStatistics, Paths, Reduction, Refitted
from gpusieve.schemes.base import World
from gpusieve.statistics.base import Statistic, check_runs, inverse_effective_size, kurtosis, refit
from gpusieve.tuning import LINEAR_SHARE, SHARE_WIDENING

_FARTHEST = 1e20  # beyond any scaled value, and short of what kernels put at gaps


class _OfRanks(Statistic):
    """Their standard errors are those of a Gaussian process; their influence series need none."""

    doubts = Doubt.DEPENDENT | Doubt.WILD | Doubt.TIED | Doubt.OUTLIERS
    influence_suffices = True

    def standard_error_reduction(self, world: World) -> Reduction:
        return refit(world, products=range(1))

    def slow_shares(self) -> float:
        return 1.0


def _share_error(batch: Batch, world: World, fit: Refitted, linear_share: Array | float) -> Array:
    """Up to a factor, the standard error of the share of values below a point.

    For a Gaussian process, part of the indicator is linear in the series and is correlated like
    it. The rest is taken to be correlated like the series' square.
    """
    xp = batch.xp
    linear = inverse_effective_size(batch, world, fit)
    square = ratio(fit.products, fit.variance**2, xp) / batch.aligned(world.sampler.present)
    variances = linear_share * linear + (1 - linear_share) * square
    return xp.sqrt(variances) * widening(linear, SHARE_WIDENING * kurtosis(fit, xp), xp)


def _indicator_terms(chosen: Array, sample: Sample) -> Terms:
    return Terms(positive_terms(np.where(np.isnan(sample.values), np.nan, chosen)), linked=True)


@dataclass(frozen=True, eq=False, repr=False)
class Quantile(_OfRanks):
    probabilities: Floats  # no axes, or one

    doubts = _OfRanks.doubts | Doubt.NOT_NORMAL

    @property
    def name(self) -> str:
        if self.probabilities.ndim:
            return "quantile"
        return "median" if self.probabilities == 0.5 else f"quantile[{self.probabilities:.10g}]"

    @property
    def axis(self) -> Dimension | None:
        return Dimension("probability", self.probabilities) if self.probabilities.ndim else None

    def scale_for(self, sample: Sample) -> Scale:
        """Data of one sign are taken to have no other."""
        low = np.where((sample.values < 0).any(axis=1, keepdims=True), -np.inf, 0)
        high = np.where((sample.values > 0).any(axis=1, keepdims=True), np.inf, 0)
        return Scale(low=low, high=high)

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (OrderStatistics(self._places(world.sampler.present)[0]),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        _, towards_next = self._places(world.sampler.present[batch.series])
        shares = batch.upload(towards_next[:, :, None])
        lower = reduced[0][:, ::2]
        upper = reduced[0][:, 1::2]
        between = batch.xp.where(shares == 1, upper, lower + shares * (upper - lower))
        return world.levels(batch, between)

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        # The squared correlation of a normal value with its indicator: phi(z_p)^2 / (p (1 - p)).
        p = np.clip(self.probabilities.reshape(1, -1), 1e-6, 1 - 1e-6)
        linear_share = np.exp(-(ndtri(p) ** 2)) / (2 * np.pi * p * (1 - p))
        of_share = _share_error(batch, world, fit, batch.aligned(linear_share))

        # Unlike the standard deviation, this follows the body of the distribution, not its tails.
        spread = ratio(fit.mean_magnitude**2, batch.xp.sqrt(fit.variance), batch.xp)
        return batch.aligned(world.scales) * spread * of_share

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        """Whether each value exceeds the quantile. Values tied with it go to the emptier side."""
        ordered = np.sort(sample.values, axis=1)
        present = sample.present[:, None]
        for ranks in self._places(sample.present)[0].T:
            points = np.take_along_axis(ordered, ranks[:, None], axis=1)
            above = sample.values > points
            below = sample.values < points
            count_above = above.sum(axis=1, keepdims=True)
            count_below = below.sum(axis=1, keepdims=True)
            has_ties = present - count_above - count_below > 1
            ties_go_above = has_ties & (count_above < count_below)
            yield _indicator_terms(np.where(ties_go_above, ~below, above), sample)

    def _places(self, present: Integers) -> tuple[Integers, Floats]:
        """The lower rank and the share of the way to the next, as numpy.quantile has them."""
        places = np.outer(present - 1, self.probabilities)
        ranks = np.minimum(places.astype(np.int64), present[:, None] - 2)
        return ranks, places - ranks


@dataclass(frozen=True, eq=False, repr=False)
class DistributionFunction(_OfRanks):
    points: Floats  # no axes, or one

    scale = SHARES

    @property
    def name(self) -> str:
        return "ecdf" if self.points.ndim else f"ecdf[{self.points:.10g}]"

    @property
    def axis(self) -> Dimension | None:
        return Dimension("value", self.points) if self.points.ndim else None

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Counts(self._thresholds(world)),)

    def _thresholds(self, world: World) -> Floats:
        scales = world.scales[:, None]
        with np.errstate(over="ignore"):
            thresholds = self.points.reshape(1, -1) / scales - world.locations[:, None] / scales
        return np.clip(thresholds, -_FARTHEST, _FARTHEST)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        return reduced[0] / batch.aligned(world.sampler.present)

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        return _share_error(batch, world, fit, LINEAR_SHARE)

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        for point in self.points.ravel():
            yield _indicator_terms(sample.values <= point, sample)


class JointDistributionFunction(DistributionFunction):
    """The share of stretches that lie at or below a point, value by value. Points are rows."""

    name = "ecdf"

    @property
    def axis(self) -> Dimension:
        return Dimension("point", range(len(self.points)))

    @property
    def labels(self) -> list[str]:
        return [f"ecdf[{', '.join(f'{value:.10g}' for value in point)}]" for point in self.points]

    def check(self, sample: Sample) -> None:
        check_runs(sample, self.points.shape[1], "ecdf")

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Paths(),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        sampler = world.sampler
        span = self.points.shape[1]
        thresholds = batch.aligned(self._thresholds(world))
        counts = []
        for first in range(0, self.points.size, span):
            limits = [thresholds[:, k, None] for k in range(first, first + span)]
            counts.append(_all_below(reduced[0], limits).sum(axis=2))
        observed = observed_or_all(sampler.observed, sampler.length)
        return batch.xp.stack(counts, axis=1) / batch.aligned(run_counts(observed, span))

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        span = self.points.shape[1]
        known = _all_below(sample.values, [np.inf] * span)
        for point in self.points:
            below = np.where(known, _all_below(sample.values, point), np.nan)
            padded = np.pad(below, [(0, 0), (span - 1, 0)], constant_values=np.nan)
            yield Terms(positive_terms(padded), linked=True)


def _all_below(paths: Array, limits: Sequence[Array | float] | Floats) -> Array:
    """For each stretch of as many values as there are limits. A gap is below none."""
    count = paths.shape[-1] - len(limits) + 1
    below = paths[..., :count] <= limits[0]
    for k in range(1, len(limits)):
        below = below * (paths[..., k : k + count] <= limits[k])
    return below

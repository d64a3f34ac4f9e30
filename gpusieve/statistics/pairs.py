"""Covariances and correlations of each pair of joint columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Array, Floats, Integers, ratio
from gpusieve.fitting.autoregression import lag_products
from gpusieve.fitting.influence import Terms, centred_terms, correlation_terms, lagged
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.widening import widening
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.series import Sample
from gpusieve.intervals.scales import Scale
from gpusieve.lazy import cached_property
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import CrossCovariances, Reduction, Refitted
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, horizon, inverse_effective_size, refit
from gpusieve.tuning import COVARIANCE_KNEE, SECOND_MOMENT_SHARE, VARIANCE_WIDENING


@dataclass(frozen=True, repr=False)
class OfPairs(Statistic):
    """At lag k it pairs the first column at time t + k with the second at time t."""

    max_lag: int = 0
    columns: tuple[str, ...] = ("x", "y")

    is_joint = True

    @cached_property
    def pairs(self) -> tuple[str, ...]:
        return tuple(
            f"{self.columns[i]}, {self.columns[j]}" for i, j in zip(*self._pairs, strict=True)
        )

    @property
    def axis(self) -> Dimension | None:
        return Dimension("pair", self.pairs) if len(self.pairs) > 1 else None

    @property
    def labels(self) -> list[str]:
        return [self.name] if self.axis is None else [f"{self.name}[{pair}]" for pair in self.pairs]

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (CrossCovariances(len(self.columns), self.max_lag),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        flat = reduced[0].reshape(-1, reduced[0].shape[2])
        return self._of(flat, batch, world)[None]

    def centres(self, process: Process) -> Floats | None:
        covariances = process.cross_covariances(self.max_lag)
        if covariances is None:
            return None
        flat = covariances.transpose(1, 2, 0).reshape(-1, 1)
        return self._of(flat, Batch(np, slice(None)), process.world).T

    def standard_error_reduction(self, world: World) -> Reduction | tuple[Reduction, ...]:
        return refit(world, lags=horizon(world) + 1, products=range(1))

    def slow_shares(self) -> float:
        return SECOND_MOMENT_SHARE

    @cached_property
    def _pairs(self) -> tuple[Integers, ...]:
        return np.triu_indices(len(self.columns), 1)

    @cached_property
    def _terms(self) -> tuple[Integers, Integers, Integers]:
        """For each output: the later column, the earlier one, and the steps between them."""
        lags = np.arange(-self.max_lag, self.max_lag + 1)
        first, second = self._pairs
        later = np.where(lags >= 0, first[:, None], second[:, None])
        earlier = (first + second)[:, None] - later
        return later.ravel(), earlier.ravel(), np.tile(np.abs(lags), len(first))

    def _picked(
        self, flat: Array, batch: Batch, later: Integers, earlier: Integers, lags: Integers | int
    ) -> Array:
        pairs = later * len(self.columns) + earlier
        return flat[batch.upload(pairs * (self.max_lag + 1) + lags)]

    def _of(self, flat: Array, batch: Batch, world: World) -> Array:
        """(outputs, replicates), from the rows of all the columns' cross-covariances."""
        later, earlier, _ = self._terms
        of_later = self._picked(flat, batch, later, later, 0)
        of_earlier = self._picked(flat, batch, earlier, earlier, 0)
        deviations = batch.xp.sqrt(of_later * of_earlier)
        correlations = ratio(self._picked(flat, batch, *self._terms), deviations, batch.xp)
        return batch.xp.clip(correlations, -1, 1)

    def _null_variances(self, batch: Batch, world: World, model: Array) -> Array:
        """Bartlett's variance of a correlation of unrelated series, for each pair.

        It is (1 + 2 sum over k > 0 of rho_x(k) rho_y(k)) / n.
        """
        xp = batch.xp
        rho = model[:, 1:] * ratio(1.0, model[:, :1], xp)

        # Each replicate has a product of its own, so no other can change its rounding.
        by_replicate = xp.ascontiguousarray(rho.transpose(2, 0, 1))
        products = xp.matmul(by_replicate, by_replicate.transpose(0, 2, 1))
        first, second = map(batch.upload, self._pairs)
        sums = products[:, first, second].transpose()
        return xp.abs(1 + 2 * sums)[None] / world.sampler.length


class Correlation(OfPairs):
    name = "correlation"
    scale = Scale("atanh", -1, 1)

    def check(self, sample: Sample) -> None:
        if (constant := Scaling.of(sample).constant).any():
            name = self.columns[constant.argmax()]
            raise ValueError(f"column {name!r} is constant, so it has no correlation; leave it out")

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        spreads = batch.xp.sqrt(self._null_variances(batch, world, fit.autocovariances))
        return spreads[:, batch.upload(np.arange(len(self.pairs)).repeat(2 * self.max_lag + 1))]

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        centred = scaling.apply(sample.values)
        standard = centred / centred.std(axis=1, keepdims=True)
        for later, earlier, lag in zip(*self._terms, strict=True):
            yield Terms(correlation_terms(standard[[later]], lagged(standard[[earlier]], lag)))


class CrossCorrelation(Correlation):
    name = "cross_correlation"

    @property
    def axis(self) -> Dimension:
        return Dimension("lag", range(-self.max_lag, self.max_lag + 1))

    @property
    def shape(self) -> tuple[int, ...]:
        lags = 2 * self.max_lag + 1
        return (len(self.pairs), lags) if len(self.pairs) > 1 else (lags,)

    @property
    def labels(self) -> list[str]:
        pairs = [f"{pair}, " for pair in self.pairs] if len(self.pairs) > 1 else [""]
        return [f"{self.name}[{pair}{lag}]" for pair in pairs for lag in self.axis.labels]

    @property
    def least_length(self) -> int:
        return self.max_lag + 1

    def check(self, sample: Sample) -> None:
        if sample.length < self.least_length:
            raise ValueError(
                f"{self.name} to lag {self.max_lag} needs at least {self.least_length} points; "
                f"got {sample.length}"
            )
        super().check(sample)


@dataclass(frozen=True, repr=False)
class Covariance(OfPairs):
    """Far from zero it varies as a variance does, so its link bends into the logarithm."""

    knees: Floats | None = None

    name = "covariance"

    @property
    def scale(self) -> Scale:
        return Scale("asinh", knees=self.knees, power=2)

    def placed(self, sample: Sample) -> "Covariance":
        """It bends sooner where one column is far more persistent than the other."""
        scaling = Scaling.of(sample)
        first, second = self._pairs
        products = lag_products(scaling.apply(sample.values), 1) / sample.length
        deviations = np.where(scaling.constant, 1, np.sqrt(products[:, 0])) * scaling.scales

        # For AR(1) columns: Bartlett's factor for their product over that for the slower's square.
        rho = ratio(products[:, 1], products[:, 0])
        both = rho[first] * rho[second]
        slower = np.maximum(rho[first] ** 2, rho[second] ** 2)
        shares = (1 + both) / (1 - both) * (1 - slower) / (1 + slower)
        knees = COVARIANCE_KNEE * np.sqrt(shares) * deviations[first] * deviations[second]
        return replace(self, knees=knees[None])

    def _of(self, flat: Array, batch: Batch, world: World) -> Array:
        return self._picked(flat, batch, *self._terms) * batch.upload(self._units(world)[:, None])

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        """The part that the columns share is taken to be as persistent as the slower one."""
        assert self.knees is not None
        xp = batch.xp
        units = batch.aligned(self._units(world)[None])
        covariances = values / units
        first, second = map(batch.upload, self._pairs)

        def of_slower(by_column: Array) -> Array:
            return xp.maximum(by_column[first, 0], by_column[second, 0])

        # var(c_xy) = var(x) var(y) var(r, if unrelated) + c_xy^2 sum(rho^2) / n
        if_unrelated = fit.variance[first, 0] * fit.variance[second, 0]
        if_unrelated = if_unrelated * self._null_variances(batch, world, fit.autocovariances)
        of_squares = of_slower(ratio(fit.products, fit.variance**2, xp) / world.sampler.length)
        errors = xp.sqrt(if_unrelated + covariances**2 * of_squares)

        link_slopes = (covariances**2 + (batch.aligned(self.knees) / units) ** 2) ** -0.5
        slowness = of_slower(inverse_effective_size(batch, world, fit))
        return link_slopes * errors * widening(slowness, VARIANCE_WIDENING, xp)

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        centred = scaling.apply(sample.values)
        for pair in map(list, zip(*self._pairs, strict=True)):
            products = centred[pair].prod(axis=0, keepdims=True)
            yield Terms(centred_terms(products), units=scaling.scales[pair].prod())

    def _units(self, world: World) -> Floats:
        return world.scales[self._pairs[0]] * world.scales[self._pairs[1]]

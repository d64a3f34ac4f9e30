"""Statistics that are functions of the autocovariances."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, on_host, ratio
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.influence import (
    Terms,
    centred_terms,
    lagged,
    partial_terms,
    positive_terms,
    regression_terms,
)
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.widening import widening
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.intervals.scales import CORRELATIONS, DEVIATIONS, VARIANCES, Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Autocovariances, Reduction, Refitted
from gpusieve.schemes.base import Process, World, fixed_refit
from gpusieve.statistics.base import Statistic, inverse_effective_size, kurtosis, refit
from gpusieve.tuning import (
    CORRELATION_WIDENING,
    LEAST_EFFECTIVE_SIZE,
    SECOND_MOMENT_SHARE,
    VARIANCE_WIDENING,
)


@dataclass(frozen=True, repr=False)
class _Moments(Statistic):
    max_lag: int = 0

    is_moment = True

    @property
    def axis(self) -> Dimension | None:
        return Dimension("lag", range(self.max_lag + 1))

    @property
    def least_length(self) -> int:
        return self.max_lag + 1

    @property
    def standard_error_work(self) -> int:
        return 6 * self.max_lag**2  # about 2 max_lag products, each over as many lags and more

    def check(self, sample: Sample) -> None:
        least = self.least_length
        text = (
            f"{self.name} to lag {self.max_lag} needs at least {least} points; got {sample.length}"
        )
        refuse(np.full(len(sample.values), sample.length < least), ValueError(text))

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Autocovariances(self.max_lag),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        return self._of(reduced[0], batch.aligned(world.scales), batch.xp)

    def centres(self, process: Process) -> Floats | None:
        autocovariances = process.autocovariances(self.max_lag)
        if autocovariances is None:
            return None
        return on_host(self._of(autocovariances, process.world.scales[:, None], np))

    def _of(self, autocovariances: Array, scales: Array, xp: Namespace) -> Array:
        """The statistic, from scaled autocovariances with lags along axis 1."""
        return autocovariances * (scales * scales)

    def _sample_autocovariances(self, sample: Sample, centred: Floats) -> Floats:
        products = ar.lag_products(np.nan_to_num(centred), self.max_lag)
        return products / ar.divisors(sample.observed, sample.length, self.max_lag)


def _bartlett_refit(world: World, max_lag: int, step: int = 1) -> Reduction:
    return refit(world, lags=max_lag + 1, products=range(0, 2 * max_lag + 1, step))


class Autocovariance(_Moments):
    name = "autocovariance"

    @property
    def scale(self) -> Scale:
        return Scale("covariance", np.where(np.arange(self.max_lag + 1), -np.inf, 0), power=2)

    def standard_error_reduction(self, world: World) -> Reduction:
        return _bartlett_refit(world, self.max_lag, step=2)

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        """Bartlett's formula, with the term for kurtosis that is exact for an AR(1)."""
        xp = batch.xp
        per_square = ratio(1.0, fit.variance, xp) ** 2
        sum_of_squares = fit.products[:, :1] * per_square  # of the autocorrelations

        # n var(c_k) = (kurtosis - 3) g_k^2 S_0 / g_0^2 + S_0 + S_2k, with S_j = sum g_i g_(i+j)
        variances = fit.autocovariances * fit.autocovariances
        variances *= sum_of_squares * (kurtosis(fit, xp) - 3)
        variances += fit.products[:, :1]
        variances += fit.products

        # The squares' effective sample size, n g_0^2 / S_0, is about twice that of the values.
        least = 2 * LEAST_EFFECTIVE_SIZE * sum_of_squares
        present = xp.maximum(batch.aligned(world.sampler.present * 1.0), least)
        widened = widening(inverse_effective_size(batch, world, fit), VARIANCE_WIDENING, xp)
        variances *= widened * widened * per_square / present  # steps are shares of the variance
        return xp.sqrt(xp.abs(variances))

    def slow_shares(self) -> Floats:
        return np.where(np.arange(self.max_lag + 1), SECOND_MOMENT_SHARE, 0)

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        centred = scaling.apply(sample.values)
        yield Terms(positive_terms(centred**2), linked=True)
        for lag in range(1, self.max_lag + 1):
            yield Terms(centred_terms(centred * lagged(centred, lag)), units=scaling.scales**2)


class Variance(Autocovariance):
    name = "var"
    axis = None
    scale = VARIANCES


class StandardDeviation(Variance):
    name = "std"
    scale = DEVIATIONS

    def _of(self, autocovariances: Array, scales: Array, xp: Namespace) -> Array:
        return xp.sqrt(autocovariances) * scales

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        return (terms._replace(units=0.5) for terms in super().influence(sample, scaling))


def _correlation_errors(batch: Batch, world: World, fit: Refitted) -> Array:
    """Bartlett's formula, from lag 0."""
    xp = batch.xp
    per_variance = ratio(1.0, fit.variance, xp)
    rho = fit.autocovariances * per_variance
    sums = fit.products * per_variance**2

    # n var(r_k) = S_0 (1 + 2 rho_k^2) + S_2k - 4 rho_k S_k, with S_j = sum rho_i rho_(i+j)
    variances = sums[:, :1] * (1 + 2 * rho**2) + sums[:, ::2] - 4 * rho * sums[:, : rho.shape[1]]
    spreads = xp.sqrt(xp.abs(variances) / batch.aligned(world.sampler.present))
    spreads[:, 0] = 0
    return spreads * widening(inverse_effective_size(batch, world, fit), CORRELATION_WIDENING, xp)


class Autocorrelation(_Moments):
    name = "autocorrelation"
    scale = CORRELATIONS

    def _of(self, autocovariances: Array, scales: Array, xp: Namespace) -> Array:
        correlations = ratio(autocovariances, autocovariances[:, :1], xp)
        correlations[:, 0] = 1
        return correlations

    def standard_error_reduction(self, world: World) -> Reduction:
        return _bartlett_refit(world, self.max_lag)

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        return _correlation_errors(batch, world, fit)

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        centred = scaling.apply(sample.values)
        correlations = self._of(self._sample_autocovariances(sample, centred), np.ones(1), np)
        yield Terms(np.zeros(centred.shape))
        for lag in range(1, self.max_lag + 1):
            yield Terms(regression_terms(centred, lagged(centred, lag), correlations[:, lag]))


class _OfFixedOrder(_Moments):
    """Statistics of the Yule-Walker fit of order `max_lag`.

    At order 1 they are the autocorrelation at lag 1, and get its interval.
    """

    standard_error_work = 0

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (fixed_refit(np.full(len(world.sampler), self.max_lag)),)

    def centres(self, process: Process) -> Floats | None:
        autocovariances = process.autocovariances(self.max_lag)
        if autocovariances is None:
            return None
        return self._of_partials(ar.levinson_durbin(autocovariances))

    def standard_error_reduction(self, world: World) -> Reduction:
        return _bartlett_refit(world, min(self.max_lag, 1))

    @abstractmethod
    def _of_partials(self, partials: Floats) -> Floats: ...


class PartialAutocorrelation(_OfFixedOrder):
    name = "partial_autocorrelation"
    scale = CORRELATIONS

    def values(self, batch: Batch, world: World, reduced: Sequence[Any]) -> Array:
        fit: Refitted = reduced[0]
        return batch.xp.concatenate([batch.xp.ones(fit.variance.shape), fit.partials], axis=1)

    def _of_partials(self, partials: Floats) -> Floats:
        return np.concatenate([np.ones((len(partials), 1)), partials], axis=1)

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        """The last coefficient of an autoregression has variance (1 - value^2) / n."""
        xp = batch.xp
        spreads = xp.sqrt((1 - values**2) / batch.aligned(world.sampler.present))
        spreads[:, :2] = _correlation_errors(batch, world, fit)
        return spreads

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        centred = scaling.apply(sample.values)
        partials = ar.levinson_durbin(self._sample_autocovariances(sample, centred))
        yield Terms(np.zeros(centred.shape))
        yield from map(Terms, partial_terms(centred, partials))


class Coefficients(_OfFixedOrder):
    name = "ar_coefficients"

    @property
    def axis(self) -> Dimension:
        return Dimension("lag", range(1, self.max_lag + 1))

    @property
    def scale(self) -> Scale:
        """The last coefficient is a partial autocorrelation."""
        bounds = np.where(np.arange(1, self.max_lag + 1) < self.max_lag, np.inf, 1)[None]
        return Scale(low=-bounds, high=bounds)

    def values(self, batch: Batch, world: World, reduced: Sequence[Any]) -> Array:
        return reduced[0].coefficients

    def _of_partials(self, partials: Floats) -> Floats:
        return ar.step_up(partials)

    def standard_error_reduction(self, world: World) -> Reduction:
        if self.max_lag == 1:
            return super().standard_error_reduction(world)
        return self.reductions(world)[0]

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        """The diagonal of the inverse autocovariance matrix, by the Gohberg-Semencul formula."""
        if self.max_lag == 1:
            return _correlation_errors(batch, world, fit)[:, 1:]

        # n var(a_k) = the sum over j < k of a_j^2 - a_(p-j)^2, with a_0 = 1
        squares = values**2
        total = 0
        variances = []
        for k in range(self.max_lag):
            total = total + (squares[:, k - 1] if k else 1) - squares[:, self.max_lag - 1 - k]
            variances.append(total)
        stacked = batch.xp.abs(batch.xp.stack(variances, axis=1))
        return batch.xp.sqrt(stacked / batch.aligned(world.sampler.present))

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        """Those of the partial autocorrelations, carried through Durbin's recursion."""
        centred = scaling.apply(sample.values)
        partials = ar.levinson_durbin(self._sample_autocovariances(sample, centred))
        terms = np.stack(list(partial_terms(centred, partials)), axis=1)

        # a_j <- a_j - partial a_(k-j), so da_j <- da_j - partial da_(k-j) - a_(k-j) dpartial.
        for k in range(1, self.max_lag):
            earlier = ar.step_up(partials[:, :k])[:, ::-1, None]
            terms[:, :k] -= (
                partials[:, k, None, None] * terms[:, k - 1 :: -1] + earlier * terms[:, k, None]
            )
        return map(Terms, terms.transpose(1, 0, 2))

"""Statistics that are functions of the autocovariances."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, ratio
from gpusieve.fitting import autoregression as ar
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Autocovariances, Reduction, Refitted
from gpusieve.schemes.base import Frame, Process, fixed_refit
from gpusieve.statistics.base import Axis, Statistic, kurtosis, refit, widening

_TINY = 1e-300
_NEARLY_ONE = 1 - 1e-12


@dataclass(frozen=True, repr=False)
class _Moments(Statistic):
    max_lag: int = 0

    @property
    def axis(self) -> Axis | None:
        return Axis("lag", range(self.max_lag + 1))

    def check(self, sample: Sample) -> None:
        least = self.max_lag + 1
        text = (
            f"{self.name} to lag {self.max_lag} needs at least {least} points; got {sample.length}"
        )
        refuse(np.full(len(sample.values), sample.length < least), ValueError(text))

    def reductions(self, frame: Frame) -> tuple[Reduction, ...]:
        return (Autocovariances(self.max_lag),)

    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array:
        return self._of(reduced[0], batch.own(frame.scales), batch.xp)

    def centres(self, process: Process) -> Floats | None:
        autocovariances = process.autocovariances(self.max_lag)
        if autocovariances is None:
            return None
        return self._of(autocovariances, process.frame.scales[:, None], np)

    def _of(self, autocovariances: Array, scales: Array, xp: Namespace) -> Array:
        """The statistic, from scaled autocovariances with lags along axis 1."""
        return autocovariances * (scales * scales)


class Autocovariance(_Moments):
    name = "autocovariance"
    symmetric = False

    def error_reduction(self, frame: Frame) -> Reduction:
        return refit(frame, products=2 * self.max_lag + 1)

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        """Bartlett's formula."""
        variances = batch.xp.abs(fit.products[:, :1] + fit.products[:, ::2])
        return batch.own(frame.scales**2 / np.sqrt(frame.source.present)) * batch.xp.sqrt(variances)


class Variance(_Moments):
    name = "var"
    axis = None
    bounds = (0, np.inf)

    def link(self, values: Array, xp: Namespace) -> Array:
        return xp.log(xp.maximum(values, _TINY))

    def unlink(self, values: Floats) -> Floats:
        return np.where(values > np.log(_TINY), np.exp(np.minimum(values, 709)), 0)

    def error_reduction(self, frame: Frame) -> Reduction:
        return refit(frame, products=1)

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        """Exact, for large n, for an autoregression of order 1 with any innovations."""
        xp = batch.xp
        variances = xp.abs(kurtosis(fit, xp) - 1) * ratio(fit.products, fit.variance**2, xp)
        return xp.sqrt(variances / batch.own(frame.source.present)) * widening(
            batch, frame, fit, 20
        )


class StandardDeviation(Variance):
    name = "std"

    def _of(self, autocovariances: Array, scales: Array, xp: Namespace) -> Array:
        return xp.sqrt(autocovariances) * scales


class _Correlations(_Moments):
    bounds = (-1, 1)

    def link(self, values: Array, xp: Namespace) -> Array:
        return xp.arctanh(xp.clip(values, -_NEARLY_ONE, _NEARLY_ONE))

    def unlink(self, values: Floats) -> Floats:
        return np.where(np.abs(values) < np.arctanh(_NEARLY_ONE), np.tanh(values), np.sign(values))


class Autocorrelation(_Correlations):
    name = "autocorrelation"

    def _of(self, autocovariances: Array, scales: Array, xp: Namespace) -> Array:
        correlations = ratio(autocovariances, autocovariances[:, :1], xp)
        correlations[:, 0] = 1
        return correlations

    def error_reduction(self, frame: Frame) -> Reduction:
        return refit(frame, np.eye(self.max_lag + 1)[None], products=2 * self.max_lag + 1)

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        """Bartlett's formula, carried through the link."""
        xp = batch.xp
        rho, sums = ratio(fit.forms, fit.variance, xp), ratio(fit.products, fit.variance**2, xp)
        variances = (
            sums[:, :1] * (1 + 2 * rho**2) + sums[:, ::2] - 4 * rho * sums[:, : self.max_lag + 1]
        )
        errors = xp.sqrt(xp.abs(variances) / batch.own(frame.source.present))
        errors[:, 1:] /= xp.maximum(1 - rho[:, 1:] ** 2, 1e-12)
        errors[:, 0] = 0
        return errors * widening(batch, frame, fit, 20)


class _OfFixedOrder(_Moments):
    """Statistics of the Yule-Walker fit of order `max_lag`."""

    def reductions(self, frame: Frame) -> tuple[Reduction, ...]:
        return (fixed_refit(np.full(len(frame.source), self.max_lag)),)

    def centres(self, process: Process) -> Floats | None:
        autocovariances = process.autocovariances(self.max_lag)
        return (
            None
            if autocovariances is None
            else self._of_partials(ar.levinson_durbin(autocovariances))
        )

    @abstractmethod
    def _of_partials(self, partials: Floats) -> Floats: ...


class PartialAutocorrelation(_OfFixedOrder, _Correlations):
    name = "partial_autocorrelation"

    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array:
        fit = reduced[0]
        return batch.xp.concatenate([batch.xp.ones(fit.variance.shape), fit.partials], axis=1)

    def _of_partials(self, partials: Floats) -> Floats:
        return np.concatenate([np.ones((len(partials), 1)), partials], axis=1)

    def error_reduction(self, frame: Frame) -> Reduction:
        return self.reductions(frame)[0]

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        """The last coefficient of an autoregression has variance (1 - value^2) / n."""
        xp = batch.xp
        errors = 1 / xp.sqrt(xp.maximum(1 - values**2, 1e-12) * batch.own(frame.source.present))
        errors[:, 0] = 0
        return errors


class Coefficients(_OfFixedOrder):
    name = "ar_coefficients"

    @property
    def axis(self) -> Axis:
        return Axis("lag", range(1, self.max_lag + 1))

    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array:
        return reduced[0].coefficients

    def _of_partials(self, partials: Floats) -> Floats:
        return ar.step_up(partials)

    def error_reduction(self, frame: Frame) -> Reduction:
        return self.reductions(frame)[0]

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        """The diagonal of the inverse autocovariance matrix, by the Gohberg-Semencul formula."""
        squares, total, variances = fit.coefficients**2, 0, []
        for k in range(self.max_lag):
            total = total + (squares[:, k - 1] if k else 1) - squares[:, self.max_lag - 1 - k]
            variances.append(total)
        stacked = batch.xp.abs(batch.xp.stack(variances, axis=1))
        return batch.xp.sqrt(stacked / batch.own(frame.source.present))

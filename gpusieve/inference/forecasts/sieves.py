"""A sieve for one kind of differences of some series, and what it predicts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtri

from gpusieve.arrays import Floats, curve_counts, ratio
from gpusieve.errors import unstable_error
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting import fractional
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.noise_weights import DRAWS, SHUFFLE
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.seasons import Cycle, curves_of, season_basis
from gpusieve.inference.forecasts.differencing import Differencing
from gpusieve.inference.forecasts.errors import Prediction
from gpusieve.inference.forecasts.recursion import continued, final_state, from_rest, latest
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.lazy import cached_property
from gpusieve.running.run import Run
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.interface import fit_models, fit_process
from gpusieve.schemes.seasonal import without_season
from gpusieve.schemes.sieve import Sieve
from gpusieve.tuning import MOST_DRIFT_CHANGE, MOST_DRIFT_GAIN, NO_DRIFT_ODDS

# Shuffled three times, so as to follow neither the models nor their scales.
_NORMAL_DRAWS = ndtri((SHUFFLE[SHUFFLE[SHUFFLE]] + 0.5) / DRAWS)
_RIDGE = 1e-12  # keeps the lags' products invertible for a series without noise


@dataclass(frozen=True, eq=False)
class FittedSieve:
    """a(B) (1 - B)^d (steps - means) = innovations. Figures are in `units`, so none overflows.

    The series end in an observed value. Either all have gaps, or none has.
    """

    sample: Sample
    units: Floats
    differencing: Differencing
    cycle: Cycle | None
    mean_weights: Floats  # (series, curves): the steps' mean, and then their season
    fits: Fits  # of the steps, less their season or their long memory
    memory: Floats | None  # d

    @classmethod
    def of(
        cls,
        sample: Sample,
        differencing: Differencing,
        cycle: Cycle | None,
        scheme: Sieve | FractionalSieve,
        run: Run,
    ) -> "FittedSieve":
        units = Scaling.of(sample).scales
        steps = differencing.checked(sample)
        if differencing.lag > 1:  # seasonal differences have no season left
            cycle = None

        if cycle is None:
            scaling = Scaling.of(steps)
            mean_weights = np.zeros((len(units), 1))
        else:
            steps, scaling, seasons, _ = without_season(steps, cycle)
            mean_weights = seasons.mean_weights * (scaling.scales / units)[:, None]
        mean_weights[:, 0] += scaling.means / units

        if isinstance(scheme, Sieve):
            fits = fit_models(scheme, steps, run)
            return cls(sample, units, differencing, cycle, mean_weights, fits, None)
        process = fit_process(scheme, steps, run)
        assert process.fits is not None
        fits = replace(process.fits, notes=process.notes)
        memory = process.world.sampler.memory_parameters
        return cls(sample, units, differencing, cycle, mean_weights, fits, memory)

    def check_stable(self) -> None:
        fits = self.fits
        unstable = ~ar.is_stable(fits.partials)
        refuse(unstable, lambda row: unstable_error(fits.estimator, int(fits.orders[row])))

    def predict(self, ahead: int, doubts_drift: bool) -> Prediction:
        """With `doubts_drift`, the steps' mean may be chance, and need not last."""
        length = self.sample.length
        means = self._mean_path(length + ahead)
        noise = self.sample.values / self.units[:, None] - means[:, :length]

        coefficients = self._coefficients(length + ahead)
        reaches = self.fits.orders + self.differencing.reach
        state, state_errors = final_state(coefficients, noise, reaches)
        path = means[:, length:] + continued(coefficients, state[:, None], ahead)[:, 0]
        gap_errors = continued(coefficients, state_errors, ahead) * self.deviations[:, None, None]

        scenarios = np.zeros((*path.shape, 1))
        if doubts_drift and self.differencing.times:
            drifted = self._added_up(np.ones((len(path), ahead)))
            path -= ((1 - self.drift_weights) * self.drifts)[:, None] * drifted
            scenarios = self._drift_scenarios(drifted)

        impulses = self.deviations[:, None, None] * np.eye(1, ahead)
        return Prediction(
            path=path,
            scenarios=scenarios,
            responses=from_rest(coefficients, impulses),
            leverages=np.hstack([self._mean_leverages(ahead), self._lag_leverages(ahead)]),
            gap_errors=gap_errors[:, None],
            degrees_of_freedom=self.degrees_of_freedom,
        )

    @cached_property
    def degrees_of_freedom(self) -> Floats:
        estimates = self.fits.orders + curve_counts(self._whitened_curves[0])
        return np.maximum(self.fits.sample.present - estimates, 1.0)

    @cached_property
    def deviations(self) -> Floats:
        """Of the innovations, with what the fit took from the residuals put back."""
        fits = self.fits
        variances = fits.innovation_variances * fits.sample.present / self.degrees_of_freedom
        return np.sqrt(variances) * (fits.scaling.scales / self.units)

    @property
    def drifts(self) -> Floats:
        return self.mean_weights[:, 0]

    @cached_property
    def drift_weights(self) -> Floats:
        """The probability that there is a drift, whose likelihood ratio is exp(t^2 / 2)."""
        log_odds = ratio(self.drifts, self._drift_errors) ** 2 / 2 - np.log(NO_DRIFT_ODDS)
        return np.where(self.deviations > 0, expit(log_odds), 1)

    @cached_property
    def _drift_errors(self) -> Floats:
        """The standard error of the steps' mean."""
        long_run = ratio(self.deviations, np.abs(1 - ar.ordered_sum(self.fits.coefficients)))
        steps = self.fits.sample
        if self.memory is None:
            return long_run / np.sqrt(steps.present)
        return long_run * np.sqrt(fractional.variance_of_mean(self.memory, steps.length))

    def _drift_scenarios(self, drifted: Floats) -> Floats:
        """Over h steps a drift wanders by about sqrt(h / n) of itself. It fades more than it grows.

        A long series, or one whose steps hardly vary, shows that it wanders less.
        """
        bounds = MOST_DRIFT_CHANGE * self._drift_errors
        at_stake = np.clip(self.drifts, -bounds, bounds)[:, None] * drifted
        steps_ahead = np.arange(1, drifted.shape[1] + 1)[:, None]
        changes = np.sqrt(steps_ahead / self.sample.length) * _NORMAL_DRAWS
        return at_stake[:, :, None] * np.clip(changes, -1, MOST_DRIFT_GAIN)

    def _added_up(self, steps: Floats) -> Floats:
        """The inverse of the differencing, from rest."""
        coefficients = np.tile(-self.differencing.polynomial[1:], (len(steps), 1))
        return from_rest(coefficients, steps[:, None])[:, 0]

    def _mean_path(self, length: int) -> Floats:
        """The series if it had no noise: its own first values, and then the steps' means."""
        reach = self.differencing.reach
        first_values = np.nan_to_num(self.sample.values[:, :reach]) / self.units[:, None]
        first_steps = _products(first_values, self.differencing.polynomial[None])[:, :reach]
        step_means = self.mean_weights[:, None] @ curves_of(self.cycle, np.arange(length - reach))
        return self._added_up(np.hstack([first_steps, step_means[:, 0]]))

    def _coefficients(self, length: int) -> Floats:
        """Those of the one recursion that the autoregression and the differencing make."""
        lags = self.fits.coefficients
        polynomials = np.column_stack([np.ones(len(lags)), -lags])
        polynomials = _products(polynomials, self.differencing.polynomial[None])
        if self.memory is not None:
            polynomials = _products(fractional.filter_weights(-self.memory, length), polynomials)
        return -polynomials[:, 1:length]

    @cached_property
    def _whitened_curves(self) -> tuple[Floats, Floats]:
        return season_basis(self.cycle, self.fits.sample.values)

    def _mean_leverages(self, ahead: int) -> Floats:
        """The curves that are orthonormal over the sample, at the steps ahead."""
        length = self.fits.sample.length
        if self.memory is not None:
            # Fractional differences leave a share of the mean's error, which fades slowly.
            left = fractional.filter_weights(-self.memory, length + ahead).cumsum(axis=1)
            errors = np.sqrt(fractional.variance_of_mean(self.memory, length))
            return (errors[:, None] * left[:, length:])[:, None]
        mixing = self._whitened_curves[1]
        leverages = mixing @ curves_of(self.cycle, length + np.arange(ahead))
        return np.broadcast_to(leverages, (len(self.units), *leverages.shape[1:]))

    def _lag_leverages(self, ahead: int) -> Floats:
        """The same for the lagged values: L^-1 z, where L L' holds the sample's lag products."""
        fits = self.fits
        order = fits.coefficients.shape[1]
        if not order:
            return np.zeros((len(self.units), 0, ahead))
        centred = fits.filled
        state = latest(centred, order)
        expected = continued(fits.coefficients, state[:, None], ahead)[:, 0]
        values = np.hstack([state[:, ::-1], expected])
        lags = np.arange(order)
        lagged = values[:, order - 1 - lags[:, None] + np.arange(ahead)]

        products = ar.lag_products(centred, order - 1)
        products[:, 0] += _RIDGE * (1 + products[:, 0])
        factors = np.linalg.cholesky(products[:, np.abs(lags[:, None] - lags)])
        return np.linalg.solve(factors, lagged) * (lags < fits.orders[:, None])[:, :, None]


def _products(first: Floats, second: Floats) -> Floats:
    """Of polynomials, a row each. The second is short, or has few terms."""
    products = np.zeros((len(first), first.shape[1] + second.shape[1] - 1))
    for power in np.flatnonzero(second.any(axis=0)):
        products[:, power : power + first.shape[1]] += second[:, power, None] * first
    return products

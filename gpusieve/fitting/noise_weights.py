"""Weighs the bank's models on the cosine coefficients of some series' residuals.

No series' figures depend on another's, to the last bit.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import idct, rfft

from gpusieve.arrays import Floats, Integers, ratio, rows_of
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.criteria import OrderRule
from gpusieve.fitting.noise_bank import Assumptions, Bank, bank_for, prior_weights
from gpusieve.tuning import LAG_MARGIN

DRAWS = 128  # of a model and a variance, which stand for the whole mixture
# A stride of DRAWS over the golden ratio spreads any stretch of the draws evenly over them all.
SHUFFLE = 79 * np.arange(DRAWS) % DRAWS
_LEAST_POWER = 1e-26  # of residuals whose largest is 1; it keeps the logarithms finite


class Posterior(NamedTuple):
    """Models drawn by their weights. A model's spectrum is the bank's, times the filter."""

    bank: Bank
    weights: Floats  # (series, models)
    models: Integers  # (series, DRAWS)
    variances: Floats  # (series, DRAWS): of those models' innovations
    filters: Floats | None  # (series, cosines), for lags that the bank lacks
    typical_spectra: Floats  # (series, cosines): the models' geometric mean, with the filter
    degrees_of_freedom: Floats  # (series or 1,)

    def sum_variances(self, powers: Floats) -> Floats:
        """(series, sums, DRAWS), from the squared cosine coefficients of the sums' weights."""
        if self.filters is not None:
            powers = powers * self.filters[:, None]
        variances = self.bank.pooled(powers) @ self.bank.spectra[self.models].mT
        variances *= self.variances[:, None]
        return variances


class _Weighing(NamedTuple):
    weights: Floats  # (series, models)
    variances: Floats  # of each model's innovations

    def typical_spectra(self, bank: Bank) -> Floats:
        log_spectra = _row_products(self.weights, bank.log_spectra)
        variances = np.vecdot(self.weights, self.variances)
        return bank.spread(np.exp(log_spectra) * variances[:, None])


def weigh_models(coefficients: Floats, basis: Floats, assumptions: Assumptions) -> Posterior:
    """From the cosine coefficients of the residuals, and of the fit's orthonormal curves."""
    bank = bank_for(coefficients.shape[1], assumptions.prior)
    powers = coefficients**2
    # The fit has taken a share of each cosine: all of the level, and nearly all of the first if it
    # has a slope. What is left are the bands' degrees of freedom.
    freedom = bank.pooled(1 - np.square(basis).sum(axis=1))
    prior = prior_weights(assumptions.prior) if assumptions.weights is None else assumptions.weights
    weighing = _weigh(bank.pooled(powers), freedom, bank, prior)
    spectra = weighing.typical_spectra(bank)

    # What the bank cannot express, such as a seasonal lag, is divided out, and it is weighed again.
    partials = _further_partials(coefficients / np.sqrt(spectra), basis, assumptions.max_order)
    filtered = np.flatnonzero(partials.any(axis=1))
    filters = None
    if len(filtered):
        filters = np.ones(powers.shape)
        filters[filtered] = _spectra_of(partials[filtered], powers.shape[1])
        whitened = bank.pooled(powers[filtered] / filters[filtered])
        again = _weigh(whitened, rows_of(freedom, filtered), bank, prior)
        weighing.weights[filtered] = again.weights
        weighing.variances[filtered] = again.variances
        spectra[filtered] = again.typical_spectra(bank) * filters[filtered]

    models = _draw_models(weighing.weights)
    return Posterior(
        bank=bank,
        weights=weighing.weights,
        models=models,
        variances=np.take_along_axis(weighing.variances, models, axis=1),
        filters=filters,
        typical_spectra=spectra,
        degrees_of_freedom=freedom.sum(axis=1),
    )


def _weigh(powers: Floats, freedom: Floats, bank: Bank, prior: Floats) -> _Weighing:
    """By Whittle's form of the restricted likelihood, with the variance integrated out.

    With P and f a band's power and degrees of freedom, and D a model's spectrum, the model's log
    weight is its log prior less (sum f log D + (sum f) log sum P / D) / 2.
    """
    total_freedom = freedom.sum(axis=1, keepdims=True)
    variances = _row_products((powers + _LEAST_POWER) / total_freedom, bank.precisions)
    log_determinants = _row_products(freedom, bank.log_spectra.T)

    log_weights = np.log(variances)
    log_weights *= -total_freedom / 2
    log_weights += np.log(prior) - log_determinants / 2
    log_weights -= log_weights.max(axis=1, keepdims=True)
    # The floor spares exp its slow path for results that underflow.
    weights = np.exp(np.maximum(log_weights, -100, out=log_weights), out=log_weights)
    weights *= 1 / weights.sum(axis=1, keepdims=True)
    return _Weighing(weights, variances)


def _row_products(rows: Floats, matrix: Floats) -> Floats:
    """rows @ matrix, a row at a time, since one product's rounding would depend on the batch."""
    return (rows[:, None] @ matrix)[:, 0]


def _further_partials(whitened: Floats, basis: Floats, max_order: int | None) -> Floats:
    """The innovations' partial autocorrelations that are clearly there, and zeros for the rest."""
    length = whitened.shape[1]
    [highest] = OrderRule("aic", max_order).limits(np.array([length])).tolist()
    products = ar.lag_products(idct(whitened, norm="ortho"), highest)

    # Taking the fit off leaves a correlation of its own, as at the lag of a season.
    curves = idct(basis, norm="ortho").reshape(-1, length)
    taken = ar.lag_products(curves, highest).reshape(*basis.shape[:2], -1).sum(axis=1)
    variances = ratio(products[:, :1], length - taken[:, :1])
    partials = ar.levinson_durbin(products + variances * taken)

    # Each lag adds n partial^2 to twice the log likelihood. It may clear the bar alone, or among
    # all the lags up to some order, each of which is charged as in AIC.
    gains = length * partials**2
    bar = np.log(length) + LAG_MARGIN
    alone = gains > bar
    leads = np.zeros((len(gains), highest + 1))
    leads[:, 1:] = np.where(alone, 0, gains - 2).cumsum(axis=1)
    orders = np.where(leads.max(axis=1) > bar, leads.argmax(axis=1), 0)
    return np.where(alone | (np.arange(highest) < orders[:, None]), partials, 0)


def _spectra_of(partials: Floats, length: int) -> Floats:
    """Those of autoregressions with unit innovations, at the cosines' frequencies."""
    polynomials = np.column_stack([np.ones(len(partials)), -ar.step_up(partials)])
    transfers = rfft(polynomials, 2 * length)[:, :length]
    return 1 / (transfers.real**2 + transfers.imag**2)


def _draw_models(weights: Floats) -> Integers:
    """(series, DRAWS): the models at even steps of the running weight."""
    steps = (SHUFFLE + 0.5) / DRAWS
    return np.array([running.searchsorted(steps) for running in weights.cumsum(axis=1)])

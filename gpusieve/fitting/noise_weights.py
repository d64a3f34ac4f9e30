"""Weighs the bank's models on the cosine coefficients of some series' residuals.

No series' figures depend on another's, to the last bit.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.fft import idct, rfft
from scipy.special import chdtri

from gpusieve.arrays import Floats, Integers, ratio, rows_of
from gpusieve.extension import host_loops, on_rows
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.criteria import OrderRule
from gpusieve.fitting.noise_bank import Assumptions, Bank, bank_for, prior_weights
from gpusieve.tuning import LAG_MARGIN, UNEVEN_LAGS, UNEVEN_SCORE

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

    # The innovations may show lags that the bank lacks, such as a season's, which are divided out;
    # or an uneven variance, under which the series says less. It is then weighed again.
    innovations = idct(coefficients / np.sqrt(spectra), norm="ortho")
    information = _information(innovations)
    partials = _further_partials(innovations, information, basis, assumptions.max_order)
    amended = np.flatnonzero(partials.any(axis=1) | (information[:, 0] < 1))
    filters = None
    if len(amended):
        filters = np.ones(powers.shape)
        filters[amended] = _spectra_of(partials[amended], powers.shape[1])
        whitened = bank.pooled(powers[amended] / filters[amended])
        shares = information[amended]
        again = _weigh(shares * whitened, shares * rows_of(freedom, amended), bank, prior)
        weighing.weights[amended] = again.weights
        weighing.variances[amended] = again.variances
        spectra[amended] = again.typical_spectra(bank) * filters[amended]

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
    log_weights += np.where(bank.is_redundant, -np.inf, np.log(prior)) - log_determinants / 2
    log_weights -= log_weights.max(axis=1, keepdims=True)
    # The floor spares exp its slow path for results that underflow.
    weights = np.exp(np.maximum(log_weights, -100, out=log_weights), out=log_weights)
    weights *= 1 / weights.sum(axis=1, keepdims=True)
    return _Weighing(weights, variances)


def _row_products(rows: Floats, matrix: Floats) -> Floats:
    """rows @ matrix, a row at a time, since one product's rounding would depend on the batch."""
    return (rows[:, None] @ matrix)[:, 0]


def _information(innovations: Floats) -> Floats:
    """(series, 1): the share of its information on the spectrum that an uneven variance leaves.

    An autocorrelation's variance is 1 / n times the mean of e(t)^2 e(t + k)^2, for e of variance 1.
    That is taken to be 1 unless the squares are clearly correlated.
    """
    length = innovations.shape[1]
    lags = min(UNEVEN_LAGS, length // 3)
    squares = innovations**2
    excess = ratio(squares, squares.mean(axis=1, keepdims=True)) - 1
    covariances = ar.lag_products(excess, lags) / length
    covariance = covariances[:, 1:].mean(axis=1, keepdims=True)
    is_clear = covariance * np.sqrt(length * lags) > UNEVEN_SCORE * covariances[:, :1]
    return 1 / (1 + is_clear * covariance)


def _further_partials(
    innovations: Floats, information: Floats, basis: Floats, max_order: int | None
) -> Floats:
    """The innovations' partial autocorrelations that are clearly there, and zeros for the rest."""
    length = innovations.shape[1]
    [highest] = OrderRule("aic", max_order).limits(np.array([length])).tolist()
    products = ar.lag_products(innovations, highest)

    # Taking the fit off leaves a correlation of its own, as at the lag of a season.
    curves = idct(basis, norm="ortho").reshape(-1, length)
    taken = ar.lag_products(curves, highest).reshape(*basis.shape[:2], -1).sum(axis=1)
    variances = ratio(products[:, :1], length - taken[:, :1])
    partials = ar.levinson_durbin(products + variances * taken)

    # Each lag adds n partial^2 to twice the log likelihood. It may clear the bar alone, or among
    # all the lags up to some order, each of which is charged as in AIC.
    gains = information * length * partials**2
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
    if loops := host_loops():
        models = on_rows(loops.even_draws, weights, DRAWS).astype(np.int64)
    else:
        steps = (np.arange(DRAWS) + 0.5) / DRAWS
        models = np.array([running.searchsorted(steps) for running in weights.cumsum(axis=1)])
    return models[:, SHUFFLE]


def inverse_chi_squares(degrees_of_freedom: Floats) -> Floats:
    """DRAWS values of df / chi^2 for each df, along a new last axis. They make a normal a t."""
    whole = np.maximum(np.rint(degrees_of_freedom), 1).astype(np.int64)
    tables = [_inverse_chi_square(count) for count in whole.ravel().tolist()]
    return np.reshape(tables, (*whole.shape, DRAWS))


@functools.lru_cache(maxsize=1024)
def _inverse_chi_square(degrees_of_freedom: int) -> Floats:
    probabilities = (SHUFFLE[SHUFFLE] + 0.5) / DRAWS  # twice, so as not to follow the models
    return degrees_of_freedom / chdtri(degrees_of_freedom, probabilities)

"""Weighs the bank's models on the cosine coefficients of some series' residuals.

These are the NumPy forms of the steps; `noise_loops` has the compiled ones. No series' figures
depend on another's, to the last bit.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.fft import idct, rfft
from scipy.special import chdtri

from gpusieve.arrays import Floats, Integers, ratio
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.criteria import OrderRule
from gpusieve.fitting.noise_bank import Assumptions, Bank, bank_for, prior_weights
from gpusieve.row_loops import Table, fetched
from gpusieve.tuning import LAG_MARGIN, UNEVEN_LAGS, UNEVEN_SCORE

DRAWS = 128  # of a model and a variance, which stand for the whole mixture
# A stride of DRAWS over the golden ratio spreads any stretch of the draws evenly over them all.
SHUFFLE = 79 * np.arange(DRAWS) % DRAWS
_LEAST_POWER = 1e-26  # of residuals whose largest is 1; it keeps the logarithms finite


class Evidence(NamedTuple):
    """What the models are weighed on. Arrays have a row for each series, or one for all."""

    bank: Bank
    log_prior: Floats  # (models,)
    coefficients: Floats
    freedom: Floats  # (series or 1, 1): the degrees of freedom that the fit leaves
    log_determinants: Floats  # of each model's spectrum, over those
    # Taking the fit off leaves a correlation of its own, as at the lag of a season. These are the
    # lag products of its curves, as far as lags may be added to the models.
    taken: Floats

    @classmethod
    def of(cls, coefficients: Floats, basis: Floats, assumptions: Assumptions) -> "Evidence":
        """From the cosine coefficients of the residuals, and of the fit's orthonormal curves."""
        length = coefficients.shape[1]
        bank = bank_for(length, assumptions.prior)
        prior = assumptions.weights
        if prior is None:
            prior = prior_weights(assumptions.prior)
        [highest] = OrderRule("aic", assumptions.max_order).limits(np.array([length])).tolist()
        curves = idct(basis, norm="ortho").reshape(-1, length)
        # The fit has taken a share of each cosine: all of the level, and nearly all of the first if
        # it has a slope. What is left are the bands' degrees of freedom.
        band_freedom = bank.pooled(1 - np.square(basis).sum(axis=1))
        return cls(
            bank=bank,
            log_prior=np.where(bank.is_redundant, -np.inf, np.log(prior)),
            coefficients=coefficients,
            freedom=band_freedom.sum(axis=1, keepdims=True),
            log_determinants=_row_products(band_freedom, bank.log_spectra),
            taken=ar.lag_products(curves, highest).reshape(*basis.shape[:2], -1).sum(axis=1),
        )

    @property
    def length(self) -> int:
        return self.coefficients.shape[1]

    @property
    def uneven_lags(self) -> int:
        return min(UNEVEN_LAGS, self.length // 3)

    @property
    def lag_bar(self) -> float:
        """What a further lag must add to twice the log likelihood."""
        return np.log(self.length) + LAG_MARGIN


class Posterior(NamedTuple):
    """Models drawn by their weights. A model's spectrum is the bank's, times the filter."""

    bank: Bank
    weights: Table  # (series, models)
    models: Table  # (series, DRAWS)
    variances: Table  # (series, DRAWS): of those models' innovations
    filters: Table  # (series or 1, cosines), for lags that the bank lacks
    typical_spectra: Table  # (series, cosines): the models' geometric mean, with the filter
    whitened: Table  # the coefficients over the roots of those


class SumTerms(NamedTuple):
    """What some weighted sums' errors depend on. Arrays are (series or 1, sums, ...)."""

    powers: Floats  # the squares of the weights' modelled cosine coefficients
    quick_variances: Floats  # what the other cosines add
    local_shares: Floats  # of each time's squared innovation, in the sum's own variance
    pooled_shares: Floats  # and of their mean square
    inverse_chi_squares: Floats
    units: Floats


def weigh_models(evidence: Evidence) -> Posterior:
    unamended = _weigh(evidence, np.ones((1, evidence.length)), np.ones((1, 1)))

    # The innovations may show lags that the bank lacks, such as a season's, which are divided out;
    # or an uneven variance, under which the series says less. It is then weighed again.
    innovations = idct(unamended.whitened, norm="ortho")
    information = _information(innovations, evidence.uneven_lags)
    partials = _further_partials(innovations, information, evidence)
    return _weigh(evidence, _spectra_of(partials, evidence.length), information)


def error_scales(posterior: Posterior, innovations: Floats, terms: SumTerms) -> Floats:
    """A sum's variance is that of each cosine, times its squared weight on that cosine."""
    bank = posterior.bank
    band_powers = bank.pooled(terms.powers * fetched(posterior.filters)[:, None])
    variances = band_powers @ bank.spectra[fetched(posterior.models).astype(int)].mT
    variances *= fetched(posterior.variances)[:, None]
    variances += terms.quick_variances[:, :, None]
    local_variances = np.vecdot(terms.local_shares, innovations[:, None] ** 2) + terms.pooled_shares
    variances *= local_variances[:, :, None] * terms.inverse_chi_squares
    return terms.units[:, :, None] * np.sqrt(variances)


def _weigh(evidence: Evidence, filters: Floats, information: Floats) -> Posterior:
    """By Whittle's form of the restricted likelihood, with the variance integrated out.

    With P and f a band's power and degrees of freedom, and D a model's spectrum, the model's log
    weight is its log prior less (sum f log D + (sum f) log sum P / D) / 2.
    """
    bank = evidence.bank
    powers = bank.pooled(evidence.coefficients**2 / filters)
    variances = _row_products((powers + _LEAST_POWER) / evidence.freedom, bank.precisions)
    deviances = evidence.log_determinants + evidence.freedom * np.log(variances)
    log_weights = evidence.log_prior - information * deviances / 2
    log_weights -= log_weights.max(axis=1, keepdims=True)
    # The floor spares exp its slow path for results that underflow.
    weights = np.exp(np.maximum(log_weights, -100))
    weights /= weights.sum(axis=1, keepdims=True)

    models = _draw_models(weights)
    shapes = np.exp(_row_products(weights, bank.log_spectra.T))
    typical_spectra = bank.spread(shapes * np.vecdot(weights, variances)[:, None]) * filters
    return Posterior(
        bank=bank,
        weights=weights,
        models=models,
        variances=np.take_along_axis(variances, models, axis=1),
        filters=filters,
        typical_spectra=typical_spectra,
        whitened=evidence.coefficients / np.sqrt(typical_spectra),
    )


def _row_products(rows: Floats, matrix: Floats) -> Floats:
    """rows @ matrix, a row at a time, since one product's rounding would depend on the batch."""
    return (rows[:, None] @ matrix)[:, 0]


def _information(innovations: Floats, lags: int) -> Floats:
    """(series, 1): the share of its information on the spectrum that an uneven variance leaves.

    An autocorrelation's variance is 1 / n times the mean of e(t)^2 e(t + k)^2, for e of variance 1.
    That is taken to be 1 unless the squares are clearly correlated.
    """
    length = innovations.shape[1]
    squares = innovations**2
    excess = ratio(squares, squares.mean(axis=1, keepdims=True)) - 1
    covariances = ar.lag_products(excess, lags) / length
    covariance = covariances[:, 1:].mean(axis=1, keepdims=True)
    is_clear = covariance * np.sqrt(length * lags) > UNEVEN_SCORE * covariances[:, :1]
    return 1 / (1 + is_clear * covariance)


def _further_partials(innovations: Floats, information: Floats, evidence: Evidence) -> Floats:
    """The innovations' partial autocorrelations that are clearly there, and zeros for the rest."""
    length = evidence.length
    highest = evidence.taken.shape[1] - 1
    products = ar.lag_products(innovations, highest)
    variances = ratio(products[:, :1], length - evidence.taken[:, :1])
    partials = ar.levinson_durbin(products + variances * evidence.taken)

    # Each lag adds n partial^2 to twice the log likelihood. It may clear the bar alone, or among
    # all the lags up to some order, each of which is charged as in AIC.
    gains = information * length * partials**2
    alone = gains > evidence.lag_bar
    leads = np.zeros((len(gains), highest + 1))
    leads[:, 1:] = np.where(alone, 0, gains - 2).cumsum(axis=1)
    orders = np.where(leads.max(axis=1) > evidence.lag_bar, leads.argmax(axis=1), 0)
    return np.where(alone | (np.arange(highest) < orders[:, None]), partials, 0)


def _spectra_of(partials: Floats, length: int) -> Floats:
    """Those of autoregressions with unit innovations, at the cosines' frequencies."""
    polynomials = np.column_stack([np.ones(len(partials)), -ar.step_up(partials)])
    transfers = rfft(polynomials, 2 * length)[:, :length]
    return 1 / (transfers.real**2 + transfers.imag**2)


def _draw_models(weights: Floats) -> Integers:
    """(series, DRAWS): the models at even steps of the running weight."""
    steps = (np.arange(DRAWS) + 0.5) / DRAWS
    models = np.array([running.searchsorted(steps) for running in weights.cumsum(axis=1)])
    return models[:, SHUFFLE]


def inverse_chi_squares(degrees_of_freedom: Floats) -> Floats:
    """DRAWS values of df / chi^2 for each df, along a new last axis. They make a normal a t."""
    whole = np.maximum(np.rint(degrees_of_freedom), 1).astype(np.int64)
    distinct, places = np.unique(whole, return_inverse=True)
    tables = np.array([_inverse_chi_square(count) for count in distinct.tolist()])
    return tables[places.reshape(whole.shape)]


@functools.lru_cache(maxsize=1024)
def _inverse_chi_square(degrees_of_freedom: int) -> Floats:
    probabilities = (SHUFFLE[SHUFFLE] + 0.5) / DRAWS  # twice, so as not to follow the models
    return degrees_of_freedom / chdtri(degrees_of_freedom, probabilities)

"""Checks of what the sieve assumes for every statistic but a weighted sum."""

from enum import IntFlag

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, equal_runs, ratio
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.fits import Fits
from gpusieve.inputs.series import Sample
from gpusieve.tuning import (
    CLUSTER_FADING,
    CLUSTER_SCORE,
    FEW_OUTLIERS,
    LEVEL_SCORE,
    MOST_KURTOSIS,
    MOST_SKEWNESS,
    MOST_TAIL_SCORE,
    PREDICTION_SCORE,
    VOLATILITY_SCORE,
)

# Clustered volatility fades slowly, so its evidence is summed over lags with fading weights.
LAG_WEIGHTS = CLUSTER_FADING ** np.arange(10)


class Doubt(IntFlag):
    """A reason why the replicates of a series may not vary as a statistic of it does."""

    DEPENDENT = 1
    TIED = 2
    NOT_NORMAL = 4
    OUTLIERS = 8
    WILD = 16
    STUCK = 32


def doubts_about(fits: Fits, sample: Sample) -> Integers:
    """A sum of `Doubt` for each series. The fits may be those of the sample's differences."""
    skewness, kurtosis, counts = _shape_of_residuals(fits)
    is_not_normal = (np.abs(skewness) > MOST_SKEWNESS) | (kurtosis > MOST_KURTOSIS)
    has_outliers = kurtosis > np.maximum(counts / FEW_OUTLIERS, MOST_KURTOSIS)
    return (
        Doubt.DEPENDENT * _are_dependent(fits)
        + Doubt.TIED * _are_tied(sample.values, sample.present)
        + Doubt.NOT_NORMAL * is_not_normal
        + Doubt.OUTLIERS * has_outliers
    )


def looks_volatile(fits: Fits) -> Flags:
    """Whether the residuals show what changing volatility gives: clusters, and heavy tails."""
    _, kurtosis, counts = _shape_of_residuals(fits)

    # The kurtosis of n normal values has the variance 24 / n.
    tail_scores = np.minimum((kurtosis - 3) * np.sqrt(counts / 24), MOST_TAIL_SCORE)
    return _lag_score(_sizes(fits), fits) + tail_scores > VOLATILITY_SCORE


def _shape_of_residuals(fits: Fits) -> tuple[Floats, Floats, Integers]:
    """Their skewness, their kurtosis and their number."""
    counts = (~np.isnan(fits.level_residuals)).sum(axis=1)
    deviations = np.sqrt(fits.innovation_variances)[:, None]
    standard = ratio(np.nan_to_num(fits.level_residuals), deviations)
    squares = standard * standard
    skewness = (squares * standard).sum(axis=1) / counts
    kurtosis = (squares * squares).sum(axis=1) / counts
    return skewness, kurtosis, counts


def _are_dependent(fits: Fits) -> Flags:
    """Whether residuals' sizes cluster or follow the last level, or they can still be predicted."""
    sizes = _sizes(fits)
    ranks = _ranks(fits.level_residuals)
    levels = _ranks(fits.sample.values)
    known = ~np.isnan(fits.sample.values)
    root = np.sqrt((~np.isnan(fits.level_residuals)).sum(axis=1))

    def after(values: Floats, earlier: Floats) -> Floats:
        """The size of their correlation one step apart, as a normal score."""
        return root * np.abs((values[:, 1:] * earlier[:, :-1]).sum(axis=1))

    bowl = levels * levels
    wave = levels * levels * levels
    wave -= levels * (wave * levels).sum(axis=1, keepdims=True)
    predictable = np.abs(_lag_score(ranks, fits))
    for curve in (bowl, wave):  # what a line in the last level misses
        predictable = np.maximum(predictable, after(ranks, _unit(curve, known)))
    return (
        (_lag_score(sizes, fits) > CLUSTER_SCORE)
        | (after(sizes, levels) > LEVEL_SCORE)
        | (predictable > PREDICTION_SCORE)
    )


def _sizes(fits: Fits) -> Floats:
    """Cubed ranks stress the large residuals, which are the ones that cluster."""
    return _ranks(np.abs(fits.level_residuals), power=3)


def _lag_score(ranks: Floats, fits: Fits) -> Floats:
    """Their weighted autocorrelations, as a standard normal score if they are independent."""
    root = np.sqrt((~np.isnan(fits.level_residuals)).sum(axis=1))
    correlations = ar.lag_products(ranks, len(LAG_WEIGHTS))[:, 1:]
    return root * ar.ordered_sum(correlations * LAG_WEIGHTS) / np.linalg.norm(LAG_WEIGHTS)


def _ranks(values: Floats, power: int = 1) -> Floats:
    from scipy.stats import rankdata  # most of a second to import

    known = ~np.isnan(values)
    return _unit(rankdata(np.where(known, values, np.inf), axis=1) ** power, known)


def _unit(values: Floats, known: Flags) -> Floats:
    """Centred, with a sum of squares of 1, and zero where they are not known."""
    means = (values * known).sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
    centred = (values - means) * known
    return ratio(centred, np.sqrt((centred * centred).sum(axis=1, keepdims=True)))


def _are_tied(values: Floats, present: Integers) -> Flags:
    """Whether one value holds a share of the series that is twice a share's standard error."""
    commonest = equal_runs(values).max(axis=1) + 1
    return commonest > np.maximum(np.sqrt(present), 2)

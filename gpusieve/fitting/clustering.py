"""What the last innovations say about the variance of the next.

The variance may be steady; it may follow GARCH(1, 1); or it may have changed once. The three are
equally likely beforehand. A grid of models of each kind is weighed by its likelihood, and their log
variances are averaged. Squares are (series, time), with mean 1 and NaN at the gaps.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from gpusieve.arrays import Floats, combined
from gpusieve.fitting.autoregression import autoregress_each
from gpusieve.tuning import (
    VOLATILITY_CHANGES,
    VOLATILITY_MEMORIES,
    VOLATILITY_POWER,
    VOLATILITY_SHARES,
)

_AGE_GROWTH = 1.5  # from one age of a change that is tried to the next
_LEAST_AGE = 2


class Clustering(NamedTuple):
    variances: Floats  # (series, time and steps ahead): each as seen a step before, or from the end
    log_variance_error: Floats  # (series,): the models' variance of the next one's logarithm


def clustered_variances(squares: Floats, ahead: int) -> Clustering:
    garch = _Garch(squares)
    changes = _Changes(squares)
    steady = _log_likelihoods(squares, _magnitudes(squares).sum(axis=1, keepdims=True), 0)

    weights = softmax(np.hstack([steady, garch.log_weights, changes.log_weights]), axis=1)
    _, of_garch, of_changes = np.hsplit(weights, [1, 1 + garch.log_weights.shape[1]])
    logarithms = garch.weighted_logs(of_garch, ahead) + changes.weighted_logs(of_changes, ahead)

    by_model = np.hstack([np.ones(steady.shape), garch.next_variances, changes.next_variances])
    departures = np.log(by_model) - logarithms[:, -ahead, None]
    return Clustering(np.exp(logarithms), np.vecdot(weights, departures**2))


class _Garch:
    """The models of Bollerslev (1986) that have the squares' own mean:

    variance[t + 1] = 1 + share * excess[t]
    excess[t] = memory * excess[t - 1] + (1 - memory) * (square[t] - 1)
    """

    def __init__(self, squares: Floats) -> None:
        count, length = squares.shape
        self.memories = np.array(VOLATILITY_MEMORIES)

        # (series, memories, time), as each stood before its time. A gap counts as a mean square.
        self.excesses = np.zeros((count, len(self.memories), length + 1))
        self.excesses[:, :, 1:] = (1 - self.memories[:, None]) * np.nan_to_num(squares - 1)[:, None]
        filters = self.excesses.reshape(-1, 1, length + 1)
        coefficients = np.tile(self.memories, count)[:, None]
        autoregress_each(coefficients, np.ones(len(filters), np.int64), filters)

        known = ~np.isnan(squares[:, None])
        by_share = []
        for share in VOLATILITY_SHARES:
            variances = self._variances(share, ahead=0)
            magnitudes = _magnitudes(squares[:, None] / variances).sum(axis=2)
            log_determinants = np.vecdot(np.log(variances), known)
            by_share.append(_log_likelihoods(squares, magnitudes, log_determinants))
        log_likelihoods = np.hstack(by_share)
        self.log_weights = log_likelihoods - np.log(log_likelihoods.shape[1])
        last = self.excesses[:, :, -1]
        self.next_variances = np.hstack([1 + share * last for share in VOLATILITY_SHARES])

    def weighted_logs(self, weights: Floats, ahead: int) -> Floats:
        by_share = zip(VOLATILITY_SHARES, np.hsplit(weights, len(VOLATILITY_SHARES)), strict=True)
        terms = (
            combined(of_share, np.log(self._variances(share, ahead)))
            for share, of_share in by_share
        )
        return sum(terms, np.zeros(1))

    def _variances(self, share: float, ahead: int) -> Floats:
        # A square is expected to equal its variance, so an excess fades by this factor in a step.
        fading = self.memories + (1 - self.memories) * share
        future = self.excesses[:, :, -1:] * fading[:, None] ** np.arange(ahead)
        return 1 + share * np.concatenate([self.excesses[:, :, :-1], future], axis=2)


class _Changes:
    """At some time, any as likely as another, the variance was multiplied by a factor for good."""

    def __init__(self, squares: Floats) -> None:
        count, self.length = squares.shape
        steps = max(1, int(np.log(self.length / _LEAST_AGE) / np.log(_AGE_GROWTH)))
        ages = np.rint(_LEAST_AGE * _AGE_GROWTH ** np.arange(steps)).astype(np.int64)
        self.starts = np.maximum(self.length - ages, 0)
        self.factors = np.array(VOLATILITY_CHANGES)[:, None]

        points_before, points_since = self._split_sums(~np.isnan(squares))
        before, since = self._split_sums(_magnitudes(squares))
        magnitudes = before + since / self.factors ** (VOLATILITY_POWER / 2)
        log_determinants = points_since * np.log(self.factors)
        # An age stands for all those near it, which are the more the greater it is.
        prior = np.tile(ages / ages.sum() / len(self.factors), len(self.factors))
        self.log_weights = np.log(prior) + _log_likelihoods(
            squares, magnitudes.reshape(count, -1), log_determinants.reshape(count, -1)
        )

        before, since = self._split_sums(np.nan_to_num(squares))
        self.old_variances = (before + since / self.factors) / (points_before + points_since)
        self.next_variances = (self.old_variances * self.factors).reshape(count, -1)

    def weighted_logs(self, weights: Floats, ahead: int) -> Floats:
        weights = weights.reshape(self.old_variances.shape)
        jumps = np.zeros((len(weights), self.length + ahead))
        jumps[:, self.starts] = (weights * np.log(self.factors)).sum(axis=1)
        jumps[:, 0] += (weights * np.log(self.old_variances)).sum(axis=(1, 2))
        return jumps.cumsum(axis=1)

    def _split_sums(self, terms: np.ndarray) -> tuple[Floats, Floats]:
        """Before each change and since, shaped (series, 1, ages)."""
        running = np.pad(terms.cumsum(axis=1), [(0, 0), (1, 0)])[:, None]
        before = running[:, :, self.starts]
        return before, running[:, :, -1:] - before


def _magnitudes(squares: Floats) -> Floats:
    return np.nan_to_num(squares) ** (VOLATILITY_POWER / 2)


def _log_likelihoods(
    squares: Floats, magnitudes: Floats, log_determinants: Floats | float
) -> Floats:
    """For the density exp(-|e / s|^p), from each model's sums of |e / s|^p and of log s^2.

    A power under 2 lets no single outlier decide. Each model gets its best overall scale, so
    heavy tails alone are no evidence for it.
    """
    points = np.count_nonzero(~np.isnan(squares), axis=1)[:, None]
    return -points / VOLATILITY_POWER * np.log(magnitudes) - log_determinants / 2

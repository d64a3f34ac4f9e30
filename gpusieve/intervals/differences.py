"""Intervals and p-values for the difference of two estimates, from the intervals of each.

This is the method of variance estimates recovery (Zou and Donner, 2008). At every level, the
difference's low end lies sqrt(a^2 + b^2 - 2 r a b) below it, where y's interval reaches a below y,
x's reaches b above x, and r is their correlation; and likewise its high end. So each side keeps the
skewness and the tails of its own interval, whatever method made that.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from gpusieve.arrays import Floats, ratio
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.influence import InfluenceEstimate

_RUNGS = 0.2, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99, 0.995, 0.999
_LEAST_BEYOND = 10  # replicates, for a rung to be placed well
_LEAST_RUNGS = 3
_TAIL_RUNGS = 3  # the last, which set the course beyond them


def rung_levels(confidence: float, n_resamples: int) -> Floats:
    """The two-sided levels at which intervals are kept; the one asked for is among them."""
    placed = [level for level in _RUNGS if (1 - level) * (n_resamples + 1) > _LEAST_BEYOND - 1e-6]
    return np.unique([*_RUNGS[:_LEAST_RUNGS], *placed, confidence])


def reaches_of(resampled: BootstrapEstimate, levels: Floats) -> Floats:
    """How far the intervals reach below and above the estimate: (series, outputs, 2, levels)."""
    method = resampled.method
    ends = [resampled.ends(method, limits) for limits in resampled.two_sided_limits(levels)]
    if isinstance(resampled, InfluenceEstimate):
        by_rung = zip(ends, resampled.means.two_sided_limits(levels), strict=True)
        ends = [resampled.joined(None, own, limits) for own, limits in by_rung]
    signs = np.array([-1, 1])[:, None, None]
    reaches = np.maximum(signs * (np.array(ends) - resampled.estimate), 0)
    return np.maximum.accumulate(reaches).transpose(2, 3, 1, 0)


def reaches_of_difference(of_x: Floats, of_y: Floats, correlations: Floats) -> Floats:
    """Those of y - x. The correlations are (series, outputs)."""
    opposite = of_x[:, :, ::-1]
    larger = np.maximum(opposite, of_y)
    # In units of the larger, so that no square overflows and an infinite reach stays so.
    with np.errstate(invalid="ignore"):
        shares = np.nan_to_num(np.minimum(opposite, of_y) / larger)
    squares = 1 + shares**2 - 2 * correlations[:, :, None, None] * shares
    return np.maximum.accumulate(larger * np.sqrt(np.maximum(squares, np.finfo(float).eps)), axis=3)


class Differences(NamedTuple):
    """Estimates, with their intervals' reaches at some levels.

    Between those a reach is linear in the level's normal score. Beyond the last it grows by a
    constant factor for each unit of that score, which is faster than a normal's does.
    """

    estimates: Floats  # (tests,)
    reaches: Floats  # (tests, 2, levels)
    levels: Floats

    def ends(self, confidence: float) -> Floats:
        """(2, tests)."""
        score = _scores_of(confidence)
        scores, reaches = self._from_zero(self.reaches)
        above = int(np.searchsorted(scores, score))
        if above == len(scores):
            reach = reaches[..., -1] * np.exp(self._growth(self.reaches) * (score - scores[-1]))
        elif scores[above] == score:
            reach = reaches[..., above]
        else:
            share = (score - scores[above - 1]) / (scores[above] - scores[above - 1])
            reach = (1 - share) * reaches[..., above - 1] + share * reaches[..., above]
        return np.stack([self.estimates - reach[:, 0], self.estimates + reach[:, 1]])

    def pvalues(self) -> Floats:
        """One minus the level at which the interval first holds zero."""
        sizes = np.abs(self.estimates)
        towards_zero = np.where(self.estimates[:, None] > 0, self.reaches[:, 0], self.reaches[:, 1])
        scores, reaches = self._from_zero(towards_zero)
        above = np.clip((reaches < sizes[:, None]).sum(axis=1), 1, len(scores) - 1)
        lower, upper = np.take_along_axis(reaches, above[:, None] + [-1, 0], axis=1).T
        with np.errstate(all="ignore"):
            inside = scores[above - 1] + np.diff(scores)[above - 1] * ratio(
                sizes - lower, upper - lower
            )
            beyond = scores[-1] + np.log(sizes / upper) / self._growth(towards_zero)
        pvalues = 2 * ndtr(-np.where(sizes > upper, beyond, inside))
        return np.where(np.isnan(sizes + upper), np.nan, pvalues)

    def _from_zero(self, reaches: Floats) -> tuple[Floats, Floats]:
        """The levels' scores and the reaches, with those of the level 0 first."""
        zeros = np.zeros((*reaches.shape[:-1], 1))
        return np.append(0, _scores_of(self.levels)), np.concatenate([zeros, reaches], axis=-1)

    def _growth(self, reaches: Floats) -> Floats:
        """Of the reach's logarithm over the last rungs, and at least that of a normal's."""
        scores = _scores_of(self.levels[[-_TAIL_RUNGS, -1]])
        with np.errstate(all="ignore"):
            rates = np.log(reaches[..., -1] / reaches[..., -_TAIL_RUNGS]) / (scores[1] - scores[0])
        return np.maximum(np.nan_to_num(rates, posinf=0), 1 / scores[1])


def _scores_of(levels: Floats | float) -> Floats:
    return ndtri((1 + levels) / 2)

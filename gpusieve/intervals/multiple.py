"""P-values, for one test or for many at once. Large values count against the null hypothesis."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from gpusieve.arrays import Floats, Integers, slices_of
from gpusieve.intervals.summary import Bins

_BINS = Bins(np.zeros((1, 1)), np.ones((1, 1)), bits=10)
_CACHED_VALUES = 1 << 15  # binning takes several passes over them


def turned(values: Floats, alternative: str) -> Floats:
    """So that large values speak for the alternative."""
    if alternative == "two-sided":
        return np.abs(values)
    return -values if alternative == "less" else values


def share_as_large(replicates: Floats, statistics: Floats) -> Floats:
    """With the data counted as one more replicate."""
    smaller = np.searchsorted(np.sort(replicates), statistics)
    return (1 + len(replicates) - smaller) / (len(replicates) + 1)


def normal_pvalues(scores: Floats, alternative: str) -> Floats:
    """Of normal scores that have been turned."""
    return _sides(alternative) * ndtr(-scores)


def normal_limit(pvalues: Floats | float, alternative: str) -> Floats:
    """The inverse of `normal_pvalues`."""
    return -ndtri(pvalues / _sides(alternative))


def _sides(alternative: str) -> int:
    return 2 if alternative == "two-sided" else 1


def own_pvalues(replicates: Floats, statistics: Floats) -> Floats:
    """The same where each statistic has its own row of replicates. One that is NaN reaches it."""
    counts = np.count_nonzero(~(replicates < statistics[..., None]), axis=-1)
    return np.where(np.isnan(statistics), np.nan, (1 + counts) / (1 + replicates.shape[-1]))


def false_discovery_rates(pvalues: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment."""
    from scipy.stats import false_discovery_control  # most of a second to import

    return false_discovery_control(pvalues)


@dataclass(frozen=True, eq=False)
class PooledNull:
    """All the tests' pivots as one histogram, and each replicate's largest. It adds up exactly."""

    counts: Integers
    maxima: Floats

    @classmethod
    def of(cls, pivots: Floats) -> "PooledNull":
        """`pivots` is (tests, replicates), turned."""
        flat = pivots.ravel()
        counts = np.zeros(2 * _BINS.half, np.int64)
        for piece in slices_of(len(flat), _CACHED_VALUES):
            counts += np.bincount(_BINS.index(flat[piece]), minlength=len(counts))
        return cls(counts, pivots.max(axis=0, initial=-np.inf))

    def __add__(self, other: "PooledNull") -> "PooledNull":
        return PooledNull(self.counts + other.counts, np.maximum(self.maxima, other.maxima))

    def largest_scores(self, alternative: str) -> Floats:
        """Each replicate's largest pivot, as the normal score that is as rare among them all.

        Wild pivots have lighter tails than a normal's, so their own sizes would be too small.
        """
        if not self.counts.any():  # no test has any noise
            return np.zeros(len(self.maxima))
        beyond = self.counts[::-1].cumsum()[::-1] - self.counts / 2  # half of its own bin counts
        return normal_limit(beyond[_BINS.index(self.maxima)] / self.counts.sum(), alternative)

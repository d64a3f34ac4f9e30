"""P-values, for one test or for many at once. Large values count against the null hypothesis."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from gpusieve.arrays import Floats, Integers
from gpusieve.extension import host_loops
from gpusieve.intervals.summary import Bins

POOLED_BINS = Bins(np.zeros((1, 1)), np.ones((1, 1)), bits=10)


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


def adjusted_pvalues(pvalues: Floats, adjust: str) -> Floats:
    """Among those that are not NaN. For the family-wise rate it is Holm's adjustment."""
    adjusted = pvalues.copy()
    tested = np.flatnonzero(~np.isnan(pvalues))
    if adjust == "fdr" and len(tested) > 1:
        adjusted[tested] = false_discovery_rates(pvalues[tested])
    elif len(tested) > 1:
        rising = tested[pvalues[tested].argsort()]
        products = pvalues[rising] * np.arange(len(tested), 0, -1)
        adjusted[rising] = np.minimum(np.maximum.accumulate(products), 1)
    return adjusted


def is_significant(pvalues: Any, confidence: float) -> Any:
    return pvalues <= 1 - confidence + 1e-12  # in floats, 1 - 0.9 is under 0.1


@dataclass(frozen=True, eq=False)
class PooledNull:
    """All the tests' pivots as one histogram, and each replicate's largest. It adds up exactly."""

    counts: Integers
    maxima: Floats

    @classmethod
    def empty(cls, n_resamples: int) -> "PooledNull":
        return cls(np.zeros(2 * POOLED_BINS.half, np.int64), np.full(n_resamples, -np.inf))

    def __add__(self, other: "PooledNull") -> "PooledNull":
        return PooledNull(self.counts + other.counts, np.maximum(self.maxima, other.maxima))

    def largest_scores(self, alternative: str) -> Floats:
        """Each replicate's largest pivot, as the normal score that is as rare among them all.

        Wild pivots have lighter tails than a normal's, so their own sizes would be too small.
        """
        if not self.counts.any():  # no test has any noise
            return np.zeros(len(self.maxima))
        beyond = self.counts[::-1].cumsum()[::-1] - self.counts / 2  # half of its own bin counts
        return normal_limit(beyond[POOLED_BINS.index(self.maxima)] / self.counts.sum(), alternative)


class Pooling(NamedTuple):
    """How replicates of some tests' sums become pivots: (sum - centre) / its root mean square."""

    centres: Floats
    alternative: str

    @property
    def kernel_arguments(self) -> tuple[int, int, int]:
        """The alternative's side, and the bins, as cuda_kernels/bins.cuh takes them."""
        side = {"less": -1, "two-sided": 0, "greater": 1}[self.alternative]
        return side, POOLED_BINS.bits, POOLED_BINS.half

    def condense(self, replicates: Floats, tests: slice) -> PooledNull:
        """A test whose sums do not vary is left out."""
        sums = replicates[:, 0]
        centres = self.centres[tests]
        if loops := host_loops():
            pooled = PooledNull.empty(sums.shape[1])
            arrays = centres, np.ascontiguousarray(sums), pooled.counts, pooled.maxima
            loops.pool_pivots(*sums.shape, *self.kernel_arguments, *arrays)
            return pooled

        errors = sums - centres[:, None]
        spreads = np.sqrt(np.square(errors).mean(axis=1))
        pivots = turned(errors[spreads > 0] / spreads[spreads > 0, None], self.alternative)
        counts = np.bincount(POOLED_BINS.index(pivots.ravel()), minlength=2 * POOLED_BINS.half)
        return PooledNull(counts, pivots.max(axis=0, initial=-np.inf))

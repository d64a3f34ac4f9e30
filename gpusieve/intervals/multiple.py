"""P-values for many tests at once, from their pooled pivots. Large values count against."""

from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.intervals.summary import Bins

_BINS = Bins(np.zeros((1, 1)), np.ones((1, 1)), bits=10)


def turned(values: Floats, alternative: str) -> Floats:
    """So that large values speak for the alternative."""
    return (
        np.abs(values)
        if alternative == "two-sided"
        else -values
        if alternative == "less"
        else values
    )


def share_as_large(replicates: Floats, statistics: Floats) -> Floats:
    """With the data counted as one more replicate."""
    smaller = np.searchsorted(np.sort(replicates), statistics)
    return (1 + len(replicates) - smaller) / (len(replicates) + 1)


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
    tests: int = 0

    @classmethod
    def of(cls, pivots: Floats) -> "PooledNull":
        """`pivots` is (tests, replicates)."""
        return cls(_histogram(pivots), pivots.max(axis=0, initial=-np.inf), len(pivots))

    def __add__(self, other: "PooledNull") -> "PooledNull":
        maxima = np.maximum(self.maxima, other.maxima)
        return PooledNull(self.counts + other.counts, maxima, self.tests + other.tests)

    def pvalues(self, statistics: Floats) -> Floats:
        """The data count as one more replicate of the whole field."""
        if self.tests <= 1:
            return self.family_pvalues(statistics)
        counts = self.counts + _histogram(statistics)
        return counts[::-1].cumsum()[::-1][_BINS.index(statistics)] / counts.sum()

    def family_pvalues(self, statistics: Floats) -> Floats:
        return share_as_large(self.maxima if self.tests else np.zeros(len(self.maxima)), statistics)

    def limit(self, confidence: float) -> float:
        """What one test's pivot stays within."""
        if self.tests <= 1:
            return float(np.quantile(self.maxima, confidence, method="higher")) if self.tests else 0
        totals = self.counts.cumsum()
        steps = int(np.searchsorted(totals, confidence * totals[-1])) + 1 - _BINS.half
        return float(np.copysign(_BINS.distance(abs(steps)), steps))


def _histogram(values: Floats) -> Integers:
    return np.bincount(_BINS.index(values.ravel()), minlength=2 * _BINS.half)

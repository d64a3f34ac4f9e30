"""The intervals of the trend test's slopes, at any level."""

from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting import kendall
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.intervals.multiple import normal_limit, turned
from gpusieve.row_loops import Table, fetched


class SlopeErrors(NamedTuple):
    """An interval holds the slopes whose removal leaves a score within the critical one."""

    positions: Integers
    slopes: Floats
    scales: Table  # of an ErrorMixture: for the slope, or under Sen's for tan(pi S / (2 pairs))
    values: Floats | None = None  # these two for Sen's slope
    times: Floats | None = None

    def on_host(self) -> "SlopeErrors":
        return self._replace(scales=fetched(self.scales))

    def ends(self, critical_score: float) -> Floats:
        """(2, series)."""
        reaches = ErrorMixture(self.scales).errors_at(critical_score)[:, 0]
        if self.values is None or self.times is None:
            return np.stack([self.slopes - reaches, self.slopes + reaches])
        sums = np.arctan(reaches) / angle_a_pair(self.values)
        return kendall.sen_ends(self.values, self.times, sums)


def angle_a_pair(values: Floats) -> Floats:
    return np.pi / 2 / kendall.pair_counts(values)


def critical_score(pivots: Floats | None, confidence: float, alternative: str) -> float:
    """From one series' standardised replicates; for the cells of a field, from the normal."""
    if pivots is None:
        return float(normal_limit(1 - confidence, alternative))
    return float(np.quantile(turned(pivots, alternative), confidence, method="higher"))


def one_sided(ends: Floats, alternative: str) -> Floats:
    if alternative == "less":
        ends[0] -= np.inf
    elif alternative == "greater":
        ends[1] += np.inf
    return ends

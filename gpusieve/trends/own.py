"""A user's own linear smoother."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.plans.reductions import WeightedSums
from gpusieve.statistics.outputs import as_numbers
from gpusieve.statistics.smoothing import LinearMap
from gpusieve.trends.base import Smoother, Smoothing
from gpusieve.trends.bases import smooth_basis
from gpusieve.trends.kernel import LEAST_LENGTH, PILOT_POWER, Kernel, pilot_edge

_MOST_POINTS = 30_000  # the function is called once for each
_PARZEN_SQUARES = 0.772  # the squared weights of Kernel(h) add up to this over h n


@dataclass(frozen=True)
class OwnSmoother(Smoother):
    """Its bias and its noise are found as for the kernel that is as precise."""

    function: Callable[[Floats], ArrayLike]

    def _reach(self, length: int) -> int:
        return length

    def _slow_basis(self, observed: Flags, period: float) -> Floats:
        return Kernel()._slow_basis(observed, period)

    def _apply(self, values: Floats, at: Integers, by_pilot: bool) -> list[Smoothing]:
        n = values.shape[1]
        observed = ~np.isnan(values[:1])
        if not LEAST_LENGTH <= observed.sum() <= _MOST_POINTS:
            raise ValueError(
                f"a function as smoother takes {LEAST_LENGTH} to {_MOST_POINTS:,} points; "
                f"got {observed.sum():,}"
            )
        weights = self._weights(values[0], at)
        squares = max(np.median(np.vecdot(weights, weights)), 1 / n)
        bandwidth = float(np.clip(_PARZEN_SQUARES / (squares * observed.sum()), 2 / n, 1))
        blocks = []
        for block in WeightedSums.in_blocks(weights[None]):
            used = np.flatnonzero(block.weights[0].any(axis=0))
            start = int(used[0]) if len(used) else 0
            stop = int(used.max(initial=0)) + 1
            blocks.append(WeightedSums(block.weights[:, :, start:stop].copy(), start))
        wide = bandwidth**PILOT_POWER
        smoothing = Smoothing(
            rows=np.arange(len(values)),
            curve=LinearMap(tuple(blocks)),
            pilot=Kernel()._smooth(values, wide, 1),
            basis=smooth_basis(observed, bandwidth),
            edge=pilot_edge(wide, n),
            bandwidth=bandwidth,
        )
        return [smoothing]

    def _weights(self, values: Floats, at: Integers) -> Floats:
        """(points, time), from its response to each single value."""
        smoothed = self._smoothed(values, at)
        weights = np.zeros((len(at), len(values)))
        if not np.isfinite(smoothed).all():
            position = at[np.isfinite(smoothed).argmin()]
            advice = "choose other points with at="
            if np.isnan(values).any():
                advice += ", or let it allow for NaN"
            raise ValueError(f"the smoother gives no value at position {position}; {advice}")
        for time in np.flatnonzero(~np.isnan(values)):
            impulse = 0 * values + (np.arange(len(values)) == time)  # with the same gaps
            weights[:, time] = self._smoothed(impulse, at)
        filled = np.nan_to_num(values)
        slack = 1e-6 * np.ptp(values[~np.isnan(values)]) + 1e-9 * np.abs(filled).max()
        if not (np.abs(weights @ filled - smoothed) <= slack).all():
            raise ValueError(
                "the smoother must be linear: a weighted sum whose weights do not depend on the "
                "values. Fix its bandwidth, and turn off any robust steps"
            )
        return weights

    def _smoothed(self, values: Floats, at: Integers) -> Floats:
        smoothed = as_numbers(self.function(values.copy()), None, False, "smoother")
        if smoothed.shape != values.shape:
            raise ValueError(
                f"the smoother must return a value for each of the {len(values)} steps; "
                f"got shape {smoothed.shape}"
            )
        return smoothed[at]

"""A curve's bands at many levels, which take far less room than its replicates."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Floats
from gpusieve.intervals.bands import Box
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import BootstrapEstimate, Level

_RUNGS = 0.001, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95
_HIGH_RUNGS = 0.975, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9999


class Ladder(NamedTuple):
    levels: Floats
    pointwise: Floats  # (series, levels, 2, outputs)
    box: Floats  # (series, 2, outputs): what simultaneous bands widen about its middle
    factors: Floats  # (series, levels)

    @classmethod
    def of(cls, part: BootstrapEstimate, level: Level, every: bool) -> "Ladder":
        """With a rung at the level, and if `every` at the usual ones. The scale has no link."""
        shape = max(level.confidence, 0.5)
        levels = np.unique([level.confidence, shape, *(_RUNGS + _HIGH_RUNGS) * every])
        limits = part.two_sided_limits(levels)
        box = Box.about(part, part.method, limits[np.searchsorted(levels, shape)], level)
        factors = Kept(box.excess[:, None]).quantiles(list(levels))[:, :, 0].T
        ends = np.stack([part.ends(part.method, own) for own in limits]).transpose(2, 0, 1, 3)
        widened = part.ends(part.method, box.limits(np.ones(len(factors))))
        return cls(levels, ends, widened.transpose(1, 0, 2), factors)

    def ends(self, confidence: float, simultaneous: bool) -> Floats:
        """Shaped (series, 2, outputs). Between rungs they follow the normal quantile."""
        scores = ndtri((1 + self.levels) / 2)
        place = np.interp(ndtri((1 + confidence) / 2), scores, np.arange(len(scores)))

        def between(rungs: Floats) -> Floats:
            lower, share = rungs[:, int(place)], place % 1
            return lower + share * (rungs[:, int(place) + 1] - lower) if share else lower

        pointwise = between(self.pointwise)
        if not simultaneous:
            return pointwise
        middles = self.box.mean(axis=1, keepdims=True)
        band = middles + between(self.factors)[:, None, None] * (self.box - middles)
        return np.stack(
            [np.minimum(band, pointwise)[:, 0], np.maximum(band, pointwise)[:, 1]], axis=1
        )

"""A curve's bands at many levels, which take far less room than its replicates."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Floats
from gpusieve.intervals.bands import LEAST_BOX_LEVEL, Box
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import (
    USUAL_LEVEL,
    BootstrapEstimate,
    Level,
    implied_standard_error,
)
from gpusieve.intervals.outline import Rungs

_RUNGS = 0.001, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95
_HIGH_RUNGS = 0.975, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9999


def rungs_at(level: Level, every_rung: bool) -> Rungs:
    """With a rung at the level, and if asked at all the usual ones."""
    box_level = max(level.confidence, LEAST_BOX_LEVEL)
    wanted = [level.confidence, box_level, USUAL_LEVEL.confidence]
    if every_rung:
        wanted += _RUNGS + _HIGH_RUNGS
    levels = np.unique(wanted)
    return Rungs(levels, int(np.searchsorted(levels, box_level)))


class Stretch(NamedTuple):
    """Some of a curve's points. The scale has no link."""

    estimate: Floats
    standard_error: Floats
    pointwise: Floats
    box: Floats

    @classmethod
    def joined(cls, stretches: Sequence["Stretch"]) -> "Stretch":
        by_field = zip(*stretches, strict=True)
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in by_field))


class LadderBuilder:
    """Gathers a ladder from stretches of a curve, which threads may add side by side."""

    def __init__(self, rungs: Rungs) -> None:
        self.rungs = rungs
        self._excess = np.full((1, 1), -np.inf)
        self._lock = threading.Lock()

    def add(self, resampled: BootstrapEstimate) -> Stretch:
        method = resampled.method
        levels = self.rungs.levels
        limits = resampled.two_sided_limits(levels)
        ends = np.stack([resampled.ends(method, rung) for rung in limits]).transpose(2, 0, 1, 3)

        # A simultaneous band needs only each replicate's largest excess over all the stretches.
        box = Box.about(resampled, method, limits[self.rungs.of_box], "two-sided")
        with self._lock:
            self._excess = np.maximum(self._excess, box.excess)
        box_ends = resampled.ends(method, box.limits(np.ones(len(box.excess))))

        if resampled.averages_models:
            usual = ends[:, np.searchsorted(levels, USUAL_LEVEL.confidence)]
            standard_error = implied_standard_error(usual[:, 0], usual[:, 1])
        else:
            standard_error = resampled.standard_error
        return Stretch(resampled.estimate, standard_error, ends, box_ends.transpose(1, 0, 2))

    def ladder(self, whole: Stretch) -> "Ladder":
        return Ladder.of(self.rungs, whole.pointwise, whole.box, self._excess)


class Ladder(NamedTuple):
    levels: Floats
    pointwise: Floats  # (series, levels, 2, outputs)
    box: Floats  # (series, 2, outputs): what simultaneous bands widen about its middle
    factors: Floats  # (series, levels)

    @classmethod
    def of(cls, rungs: Rungs, pointwise: Floats, box: Floats, excess: Floats) -> "Ladder":
        """A level's factor is that quantile of the replicates' excess over the box."""
        factors = Kept(excess[:, None]).quantiles(list(rungs.levels))[:, :, 0].T
        return cls(rungs.levels, pointwise, box, factors)

    @property
    def has_every_rung(self) -> bool:
        return len(self.levels) > len(_RUNGS)

    def ends(self, confidence: float, simultaneous: bool) -> Floats:
        """Shaped (series, 2, outputs). Between rungs they follow the normal quantile."""
        scores = ndtri((1 + self.levels) / 2)
        place = np.interp(ndtri((1 + confidence) / 2), scores, np.arange(len(scores)))

        def between(rungs: Floats) -> Floats:
            lower = rungs[:, int(place)]
            share = place % 1
            return lower + share * (rungs[:, int(place) + 1] - lower) if share else lower

        pointwise = between(self.pointwise)
        if not simultaneous:
            return pointwise
        middles = self.box.mean(axis=1, keepdims=True)
        band = middles + between(self.factors)[:, None, None] * (self.box - middles)
        low = np.minimum(band, pointwise)[:, 0]
        high = np.maximum(band, pointwise)[:, 1]
        return np.stack([low, high], axis=1)

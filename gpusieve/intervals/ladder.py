"""A curve's bands at many levels, which take far less room than its replicates."""

import threading
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Floats
from gpusieve.intervals.bands import Box
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import (
    USUAL_LEVEL,
    BootstrapEstimate,
    Level,
    implied_standard_error,
)

_RUNGS = 0.001, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95
_HIGH_RUNGS = 0.975, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9999


class Stretch(NamedTuple):
    """Some of a curve's points. The scale has no link."""

    estimate: Floats
    standard_error: Floats
    pointwise: Floats
    box: Floats


class Climb:
    """Gathers a ladder from stretches of a curve, which threads may add side by side."""

    def __init__(self, level: Level, every: bool) -> None:
        """With a rung at the level, and if `every` at the usual ones."""
        self.level, self.shape = level, max(level.confidence, 0.5)
        needed = level.confidence, self.shape, USUAL_LEVEL.confidence
        self.levels = np.unique(needed + (_RUNGS + _HIGH_RUNGS) * every)
        self._excess, self._lock = np.full((1, 1), -np.inf), threading.Lock()

    def add(self, part: BootstrapEstimate) -> Stretch:
        limits = part.two_sided_limits(self.levels)
        shaping = limits[np.searchsorted(self.levels, self.shape)]
        box = Box.about(part, part.method, shaping, self.level)
        with self._lock:
            self._excess = np.maximum(self._excess, box.excess)
        ends = np.stack([part.ends(part.method, own) for own in limits]).transpose(2, 0, 1, 3)
        widened = part.ends(part.method, box.limits(np.ones(len(box.excess))))
        if part.averages_models:
            usual = ends[:, np.searchsorted(self.levels, USUAL_LEVEL.confidence)]
            standard_error = implied_standard_error(usual[:, 0], usual[:, 1])
        else:
            standard_error = part.standard_error
        return Stretch(part.estimate, standard_error, ends, widened.transpose(1, 0, 2))

    def ladder(self, whole: Stretch) -> "Ladder":
        factors = Kept(self._excess[:, None]).quantiles(list(self.levels))[:, :, 0].T
        return Ladder(self.levels, whole.pointwise, whole.box, factors)


class Ladder(NamedTuple):
    levels: Floats
    pointwise: Floats  # (series, levels, 2, outputs)
    box: Floats  # (series, 2, outputs): what simultaneous bands widen about its middle
    factors: Floats  # (series, levels)

    @property
    def has_every_rung(self) -> bool:
        return len(self.levels) > len(_RUNGS)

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

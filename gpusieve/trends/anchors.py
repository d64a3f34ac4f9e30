"""A wide kernel's band changes slowly, so it is found at a few of the points and interpolated."""

from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, run_lengths

_ANCHORS_A_BANDWIDTH = 8  # the estimates at neighbouring ones then have a correlation of 0.97
_LEAST_SPACING = 16  # steps; a narrower window costs little anyway


class Anchors(NamedTuple):
    places: Integers  # those of the points at which the band is found, in order
    every_place: Integers  # those of all the points, as they were asked for
    estimate: Floats  # (series, all the points), exact

    def interpolated(self, values: Floats) -> Floats:
        """From the anchors to all the points, along the last axis."""
        place = np.interp(self.every_place, self.places, np.arange(len(self.places)))
        before = np.minimum(place.astype(np.int64), len(self.places) - 2)
        share = place - before
        return (1 - share) * values[..., before] + share * values[..., before + 1]


def choose_anchors(places: Integers, observed: Flags, bandwidth: float) -> Integers | None:
    """Some of the places; None unless they halve the work, and the band is sure to be smooth."""
    spacing = int(bandwidth * len(observed) / _ANCHORS_A_BANDWIDTH)
    longest_gap = run_lengths(~observed[None]).max()
    if spacing < _LEAST_SPACING or longest_gap > spacing:
        return None

    # The first point of each stretch of time, and the last before each break in the points.
    ordered = np.unique(places)
    is_first = np.diff(_stretches(ordered, spacing, len(observed)), prepend=-1) != 0
    is_last = np.diff(ordered, append=ordered[-1] + spacing) >= spacing
    anchors = ordered[is_first | is_last]
    return anchors if 2 * len(anchors) <= len(ordered) else None


def _stretches(places: Integers, spacing: int, length: int) -> Integers:
    """A number for each. A band flares near the series' ends, so there they are half as long."""
    halves = 2 * places // spacing
    from_end = np.minimum(places, length - 1 - places)
    is_near_end = from_end < _ANCHORS_A_BANDWIDTH * spacing / 2
    return np.where(is_near_end, halves, halves // 2 * 2)

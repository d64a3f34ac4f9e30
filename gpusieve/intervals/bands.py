"""Intervals for several statistics together, pointwise or simultaneous."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, ratio
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.intervals.influence import InfluenceEstimate
from gpusieve.intervals.quantiles import CHUNK, row_blocks


def intervals(
    parts: Sequence[BootstrapEstimate], method: str | None, level: Level, simultaneous: bool = False
) -> Floats:
    """Low and high ends, shaped (2, series, outputs). With no method, each part takes its own."""
    if method is not None and not all(part.can_give(method) for part in parts):
        raise ValueError(
            f'method="{method}" needs replicates that this run did not make; '
            f'run it again with method="{method}"'
        )
    if method == "studentized":  # only "auto" allows for slow components
        parts = [
            part
            if part.plain_studentizer is None
            else replace(part, studentizer=part.plain_studentizer)
            for part in parts
        ]
    if simultaneous:
        ends = np.concatenate(_band(parts, method, level), axis=2)
    else:
        ends = np.concatenate([part.interval(method, level) for part in parts], axis=2)
    if level.alternative != "two-sided":
        less = level.alternative == "less"
        ends[0 if less else 1] = -np.inf if less else np.inf
    return ends


class Box(NamedTuple):
    """A root's pointwise limits, and how far each replicate strays, in their half-widths."""

    middles: Floats
    halves: Floats
    excess: Floats  # (series, replicates), over all the outputs

    @classmethod
    def of(cls, part: BootstrapEstimate, method: str, level: Level, series_count: int) -> "Box":
        """The part's rows may be the outputs of fewer series, one after another."""
        shape = Level(max(level.confidence, 0.5))  # limits that give a middle and a width
        box = cls.about(
            part, method, part.limits(method, shape, calibrated=False), level, series_count
        )
        if method != "double":
            return box
        return cls(*_box(part.limits(method, shape), _kept_root(part, method)), box.excess)

    @classmethod
    def about(
        cls,
        part: BootstrapEstimate,
        method: str,
        limits: Floats,
        level: Level,
        series_count: int = 0,
    ) -> "Box":
        root, series_count = _kept_root(part, method), series_count or len(part.estimate)
        middles, halves = _box(limits, root)
        # A low end comes from the root's upper limit, except by the percentile method.
        upward = (level.alternative == "greater") != (method == "percentile")
        excess = _excess(
            root.values.reshape(series_count, -1, root.count),
            (middles + part.root(method)[1]).reshape(series_count, -1),
            ratio(1.0, halves).reshape(series_count, -1),
            0 if level.alternative == "two-sided" else 1 if upward else -1,
        )
        return cls(middles, halves, excess)

    def limits(self, factors: Floats) -> Floats:
        reach = np.repeat(factors, len(self.halves) // len(factors))[:, None] * self.halves
        return np.stack([self.middles - reach, self.middles + reach])


def _kept_root(part: BootstrapEstimate, method: str) -> Kept:
    root = part.root(method)[0]
    if not isinstance(root, Kept):
        raise ValueError(
            "a simultaneous band needs whole replicates; run again with keep_distribution=True"
        )
    return root


def _band(parts: Sequence[BootstrapEstimate], method: str | None, level: Level) -> list[Floats]:
    """Widen all pointwise limits by one factor, until the wanted share of curves is inside.

    Where a part has influence series, their curves count in place of its replicates'. Its own
    intervals, which join theirs, keep the factor that the replicates alone would give.
    """
    count = len(parts[0].estimate)
    boxes = [Box.of(part, method or part.method, level, count) for part in parts]
    excesses, influenced = [box.excess for box in boxes], {}
    factors = plain = _factors(excesses, level)
    for k, part in enumerate(parts):
        if isinstance(part, InfluenceEstimate) and method in (None, "influence"):
            box = Box.of(part.means, "studentized", level, len(part.rows))
            influenced[k], excesses[k] = box, excesses[k].copy()
            excesses[k][part.rows] = box.excess
    if influenced:
        factors = _factors(excesses, level)

    ends = []
    for k, (part, box) in enumerate(zip(parts, boxes, strict=True)):
        if isinstance(part, InfluenceEstimate) and k in influenced:
            own = factors.copy()
            own[part.rows] = plain[part.rows]
            limits = influenced[k].limits(factors[part.rows])
            ends.append(part.joined(method, part.ends(part.method, box.limits(own)), limits))
        else:
            ends.append(part.ends(method or part.method, box.limits(factors)))
    return ends


def _factors(excesses: Sequence[Floats], level: Level) -> Floats:
    farthest = functools.reduce(np.maximum, excesses)
    factors = Kept(farthest[:, None]).quantiles([level.confidence])[0, :, 0]
    widens = level.alternative == "two-sided" and level.confidence >= 0.5
    return np.maximum(factors, 1) if widens else factors


def _box(limits: Floats, root: Kept) -> tuple[Floats, Floats]:
    half = (limits[1] - limits[0]) / 2
    if not half.all():  # ties can close an interval whose replicates still vary
        half = np.where(half > 0, half, root.deviation)
    return (limits[0] + limits[1]) / 2, half


def _excess(values: Floats, middles: Floats, gains: Floats, sign: int) -> Floats:
    """The distance of each replicate's farthest output, in half-widths."""
    excess = np.full((len(values), values.shape[2]), -np.inf)
    for block in row_blocks(values.shape):
        for start in range(0, values.shape[2], CHUNK):
            piece = slice(start, start + CHUNK)
            distances = values[block][:, :, piece] - middles[block][:, :, None]
            distances *= (sign or 1) * gains[block][:, :, None]
            if not sign:
                np.abs(distances, out=distances)
            own = excess[block[0], piece]
            np.maximum(
                own, distances.max(axis=1) if distances.shape[1] > 1 else distances[:, 0], out=own
            )
    return excess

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
from gpusieve.row_loops import host_row_loops

LEAST_BOX_LEVEL = 0.5  # narrower limits would give no middle and no width to speak of


def intervals(
    estimates: Sequence[BootstrapEstimate],
    method: str | None,
    level: Level,
    simultaneous: bool = False,
) -> Floats:
    """Low and high ends, shaped (2, series, outputs). With no method, each takes its own."""
    if method is not None and not all(resampled.can_give(method) for resampled in estimates):
        raise ValueError(
            f'method="{method}" needs replicates that this run did not make; '
            f'run it again with method="{method}"'
        )
    if method == "studentized":  # only "auto" allows for slow components
        estimates = [_without_slow_swings(resampled) for resampled in estimates]
    if simultaneous:
        ends = np.concatenate(_band(estimates, method, level), axis=2)
    else:
        ends = np.concatenate(
            [resampled.interval(method, level) for resampled in estimates], axis=2
        )
    if level.alternative == "less":
        ends[0] = -np.inf
    elif level.alternative == "greater":
        ends[1] = np.inf
    return ends


def _without_slow_swings(resampled: BootstrapEstimate) -> BootstrapEstimate:
    if resampled.plain_studentizer is None:
        return resampled
    return replace(resampled, studentizer=resampled.plain_studentizer)


class Box(NamedTuple):
    """A root's pointwise limits, and how far each replicate strays, in their half-widths."""

    middles: Floats
    halves: Floats
    excess: Floats  # (series, replicates), over all the outputs

    @classmethod
    def of(
        cls, resampled: BootstrapEstimate, method: str, level: Level, series_count: int
    ) -> "Box":
        """The estimate's rows may be the outputs of fewer series, one after another."""
        box_level = Level(max(level.confidence, LEAST_BOX_LEVEL))
        uncalibrated = resampled.limits(method, box_level, calibrated=False)
        box = cls.about(resampled, method, uncalibrated, level.alternative, series_count)
        if method != "double":
            return box
        middles, halves = _box(resampled.limits(method, box_level), _kept_root(resampled, method))
        return cls(middles, halves, box.excess)

    @classmethod
    def about(
        cls,
        resampled: BootstrapEstimate,
        method: str,
        limits: Floats,
        alternative: str,
        series_count: int = 0,
    ) -> "Box":
        # A low end comes from the root's upper limit, except by the percentile method.
        upward = (alternative == "greater") != (method == "percentile")
        side = 0
        if alternative != "two-sided":
            side = 1 if upward else -1
        offset = resampled.root(method)[1]
        return cls.around(_kept_root(resampled, method), limits, offset, side, series_count)

    @classmethod
    def around(
        cls,
        root: Kept,
        limits: Floats,
        offset: Floats | float = 0.0,
        side: int = 0,
        series_count: int = 0,
    ) -> "Box":
        """The replicates are the root plus the offset. With a `side`, only that one counts."""
        series_count = series_count or len(root.values)
        middles, halves = _box(limits, root)
        excess = _excess(
            root.values.reshape(series_count, -1, root.count),
            (middles + offset).reshape(series_count, -1),
            ratio(1.0, halves).reshape(series_count, -1),
            side,
        )
        return cls(middles, halves, excess)

    def limits(self, factors: Floats) -> Floats:
        reach = np.repeat(factors, len(self.halves) // len(factors))[:, None] * self.halves
        return np.stack([self.middles - reach, self.middles + reach])


def _kept_root(resampled: BootstrapEstimate, method: str) -> Kept:
    root = resampled.root(method)[0]
    if not isinstance(root, Kept):
        raise ValueError(
            "a simultaneous band needs whole replicates; run again with keep_distribution=True"
        )
    return root


def _band(estimates: Sequence[BootstrapEstimate], method: str | None, level: Level) -> list[Floats]:
    """Widen all pointwise limits by one factor, until the wanted share of curves is inside.

    Where a statistic has influence series, their curves count in place of its replicates'. Its own
    intervals, which join theirs, keep the factor that the replicates alone would give.
    """
    count = len(estimates[0].estimate)
    boxes = [Box.of(resampled, method or resampled.method, level, count) for resampled in estimates]
    excesses = [box.excess for box in boxes]
    plain_factors = _factors(excesses, level)

    influence_boxes = {}
    for k, resampled in enumerate(estimates):
        if isinstance(resampled, InfluenceEstimate) and method in (None, "influence"):
            influence_boxes[k] = Box.of(resampled.means, "studentized", level, len(resampled.rows))
            excesses[k] = excesses[k].copy()
            excesses[k][resampled.rows] = influence_boxes[k].excess
    factors = _factors(excesses, level) if influence_boxes else plain_factors

    ends = []
    for k, (resampled, box) in enumerate(zip(estimates, boxes, strict=True)):
        if isinstance(resampled, InfluenceEstimate) and k in influence_boxes:
            scheme_factors = factors.copy()
            scheme_factors[resampled.rows] = plain_factors[resampled.rows]
            scheme_ends = resampled.ends(resampled.method, box.limits(scheme_factors))
            limits = influence_boxes[k].limits(factors[resampled.rows])
            ends.append(resampled.joined(method, scheme_ends, limits))
        else:
            ends.append(resampled.ends(method or resampled.method, box.limits(factors)))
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
    """The distance of each replicate's farthest output, in half-widths; one way if `sign`."""
    excess = np.full((len(values), values.shape[2]), -np.inf)
    for block in row_blocks(values.shape):
        for start in range(0, values.shape[2], CHUNK):
            piece = slice(start, start + CHUNK)
            farthest = _farthest(values[block][:, :, piece], middles[block], gains[block], sign)
            so_far = excess[block[0], piece]
            np.maximum(so_far, farthest, out=so_far)
    return excess


def _farthest(values: Floats, middles: Floats, gains: Floats, sign: int) -> Floats:
    if loops := host_row_loops():
        tables = [values, middles, gains, np.array([[sign]])]
        return loops.run("farthest", tables, [values.shape[2]])[0]
    distances = (values - middles[:, :, None]) * gains[:, :, None]
    return np.max(sign * distances if sign else np.abs(distances), axis=1)

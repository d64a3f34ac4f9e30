"""Intervals for several statistics together, pointwise or simultaneous."""

from collections.abc import Sequence

import numpy as np

from gpusieve.arrays import Floats, ratio
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.evidence import Evidence, Level
from gpusieve.intervals.quantiles import CHUNK, row_blocks


def intervals(
    parts: Sequence[Evidence], method: str | None, level: Level, simultaneous: bool = False
) -> Floats:
    """Low and high ends, shaped (2, series, outputs). With no method, each part takes its own."""
    methods = [method or part.method for part in parts]
    for part, own in zip(parts, methods, strict=True):
        part.require(own)
    pairs = list(zip(parts, methods, strict=True))
    limits = (
        _widened(pairs, level) if simultaneous else [part.limits(own, level) for part, own in pairs]
    )
    ends = [
        part.ends(own, pair, level.alternative)
        for (part, own), pair in zip(pairs, limits, strict=True)
    ]
    return np.concatenate(ends, axis=2)


def _widened(pairs: Sequence[tuple[Evidence, str]], level: Level) -> list[Floats]:
    """Widen all pointwise limits by one factor, until the wanted share of curves is inside."""
    shape = Level(max(level.confidence, 0.5))  # limits that give each output its middle and width
    excess, boxes = None, []
    for part, method in pairs:
        root, offset = part.root(method)
        if not isinstance(root, Kept):
            raise ValueError(
                "a simultaneous band needs whole replicates; run again with keep_distribution=True"
            )
        plain = _box(part.limits(method, shape, calibrated=False), root)
        boxes.append(_box(part.limits(method, shape), root) if method == "double" else plain)
        if excess is None:
            excess = np.full((len(offset), 1, root.count), -np.inf)
        # A low end comes from the root's upper limit, except by the percentile method.
        upward = (level.alternative == "greater") != (method == "percentile")
        sign = 0 if level.alternative == "two-sided" else 1 if upward else -1
        _raise_excess(excess, root.values, plain[0] + offset, ratio(1.0, plain[1]), sign)
    assert excess is not None
    factor = Kept(excess).quantiles([level.confidence])[0]
    if level.alternative == "two-sided" and level.confidence >= 0.5:
        factor = np.maximum(factor, 1)
    return [np.stack([middle - factor * half, middle + factor * half]) for middle, half in boxes]


def _box(limits: Floats, root: Kept) -> tuple[Floats, Floats]:
    half = (limits[1] - limits[0]) / 2
    if not half.all():  # ties can close an interval whose replicates still vary
        half = np.where(half > 0, half, root.deviation)
    return (limits[0] + limits[1]) / 2, half


def _raise_excess(
    excess: Floats, values: Floats, middles: Floats, gains: Floats, sign: int
) -> None:
    """Raise each replicate's excess to its farthest output's distance, in half-widths."""
    for block in row_blocks(values.shape):
        for start in range(0, values.shape[2], CHUNK):
            piece = slice(start, start + CHUNK)
            distances = values[block][:, :, piece] - middles[block][:, :, None]
            distances *= (sign or 1) * gains[block][:, :, None]
            if not sign:
                np.abs(distances, out=distances)
            own = excess[block[0], 0, piece]
            np.maximum(
                own, distances.max(axis=1) if distances.shape[1] > 1 else distances[:, 0], out=own
            )

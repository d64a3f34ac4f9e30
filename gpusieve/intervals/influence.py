"""Intervals from the means of influence series, alone or joined with the scheme's own."""

from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.intervals.scales import SHARES


@dataclass(frozen=True, eq=False)
class Ranks:
    """Turns a share's interval into a quantile's (Woodruff, 1952)."""

    ordered: Floats  # each series' values, with NaN last
    probabilities: Floats  # (1, outputs)

    def moved(self, steps: Floats) -> tuple[Floats, Flags]:
        """The first values past the shares `steps` away, and whether the data end before them."""
        last = (~np.isnan(self.ordered)).sum(axis=1, keepdims=True) - 1
        places = SHARES.moved(self.probabilities, steps) * (last + 1) - 0.5
        ranks = np.where(steps > 0, np.ceil(places), np.floor(places))
        inside = np.clip(np.nan_to_num(ranks), 0, last).astype(np.int64)
        values = self.ordered[np.arange(len(last))[:, None], inside]
        return np.where(np.isnan(ranks), np.nan, values), ranks != inside


@dataclass(frozen=True, eq=False, kw_only=True)
class InfluenceEstimate(BootstrapEstimate):
    """With, for some of the series, the estimates of the means of their influence series."""

    rows: Integers  # those series; the other arrays here are shaped (rows, outputs)
    means: BootstrapEstimate  # a series for each of their outputs
    units: Floats  # how far the statistic moves with a mean, each under its link
    silent: Flags  # influence series that are constant, and so say nothing
    alone: bool  # otherwise the interval is the union with the scheme's
    ranks: Ranks | None = None  # for quantiles

    def can_give(self, method: str) -> bool:
        everywhere = len(self.rows) == len(self.estimate)
        return super().can_give(method) or (method == "influence" and everywhere)

    def interval(self, method: str | None, level: Level, slack: int = 0) -> Floats:
        ends = super().interval(None if method == "influence" else method, level, slack)
        if method not in (None, "influence"):
            return ends
        return self.joined(method, ends, self.means.limits("studentized", level, slack=slack))

    def joined(self, method: str | None, ends: Floats, limits: Floats) -> Floats:
        """The scheme's ends, with those that follow from the limits of the means' pivots."""
        assert self.means.studentizer is not None
        own, beyond = self._moved(-self.means.studentizer * limits[::-1])
        if (method or self.method) != "influence":
            scheme = ends[:, self.rows]
            union = np.stack([np.minimum(own[0], scheme[0]), np.maximum(own[1], scheme[1])])
            # Beyond the data only the model can speak.
            own = np.where(self.silent, scheme, np.where(beyond | (not self.alone), union, own))
        ends[:, self.rows] = own
        if self.ranks is None:
            ends = self.unbounded_where_absurd(ends)
        return np.clip(ends, self.scale.low, self.scale.high)

    def falls_short(self, level: Level) -> Flags:
        """Whether the influence series cannot place an end, for each of its rows and outputs."""
        assert self.means.studentizer is not None
        _, beyond = self._moved(
            -self.means.studentizer * self.means.limits("studentized", level)[::-1]
        )
        used = {"two-sided": [0, 1], "less": [1], "greater": [0]}[level.alternative]
        return np.logical_or.reduce(beyond[used])

    def _moved(self, steps: Floats) -> tuple[Floats, Flags]:
        steps = np.where(self.silent, 0, steps.reshape(-1, *self.units.shape) * self.units)
        estimate, scale = self.estimate[self.rows], self.scale
        if self.ranks is None:
            scale = (
                scale if scale.linked is None else scale._replace(linked=scale.linked[self.rows])
            )
            return scale.moved(estimate, steps), np.zeros(steps.shape, bool)
        values, beyond = self.ranks.moved(steps)
        return np.where(steps == 0, estimate, values), beyond

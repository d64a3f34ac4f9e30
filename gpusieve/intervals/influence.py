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
        by_influence, beyond_data = self._ends_at(limits)
        if (method or self.method) != "influence":
            by_scheme = ends[:, self.rows]
            low = np.minimum(by_influence[0], by_scheme[0])
            high = np.maximum(by_influence[1], by_scheme[1])

            # Beyond the data only the model can speak.
            takes_union = beyond_data | (not self.alone)
            by_influence = np.where(takes_union, np.stack([low, high]), by_influence)
            by_influence = np.where(self.silent, by_scheme, by_influence)

        ends[:, self.rows] = by_influence
        if self.ranks is None:
            ends = self.unbounded_where_absurd(ends)
        return np.clip(ends, self.scale.low, self.scale.high)

    def falls_short(self, level: Level) -> Flags:
        """Whether the influence series cannot place an end, for each of its rows and outputs."""
        _, beyond_data = self._ends_at(self.means.limits("studentized", level))
        used = {"two-sided": [0, 1], "less": [1], "greater": [0]}[level.alternative]
        return np.logical_or.reduce(beyond_data[used])

    def _ends_at(self, limits: Floats) -> tuple[Floats, Flags]:
        """From the limits of the means' pivots; and whether the data stop short of each end."""
        assert self.means.studentizer is not None
        of_means = -self.means.studentizer * limits[::-1]
        steps = np.where(self.silent, 0, of_means.reshape(-1, *self.units.shape) * self.units)
        estimate = self.estimate[self.rows]
        if self.ranks is not None:
            values, beyond_data = self.ranks.moved(steps)
            return np.where(steps == 0, estimate, values), beyond_data

        scale = self.scale
        if scale.linked is not None:
            scale = scale._replace(linked=scale.linked[self.rows])
        return scale.moved(estimate, steps), np.zeros(steps.shape, bool)

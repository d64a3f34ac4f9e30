"""What a run has learnt about one statistic, and the intervals that follow from it.

Every method has a root: T* - centre for the plain ones, the pivot for the others. Its limits
are quantiles of the root, and an interval's ends are the limits turned back into values.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Floats
from gpusieve.errors import ReplicateWarning, warn
from gpusieve.intervals.distribution import Distribution, Kept
from gpusieve.statistics.base import Statistic

METHODS = ("basic", "percentile", "normal", "studentized", "double")
ALTERNATIVES = ("two-sided", "less", "greater")


class Calibration(NamedTuple):
    """For each replicate, the share of its second layer's roots that lie below its own."""

    signed: Kept
    magnitudes: Kept


class Level(NamedTuple):
    confidence: float
    alternative: str = "two-sided"

    @property
    def tail(self) -> float:
        """The probability beyond one end."""
        return (1 - self.confidence) / (2 if self.alternative == "two-sided" else 1)

    def warn_if_too_few(self, n_resamples: int) -> None:
        needed = max(2, math.ceil(1 / self.tail - 1 - 1e-9))
        if n_resamples < needed:
            warn(
                f"n_resamples={n_resamples} is too few for the level {self.confidence:g}: it "
                f"takes {needed} to place the ends at all, and many more to place them well",
                ReplicateWarning,
            )


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """Arrays are shaped (series, outputs)."""

    statistic: Statistic
    method: str  # the one that was run
    estimate: Floats
    centre: Floats  # the bootstrap process's own value
    centre_error: Floats | float = 0.0  # its Monte Carlo error
    values: Distribution
    error: Floats | None = None  # the data's standard error, on the scale of the statistic's link
    pivots: Distribution | None = None
    calibration: Calibration | None = None

    def require(self, method: str) -> None:
        if method != self.method and (
            method == "double" or (method == "studentized" and self.pivots is None)
        ):
            raise ValueError(
                f'method="{method}" needs replicates that this run did not make; '
                f'run it again with method="{method}"'
            )

    def root(self, method: str) -> tuple[Distribution, Floats]:
        """The distribution of the root plus some offset, and that offset."""
        if self.pivots is not None and method in ("studentized", "double"):
            return self.pivots, np.zeros(self.centre.shape)
        return self.values, self.centre

    def is_symmetric(self, method: str, level: Level) -> bool:
        studentized = self.root(method)[0] is self.pivots
        return studentized and self.statistic.symmetric and level.alternative == "two-sided"

    def limits(self, method: str, level: Level, calibrated: bool = True) -> Floats:
        """The root's lower and upper limits, stacked. Each leaves out `level.tail`."""
        root, offset = self.root(method)
        calibration = self.calibration if method == "double" and calibrated else None
        if method == "normal":
            return (
                root.mean
                - offset
                + ndtri(level.tail) * np.array([1, -1])[:, None, None] * root.deviation
            )
        if self.is_symmetric(method, level):
            inside = [level.confidence]
            inside = list(calibration.magnitudes.quantiles(inside)) if calibration else inside
            return np.array([-1, 1])[:, None, None] * root.quantiles(inside, magnitude=True)
        tails = [level.tail, 1 - level.tail]
        limits = root.quantiles(list(calibration.signed.quantiles(tails)) if calibration else tails)
        return np.where(np.isnan(root.mean), np.nan, limits - offset)

    def ends(self, method: str, limits: Floats, alternative: str) -> Floats:
        """The interval's low and high ends, stacked."""
        statistic = self.statistic
        if method == "percentile":
            ends = self.estimate + limits
        elif self.error is not None and self.root(method)[0] is self.pivots:
            steps = self.error * limits[::-1]
            moved = statistic.unlink(statistic.link(self.estimate, np) - steps)
            ends = np.where(steps == 0, self.estimate, moved)
        else:
            ends = self.estimate - limits[::-1]
        ends = np.clip(ends, *statistic.bounds)
        if alternative != "two-sided":
            less = alternative == "less"
            ends[0 if less else 1] = -np.inf if less else np.inf
        return ends

    def end_errors(self, level: Level) -> Floats:
        """The Monte Carlo standard errors of the ends that the run's own method gives."""
        method, root = self.method, self.root(self.method)[0]
        if method == "normal":
            shape = 1 + ndtri(level.tail) ** 2 * np.maximum(root.kurtosis() - 1, 0) / 4
            errors = np.stack([root.deviation * np.sqrt(shape / root.count)] * 2)
        else:
            # The share of replicates beyond a limit is binomial; see how far that moves the ends.
            outside = 1 - level.confidence
            share = outside if self.is_symmetric(method, level) else level.tail
            noise = np.sqrt(share * (1 - share) / root.count) * outside / share
            step = min(2 * noise, outside, level.confidence)
            narrow, wide = (
                self.ends(
                    method, self.limits(method, level._replace(confidence=confidence)), "two-sided"
                )
                for confidence in (level.confidence - step, min(level.confidence + step, 1))
            )
            errors = np.abs(wide - narrow) * noise / (2 * step)
        errors = np.hypot(errors, self.centre_error)
        if level.alternative != "two-sided":
            errors[0 if level.alternative == "less" else 1] = 0
        return errors

    def summary_errors(self, level: Level) -> Floats:
        """The most by which binning can have moved either end."""
        root, offset = self.root(self.method)
        limits = self.limits(self.method, level)
        slack = root.quantile_error(limits + offset) * (self.method != "normal")
        below, at, above = (
            self.ends(self.method, limits + k * slack, "two-sided") for k in (-1, 0, 1)
        )
        return np.maximum(np.abs(below - at), np.abs(above - at)).max(axis=0)

"""What a run has learnt about one statistic, and the intervals that follow from it.

Every method has a root: T* - centre for the plain ones, the pivot for the others. Its limits
are quantiles of the root, and an interval's ends are the limits turned back into values.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.errors import ReplicateWarning, warn
from gpusieve.hints import Alternative
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.options import check_choice, check_level
from gpusieve.intervals.distribution import Distribution, Kept
from gpusieve.intervals.scales import Scale
from gpusieve.tuning import MOST_FINITE_FACTOR


class Calibration(NamedTuple):
    """For each replicate, the share of its second layer's roots that lie below its own."""

    signed: Kept
    magnitudes: Kept


class Level(NamedTuple):
    confidence: float
    alternative: str = "two-sided"

    @classmethod
    def checked(cls, confidence_level: float, alternative: str = "two-sided") -> "Level":
        """From a user's arguments."""
        confidence = check_level(confidence_level)
        return cls(confidence, check_choice("alternative", alternative, get_args(Alternative)))

    @property
    def tail(self) -> float:
        """The probability beyond one end."""
        return (1 - self.confidence) / (2 if self.alternative == "two-sided" else 1)

    def warn_if_too_few(self, n_resamples: int) -> None:
        # The extreme one of B replicates leaves out 1 / (B + 1).
        needed = max(2, math.ceil(1 / self.tail - 1 - 1e-9))
        if n_resamples < needed:
            warn(
                f"n_resamples={n_resamples} is too few for the level {self.confidence:g}: it "
                f"takes {needed} to place the ends at all, and many more to place them well",
                ReplicateWarning,
            )


USUAL_LEVEL = Level(0.95)
USUAL_DEVIATE = float(ndtri(1 - USUAL_LEVEL.tail))


def implied_standard_error(low: Floats, high: Floats) -> Floats:
    """That of a normal estimate whose interval at the usual level is as wide as this one."""
    return (high / 2 - low / 2) / USUAL_DEVIATE


@dataclass(frozen=True, eq=False, kw_only=True)
class BootstrapEstimate:
    """A statistic's estimate with its bootstrap distribution. Arrays are (series, outputs)."""

    name: str  # of the statistic
    axis: Dimension | None  # None for a scalar
    scale: Scale
    method: str  # the one that was run
    doubts: Integers | None = None  # where "auto" chose the method, each series' sum of `Doubt`
    estimate: Floats
    centre: Floats  # the bootstrap process's own value
    centre_error: Floats | float = 0.0  # its Monte Carlo error
    bias_known: Flags | bool = True  # otherwise the centre is only the replicates' mean
    values: Distribution
    studentizer: Floats | None = None  # the data's standard error, under the scale's link
    plain_studentizer: Floats | None = None  # where that allows for slow components, before that
    pivots: Distribution | None = None
    calibration: Calibration | None = None
    averages_models: bool = False  # the pivots come from the noise model, and not from refits

    @property
    def bias(self) -> Floats:
        return np.where(self.bias_known, self.values.mean - self.centre, np.nan)

    @property
    def kept(self) -> Floats:
        """The replicates of a run that keeps them, shaped (series, outputs, replicates)."""
        assert isinstance(self.values, Kept)
        return self.values.values

    @property
    def standard_error(self) -> Floats:
        return self.values.deviation

    @property
    def spread(self) -> Floats:
        """The root of the replicates' mean squared distance from the centre."""
        count = self.values.count
        deviation = self.values.deviation * math.sqrt(1 - 1 / count) if count > 1 else 0
        return np.hypot(deviation, self.values.mean - self.centre)

    def can_give(self, method: str) -> bool:
        if method == "studentized":
            return self.pivots is not None
        return method == self.method or method not in ("influence", "double")

    def interval(self, method: str | None, level: Level, slack: int = 0) -> Floats:
        """Both ends, by the run's own method unless one is named.

        `slack` moves the limits by that many times their error from binning.
        """
        method = method or self.method
        return self.ends(method, self.limits(method, level, slack=slack))

    def root(self, method: str) -> tuple[Distribution, Floats]:
        """The distribution of the root plus some offset, and that offset."""
        if self.pivots is not None and method in ("studentized", "double"):
            return self.pivots, np.zeros(self.centre.shape)
        return self.values, self.centre

    def is_symmetric(self, method: str, level: Level) -> bool:
        studentized = self.root(method)[0] is self.pivots
        return studentized and self.scale.symmetric and level.alternative == "two-sided"

    def limits(self, method: str, level: Level, calibrated: bool = True, slack: int = 0) -> Floats:
        """The root's lower and upper limits, stacked. Each leaves out `level.tail`."""
        root, offset = self.root(method)
        calibration = self.calibration if method == "double" and calibrated else None
        signs = np.array([-1, 1])[:, None, None]
        if method == "normal":
            return root.mean - offset - signs * ndtri(level.tail) * root.deviation

        # Calibration exchanges a probability for that quantile of the second layer's shares.
        if self.is_symmetric(method, level):
            inside = [level.confidence]
            if calibration is not None:
                inside = list(calibration.magnitudes.quantiles(inside))
            limits = signs * root.quantiles(inside, magnitude=True)
        else:
            tails = [level.tail, 1 - level.tail]
            if calibration is not None:
                tails = list(calibration.signed.quantiles(tails))
            limits = root.quantiles(tails)

        if slack:
            limits = limits + slack * root.quantile_error(limits)
        return np.where(np.isnan(self.values.mean), np.nan, limits - offset)

    def two_sided_limits(self, confidences: Floats) -> Floats:
        """The same for the run's own method at several levels, from one sorting."""
        method = self.method
        root, offset = self.root(self.method)
        if method == "normal":
            return np.stack([self.limits(method, Level(confidence)) for confidence in confidences])
        if self.is_symmetric(method, Level(0.5)):
            reaches = root.quantiles(list(confidences), magnitude=True)
            return np.stack([-reaches, reaches], axis=1)
        tails = (1 - confidences) / 2
        lower, upper = np.split(root.quantiles([*tails, *(1 - tails)]) - offset, 2)
        return np.stack([lower, upper], axis=1)

    def ends(self, method: str, limits: Floats) -> Floats:
        """The interval's low and high ends, stacked."""
        if method == "percentile":
            ends = self.estimate + limits
        elif self.studentizer is not None and self.root(method)[0] is self.pivots:
            # (T - se t_upper, T - se t_lower), with the steps taken under the scale's link.
            ends = self.scale.moved(self.estimate, -self.studentizer * limits[::-1])
            if not self.averages_models:
                ends = self.unbounded_where_absurd(ends)
        else:
            ends = self.estimate - limits[::-1]  # the basic interval: (T - upper, T - lower)
        return np.clip(ends, self.scale.low, self.scale.high)

    def unbounded_where_absurd(self, ends: Floats) -> Floats:
        """A replicate that hardly varies has a pivot of any size, which says only that."""
        sizes = np.abs(self.estimate) + self.values.deviation
        distances = ends / 2 - self.estimate / 2  # halves cannot overflow
        is_far = np.abs(distances) / MOST_FINITE_FACTOR**self.scale.power > sizes / 2
        is_absurd = is_far & (sizes > 0)
        return np.where(is_absurd, np.copysign(np.inf, distances), ends)

    def end_errors(self, level: Level) -> Floats:
        """The Monte Carlo standard errors of the ends that the run's own method gives."""
        method = self.method
        root = self.root(self.method)[0]
        if method == "normal":
            # var(mean + z sd) = sd^2 (1 + z^2 (kurtosis - 1) / 4) / count
            shape = 1 + ndtri(level.tail) ** 2 * np.maximum(root.kurtosis() - 1, 0) / 4
            spreads = np.stack([root.deviation * np.sqrt(shape / root.count)] * 2)
        else:
            # The share of replicates beyond a limit is binomial; see how far that moves the ends.
            outside = 1 - level.confidence
            symmetric = self.is_symmetric(method, level) or method == "influence"
            share = outside if symmetric else level.tail
            noise = np.sqrt(share * (1 - share) / root.count) * outside / share
            step = min(2 * noise, outside, level.confidence)
            narrow = self.interval(None, level._replace(confidence=level.confidence - step))
            wide = self.interval(None, level._replace(confidence=min(level.confidence + step, 1)))
            with np.errstate(invalid="ignore"):  # an infinite end has none
                spreads = np.abs(wide - narrow) * noise / (2 * step)
        spreads = np.hypot(spreads, self.centre_error)
        if level.alternative != "two-sided":
            spreads[0 if level.alternative == "less" else 1] = 0
        return spreads

    def summary_errors(self, level: Level) -> Floats:
        """The most by which binning can have moved either end."""
        below, at, above = (self.interval(None, level, slack) for slack in (-1, 0, 1))
        with np.errstate(invalid="ignore"):  # an end that stays infinite has not moved
            moves = [np.where(ends == at, 0, np.abs(ends - at)) for ends in (below, above)]
        return np.max(moves, axis=(0, 1))

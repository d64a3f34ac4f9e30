"""The trend test's two estimates of a slope, with their errors under the noise model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from gpusieve.arrays import (
    Flags,
    Floats,
    Integers,
    combined,
    observed_or_all,
    projection,
    ratio,
    unit_residuals,
)
from gpusieve.fitting import kendall
from gpusieve.fitting.noise_bank import Assumptions
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.seasons import Cycle, weights_of, whitened
from gpusieve.inputs.series import Sample
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.intervals.slopes import SlopeErrors, angle_a_pair
from gpusieve.row_loops import RowLoops
from gpusieve.trends.bases import orthonormal
from gpusieve.tuning import OUTLIER_FENCE, PATTERN_DEGREE, PATTERN_RATIO

_ROUNDING = 1e-13
_POINTS_A_CURVE = 4


class SlopeVerdicts(NamedTuple):
    scores: Floats  # the normal deviates that are as rare as the statistics, if there is no trend
    taus: Floats  # NaN for least squares
    errors: SlopeErrors


@dataclass(frozen=True, eq=False)
class Slopes:
    """By least squares, or Sen's."""

    values: Floats  # less any season
    times: Floats
    by_ranks: bool
    slopes: Floats
    line: Floats  # (series or 1, 1, time): the weights of the least-squares slope, with length 1
    lengths: Floats  # by which they were divided
    noise: NoiseModel

    @classmethod
    def of(
        cls,
        sample: Sample,
        times: Floats,
        cycle: Cycle | None,
        by_ranks: bool,
        assumptions: Assumptions,
        device: RowLoops | None = None,
    ) -> "Slopes":
        observed = observed_or_all(sample.observed, sample.length)
        line, lengths = _line(times, observed, cycle)
        values = less_season(sample.values, times, cycle)
        if by_ranks:
            slopes = kendall.sen_slopes(values, times)
            tamed = _without_outliers(values, slopes[:, None] * times)
        else:
            centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
            slopes = np.vecdot(line[:, 0], centred) / lengths
            tamed = values
        basis = _trend_basis(tamed, times, observed, cycle)
        noise = NoiseModel.of(tamed, basis, assumptions, device)
        return cls(values, times, by_ranks, slopes, line, lengths, noise)

    def verdicts(self, positions: Integers) -> SlopeVerdicts:
        if self.by_ranks:
            return self._of_ranks(positions)
        errors = ErrorMixture(self.noise.error_scales(self.line, 1 / self.lengths))
        # Without noise, a slope that is only rounding error would count as certain.
        largest = np.nanmax(np.abs(self.values), axis=1)
        rises = np.abs(self.slopes) * len(self.times) > _ROUNDING * largest
        scores = errors.normal_scores((rises * self.slopes)[:, None])[:, 0]
        no_taus = np.full(len(scores), np.nan)
        return SlopeVerdicts(scores, no_taus, SlopeErrors(positions, self.slopes, errors.scales))

    def _of_ranks(self, positions: Integers) -> SlopeVerdicts:
        """To first order, Kendall's S is a sum of ranks with the line's weights.

        That is Hajek's projection. So dependence widens S as it does the line's sum.
        """
        sums = kendall.kendall_sums(self.values)
        pairs = kendall.pair_counts(self.values)
        tied_pairs, tie_correction = kendall.tie_sums(self.values)
        present = np.count_nonzero(~np.isnan(self.values), axis=1)
        if_independent = np.sqrt(kendall.untied_variances(present) - tie_correction)

        # S is bounded, but in normal noise tan(pi S / (2 pairs)) is proportional to the slope
        # (Greiner's relation). So the errors are taken on that scale.
        angles = angle_a_pair(self.values)
        factors = ratio(if_independent * angles, self.noise.deviations)
        errors = ErrorMixture(self.noise.error_scales(self.line, factors))
        scores = errors.normal_scores(np.tan(sums * angles)[:, None])[:, 0]
        taus = sums / np.sqrt(pairs * (pairs - tied_pairs))  # tau-b
        kept = SlopeErrors(positions, self.slopes, errors.scales, self.values, self.times)
        return SlopeVerdicts(scores, taus, kept)


def _trend_basis(values: Floats, times: Floats, observed: Flags, cycle: Cycle | None) -> Floats:
    """The curves that are no part of the noise: a parabola, and any season.

    Where what those leave is nearly all one smooth pattern, as of an S-curve, that is trend too.
    """
    degree = min(PATTERN_DEGREE, len(times) // _POINTS_A_CURVE)
    shares = 2 * (times - times[0]) / (times[-1] - times[0]) - 1
    polynomials = legvander(shares, max(degree, 2)).T
    basis = orthonormal(polynomials[:3], observed)[0]
    if cycle is not None:
        basis = np.concatenate([basis, whitened(cycle.waves(times), observed, basis)[0]], axis=1)
    if degree <= 2:
        return basis

    residuals = unit_residuals(values, basis)
    further = whitened(polynomials[3:], observed, basis)[0]
    squares = np.vecdot(residuals, residuals)
    left = squares - np.square(np.vecdot(further, residuals[:, None])).sum(axis=1)
    has_room = observed.sum(axis=1) >= _POINTS_A_CURVE * degree
    patterned = (squares > PATTERN_RATIO**2 * left) & has_room
    if not patterned.any():
        return basis
    every = np.broadcast_to(basis, (len(values), *basis.shape[1:]))
    return np.concatenate([every, further * patterned[:, None, None]], axis=1)


def _line(times: Floats, observed: Flags, cycle: Cycle | None) -> tuple[Floats, Floats]:
    """What the times add to a level and a season, with length 1; and the length that it had."""
    counts = observed.sum(axis=1, keepdims=True)
    line = (times - (times * observed).sum(axis=1, keepdims=True) / counts) * observed
    if cycle is not None:
        basis = whitened(cycle.curves(times), observed)[0]
        line -= projection(line, basis)
    lengths = np.sqrt(np.vecdot(line, line))
    return (line / lengths[:, None])[:, None], lengths


def less_season(values: Floats, times: Floats, cycle: Cycle | None) -> Floats:
    """The season is fitted beside a line."""
    if cycle is None or not len(values):
        return values
    observed = ~np.isnan(values) if np.isnan(values).any() else np.ones((1, len(times)), bool)
    waves = cycle.waves(times)
    line = orthonormal((times / times[-1]) ** np.arange(2)[:, None], observed)[0]
    amplitudes = weights_of(values, *whitened(waves, observed, line))
    return values - combined(amplitudes, waves[None])


def _without_outliers(values: Floats, lines: Floats) -> Floats:
    """Outliers hide persistence from a linear fit, but not from ranks."""
    residuals = values - lines
    ordered = np.sort(residuals, axis=1)
    present = np.count_nonzero(~np.isnan(values), axis=1)
    tenths = present[:, None] // 10
    low = np.take_along_axis(ordered, tenths, axis=1)
    high = np.take_along_axis(ordered, present[:, None] - 1 - tenths, axis=1)
    reach = np.where(high > low, OUTLIER_FENCE * (high - low), np.inf)
    return lines + np.clip(residuals, low - reach, high + reach)

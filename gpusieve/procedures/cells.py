"""The trend test on a chunk of series. It runs here, or on a cluster's worker."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import (
    Flags,
    Floats,
    Integers,
    combined,
    observed_or_all,
    projection,
    ratio,
    rows_of,
)
from gpusieve.fitting import kendall
from gpusieve.fitting.diagnostics import trend_noise_notes
from gpusieve.fitting.persistence import variance_inflation
from gpusieve.fitting.seasons import Cycle, weights_of, whitened
from gpusieve.inputs.fields import Field
from gpusieve.inputs.reports import Note, work_around
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.multiple import PooledNull, turned
from gpusieve.procedures.diagnosis import Diagnosis
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.seasons import beside_the_season, season_notes
from gpusieve.procedures.testing import LEAST_POINTS
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme
from gpusieve.schemes.interface import cycle_of, fit_process, runs_user_code, takes_gaps
from gpusieve.schemes.together import sharing_draws
from gpusieve.statistics.slopes import Kendall, Slope
from gpusieve.trends.noise import detrending, find_patterns, orthonormal, restored_noise

# A higher order costs a short series much of its power; a long one needs it to be pivotal.
_POINTS_A_LAG = 50
# A false pattern in one cell in a hundred would be a false trend in most fields.
_FIELD_CAUTION = 2.5
_FENCE = 0.5  # beyond the outer deciles, in their range; 2.6 standard deviations of a normal


class Cells(NamedTuple):
    """Figures for some series. A spread is a pivot's unit: for a slope, or for S."""

    positions: Integers
    slopes: Floats
    statistics: Floats
    spreads: Floats
    worths: Floats  # of the noise, in independent points
    taus: Floats


@dataclass
class Findings:
    null: PooledNull
    cells: list[Cells] = field(default_factory=list)
    untested: dict[int, ValueError | str] = field(default_factory=dict)  # by position
    remarks: list[tuple[int, str]] = field(default_factory=list)  # from reading
    seasons: list[str | None] = field(default_factory=list)  # the warnings of some series
    notes: list[Note] = field(default_factory=list)  # these two are kept for one series alone
    pivots: Floats | None = None

    def add(self, other: "Findings") -> None:
        self.null += other.null
        self.cells += other.cells
        self.untested |= other.untested
        self.remarks += other.remarks
        self.seasons += other.seasons
        self.notes += other.notes
        self.pivots = self.pivots if other.pivots is None else other.pivots


@dataclass(frozen=True, eq=False)
class CellTest:
    field: Field
    scheme: Scheme
    by_ranks: bool
    alternative: str

    def __call__(self, source: Any, positions: Integers, run: Run) -> Findings:
        data = self.field.read(source, positions)
        found = self.nothing(run)
        found.remarks += data.remarks
        with run.in_blocks(data, runs_user_code(self.scheme), kept=2) as (blocks, each):
            for more in each(lambda block: self._test_block(block, run), blocks.samples):
                found.add(more)
        return found

    def nothing(self, run: Run) -> Findings:
        return Findings(PooledNull.of(np.empty((0, run.n_resamples))))

    def _test_block(self, block: Sample, run: Run) -> Findings:
        found, (sample, times) = self.nothing(run), on_steps(block, self.scheme)
        testable = sample.present >= LEAST_POINTS
        few = f"has fewer than {LEAST_POINTS} points"
        found.untested |= dict.fromkeys(
            sample.positions[~testable & (sample.present > 0)].tolist(), few
        )
        if self.field.outline.many:
            differing = _differing_from_mode(sample.values)
            for rows, text in [
                (differing < LEAST_POINTS, "has nearly all its values equal"),
                (differing == 0, "is constant"),
            ]:
                found.untested |= dict.fromkeys(sample.positions[rows & testable].tolist(), text)
            testable &= differing >= LEAST_POINTS
        # Series without gaps share their curves, and so cost less.
        for rows in (sample.present == sample.length, sample.present < sample.length):
            done, errors = work_around(
                sample.take(rows & testable), lambda own: (self._test(own, times, run), [])
            )
            found.untested |= errors
            if done is not None:
                found.add(done[1])
        return found

    def _test(self, sample: Sample, times: Floats, run: Run) -> Findings:
        observed = observed_or_all(sample.observed, sample.length)
        shares = (times - times[0]) / (times[-1] - times[0])
        basis = orthonormal(shares ** np.arange(3)[:, None], observed)[0]
        cycle, level = cycle_of(self.scheme), np.nanmean(sample.values, axis=1, keepdims=True)
        line, lengths = _line(times, observed, cycle)
        if cycle is not None:
            basis = np.concatenate(
                [basis, whitened(cycle.waves(times), observed, basis)[0]], axis=1
            )
        values, taus = less_season(sample.values, times, cycle), np.full(len(level), np.nan)
        self._look_for_seasons(Sample(values, sample.positions), found := self.nothing(run))
        if self.by_ranks:
            slopes, sums = kendall.sen_slopes(values, times), kendall.kendall_sums(values)
            (tied, lost), pairs = kendall.tie_sums(values), kendall.pair_counts(values)
            units = np.sqrt(kendall.untied_variances(sample.present) - lost)
            estimates, taus = sums, sums / np.sqrt(pairs * (pairs - tied))
            values = _without_outliers(values, slopes[:, None] * times)
        else:
            estimates = slopes = np.vecdot(line[:, 0], np.nan_to_num(values - level)) / lengths
            units = 1 / lengths

        errors, worths = np.empty((2, len(values)))
        for rows, own_basis, noise in _noises(values, basis, self.field.outline.many):
            statistic = (Kendall if self.by_ranks else Slope)(
                rows_of(line, rows), not (self.field.outline.many or self.by_ranks)
            )
            own = Sample(noise, sample.positions[rows])
            errors[rows], worths[rows] = self._resample(own, own_basis, statistic, run, found)
        rises = np.abs(slopes) * sample.length > 1e-13 * np.nanmax(np.abs(sample.values), axis=1)
        statistics = np.where(
            errors > 0,
            ratio(estimates, units * errors),
            np.where(rises, np.copysign(np.inf, slopes), 0),
        )
        found.cells.append(
            Cells(sample.positions, slopes, statistics, units * errors, worths, taus)
        )
        return found

    def _look_for_seasons(self, sample: Sample, found: Findings) -> None:
        """In a few hundred of a field's cells."""
        looked = sample.take(sample.positions % (len(self.field.outline.names) // 300 + 1) == 0)
        if len(looked.positions):
            notes = season_notes(looked, self.field.outline.times, cycle_of(self.scheme))
            found.seasons += [None] * (len(looked.positions) - len(notes)) + [
                note.text for note in notes
            ]

    def _resample(
        self, noise: Sample, basis: Floats, statistic: Slope, run: Run, found: Findings
    ) -> tuple[Floats, Floats]:
        """Adds the pivots to `found`. Returns the standard errors, and the noise's worth."""
        process = fit_process(self.scheme, noise, run)
        waves = 0 if (cycle := cycle_of(self.scheme)) is None else len(cycle.waves([0]))
        process = detrending(process, basis, waves)
        diagnosis = Diagnosis(beside_the_season(noise, process), process)
        if not statistic.cautious:
            process = detrending(
                process, basis, waves, np.maximum(noise.present // _POINTS_A_LAG, 1)
            )
            process = _with_a_lag(sharing_draws(process) if self.field.outline.many else process)
        [part], _ = gather([statistic], ["studentized"], noise, process, run)
        part = diagnosis.with_allowance(part, statistic)
        assert isinstance(part.pivots, Kept)
        assert part.studentizer is not None
        pivots, noisy = part.pivots.values[:, 0], ~process.scaling.constant
        found.null += PooledNull.of(
            turned(pivots if noisy.all() else pivots[noisy], self.alternative)
        )
        if not self.field.outline.many:
            found.pivots = pivots[0].copy()
            found.notes += process.notes + trend_noise_notes(noise, process.scaling, process.fits)
        return part.studentizer[:, 0] * noisy, noise.present / variance_inflation(diagnosis.fits)


@dataclass(frozen=True, eq=False)
class SenEnds:
    """Needs the pooled pivots, so it reads the data again."""

    field: Field
    scheme: Scheme
    reaches: Floats  # of S, by position; NaN where there is no test

    def __call__(self, source: Any, positions: Integers, run: Run) -> list[tuple[Integers, Floats]]:
        def ends(block: Sample) -> tuple[Integers, Floats]:
            sample, times = on_steps(
                block.take(~np.isnan(self.reaches[block.positions])), self.scheme
            )
            return sample.positions, kendall.sen_ends(
                less_season(sample.values, times, cycle_of(self.scheme)),
                times,
                self.reaches[sample.positions],
            )

        with run.in_blocks(self.field.read(source, positions), serial=False) as (blocks, each):
            return list(each(ends, blocks.samples))


def on_steps(sample: Sample, scheme: Scheme) -> tuple[Sample, Floats]:
    """Without the absent rows, unless the scheme takes them as gaps; and the times in steps."""
    steps = np.flatnonzero((sample.rows >= 0) | takes_gaps(scheme))
    return Sample(sample.values.take(steps, axis=1), sample.positions), steps.astype(float)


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
    waves, line = (
        cycle.waves(times),
        orthonormal((times / times[-1]) ** np.arange(2)[:, None], observed)[0],
    )
    return values - combined(weights_of(values, *whitened(waves, observed, line)), waves[None])


def _differing_from_mode(values: Floats) -> Integers:
    """Where one value holds over half of a series, it is the median."""
    ordered, present = np.sort(values, axis=1), np.count_nonzero(~np.isnan(values), axis=1)
    medians = np.take_along_axis(ordered, present[:, None] // 2 % values.shape[1], axis=1)
    equal = np.count_nonzero(values == medians, axis=1)
    return np.where(2 * equal > present, present - equal, present)


def _without_outliers(values: Floats, lines: Floats) -> Floats:
    """Outliers hide persistence from a linear fit, but not from ranks."""
    residuals = values - lines
    ordered, present = np.sort(residuals, axis=1), np.count_nonzero(~np.isnan(values), axis=1)
    tenths = present[:, None] // 10
    low, high = (
        np.take_along_axis(ordered, k, axis=1) for k in (tenths, present[:, None] - 1 - tenths)
    )
    reach = np.where(high > low, _FENCE * (high - low), np.inf)
    return lines + np.clip(residuals, low - reach, high + reach)


def _noises(
    values: Floats, basis: Floats, many: bool
) -> Iterator[tuple[Flags | Integers, Floats, Floats]]:
    """Rows, their basis and their noise: beside the parabola, or more curves for a pattern."""
    noise, plain = restored_noise(values, basis), np.ones(len(values), bool)
    patterned, richer, beside = find_patterns(values, basis, noise, _FIELD_CAUTION if many else 1)
    plain[patterned] = False
    if plain.any():
        yield plain, basis if len(basis) == 1 else basis[plain], noise[plain]
    if len(patterned):
        yield patterned, richer, beside


def _with_a_lag(process: Process) -> Process:
    """A refit that may choose order 0 has a standard error that jumps."""
    factors = process.world.refit_factors.copy()
    factors[np.isfinite(factors[:, 1:]).any(axis=1), 0] = np.inf
    return replace(process, world=replace(process.world, refit_factors=factors))

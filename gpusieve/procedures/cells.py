"""The trend test on a chunk of series. It runs here, or on a cluster's worker."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, ratio
from gpusieve.fitting.noise_bank import Assumptions
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.noise_notes import noise_notes
from gpusieve.fitting.noise_weights import DRAWS
from gpusieve.fitting.survey import Survey
from gpusieve.inputs.fields import Field
from gpusieve.inputs.reports import Note, work_around
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.multiple import PooledNull, turned
from gpusieve.intervals.slopes import SlopeErrors, critical_score
from gpusieve.plans.reductions import WeightedSums
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.seasons import drift_notes, season_notes
from gpusieve.procedures.testing import LEAST_POINTS
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import cycle_of, fit_process, runs_user_code, takes_gaps
from gpusieve.schemes.together import sharing_draws
from gpusieve.statistics.smoothing import NoiseSums
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.slopes import Slopes

_MOST_KEPT_VALUES = 1 << 21  # for intervals at other levels
_SURVEYED_CELLS = 300  # of a larger field; these also stand for it in the search for seasons


class Cells(NamedTuple):
    """Figures for some series."""

    positions: Integers
    slopes: Floats
    scores: Floats  # these four are their verdicts
    lows: Floats
    highs: Floats
    taus: Floats


@dataclass
class Findings:
    null: PooledNull
    cells: list[Cells] = field(default_factory=list)
    untested: dict[int, ValueError | str] = field(default_factory=dict)  # by position
    remarks: list[tuple[int, str]] = field(default_factory=list)  # from reading
    seasons: dict[int, str | None] = field(default_factory=dict)  # the warnings of some series
    errors: list[SlopeErrors] = field(default_factory=list)  # unless the field is large
    notes: list[Note] = field(default_factory=list)  # these two are kept for one series alone
    pivots: Floats | None = None

    def add(self, other: "Findings") -> None:
        self.null += other.null
        self.cells += other.cells
        self.untested |= other.untested
        self.remarks += other.remarks
        self.seasons |= other.seasons
        self.errors += other.errors
        self.notes += other.notes
        self.pivots = self.pivots if other.pivots is None else other.pivots


@dataclass(frozen=True, eq=False)
class CellTest:
    field: Field
    scheme: Scheme
    by_ranks: bool
    level: Level
    assumptions: Assumptions
    true_times: bool  # where the times are uneven, in place of the rows' numbers

    def survey(self, source: Any, positions: Integers, run: Run) -> list[Survey]:
        """Of those cells of the chunk that stand for the field."""
        surveys = []
        for block in self.field.read(source, positions).samples:
            sample, times = self._on_steps(block.take(self._is_surveyed(block)))
            for group in self._testable(sample)[0]:
                surveys.append(Survey.of(self._slopes(group, times).noise, group.positions))
        return surveys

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
        findings = self.nothing(run)
        sample, times = self._on_steps(block)
        groups, reasons = self._testable(sample)
        findings.untested |= reasons
        for group in groups:
            done, errors = work_around(group, lambda own: (self._test(own, times, run), []))
            findings.untested |= errors
            if done is not None:
                findings.add(done[1])
        return findings

    def _testable(self, sample: Sample) -> tuple[list[Sample], dict[int, str]]:
        """The series that can be tested, and by position why the others cannot."""
        testable = sample.present >= LEAST_POINTS
        faults = [(~testable & (sample.present > 0), f"has fewer than {LEAST_POINTS} points")]
        if (cycle := cycle_of(self.scheme)) is not None:
            has_room = (sample.present >= cycle.least_points) & (sample.length >= 2 * cycle.longest)
            needs = f"two whole cycles and {cycle.least_points} points"
            faults.append(
                (testable & ~has_room, f"is too short for its season, which needs {needs}")
            )
            testable = testable & has_room
        if self.field.outline.many:
            differing = _differing_from_mode(sample.values)
            faults += [
                (testable & (differing < LEAST_POINTS), "has nearly all its values equal"),
                (testable & (differing == 0), "is constant"),
            ]
            testable = testable & (differing >= LEAST_POINTS)
        reasons = {k: text for rows, text in faults for k in sample.positions[rows].tolist()}

        # Series without gaps share their curves, and so cost less.
        is_whole = sample.present == sample.length
        groups = [sample.take(rows) for rows in (testable & is_whole, testable & ~is_whole)]
        return [group for group in groups if len(group.positions)], reasons

    def _slopes(self, sample: Sample, times: Floats) -> Slopes:
        return Slopes.of(sample, times, cycle_of(self.scheme), self.by_ranks, self.assumptions)

    def _is_surveyed(self, sample: Sample) -> Flags:
        return sample.positions % (len(self.field.outline.names) // _SURVEYED_CELLS + 1) == 0

    def _test(self, sample: Sample, times: Floats, run: Run) -> Findings:
        findings = self.nothing(run)
        fit = self._slopes(sample, times)
        self._look_for_seasons(Sample(fit.values, sample.positions), fit.noise, findings)
        self._resample(fit.noise, sample.positions, fit.line, run, findings)
        scores, taus, errors = fit.verdicts(sample.positions)
        lows, highs = errors.ends(critical_score(findings.pivots, *self.level))
        findings.cells.append(Cells(sample.positions, fit.slopes, scores, lows, highs, taus))
        count = len(self.field.outline.names)
        if count == 1 or self.field.size + count * DRAWS <= _MOST_KEPT_VALUES:
            findings.errors.append(errors)
        return findings

    def _look_for_seasons(self, sample: Sample, noise: NoiseModel, findings: Findings) -> None:
        surveyed, cycle = self._is_surveyed(sample), cycle_of(self.scheme)
        if not surveyed.any():
            return
        looked = sample.take(surveyed)
        notes = season_notes(looked, self.field.outline.times, cycle)
        notes += drift_notes(Sample(noise.residuals[surveyed], looked.positions), cycle, notes)
        texts = {note.row: note.text for note in notes}
        findings.seasons |= {k: texts.get(row) for row, k in enumerate(looked.positions.tolist())}

    def _resample(
        self, noise: NoiseModel, positions: Integers, line: Floats, run: Run, findings: Findings
    ) -> None:
        """Adds the standardised replicates to the findings."""
        residuals = Sample(noise.residuals, positions)
        process = fit_process(self.scheme, residuals, run)
        if self.field.outline.many:
            process = sharing_draws(process)
        [part], _ = gather([NoiseSums((WeightedSums(line),))], ["basic"], residuals, process, run)
        assert isinstance(part.values, Kept)
        pivots = ratio(part.values.values[:, 0] - part.centre, part.spread)

        if self.field.outline.many:
            findings.null += PooledNull.of(turned(pivots[noise.units > 0], self.level.alternative))
        else:
            findings.pivots = pivots[0]
            findings.notes += process.notes + noise_notes(noise)

    def _on_steps(self, sample: Sample) -> tuple[Sample, Floats]:
        """Without the steps that have no value, unless the scheme takes gaps; and their times."""
        has_value = ~np.isnan(sample.values).all(axis=0)
        steps = np.flatnonzero(has_value | takes_gaps(self.scheme) | ~has_value.any())
        on_steps = Sample(sample.values.take(steps, axis=1), sample.positions)
        return on_steps, step_times(sample, self.field.outline.times, self.true_times)[steps]


def step_times(sample: Sample, times: TimeAxis | None, true_times: bool) -> Floats:
    if true_times and times is not None:
        return times.in_mean_steps()[sample.rows]
    return np.arange(sample.length, dtype=float)


def _differing_from_mode(values: Floats) -> Integers:
    """Where one value holds over half of a series, it is the median."""
    ordered, present = np.sort(values, axis=1), np.count_nonzero(~np.isnan(values), axis=1)
    medians = np.take_along_axis(ordered, present[:, None] // 2 % values.shape[1], axis=1)
    equal = np.count_nonzero(values == medians, axis=1)
    return np.where(2 * equal > present, present - equal, present)

"""Runs a test on one series, or on every cell of a field, a chunk at a time.

A test subclasses `FieldTest` and says what it does to a sample. This module reads the chunks, here
or on a cluster's workers, sets aside the cells that cannot be tested, gives all cells the same
random signs, and pools their replicates. `field_report` turns the outcome into p-values.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar, get_args

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, ratio
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.noise_notes import noise_notes
from gpusieve.hints import Auto, TimeUnit
from gpusieve.inference.departures import LEAST_POINTS, check_testable
from gpusieve.inference.estimation import pool_sum, resample_sums
from gpusieve.inference.limits import check_fit
from gpusieve.inference.season_notes import drift_notes, season_notes
from gpusieve.inputs.fields import Chunk, Field, Source
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.reports import Note, alone, work_around
from gpusieve.inputs.series import Data, Sample, step_times
from gpusieve.intervals.multiple import PooledNull
from gpusieve.plans.reductions import WeightedSums
from gpusieve.results.history import Drawn, drawn_series
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import (
    cycle_of,
    finds_season,
    fit_process,
    runs_user_code,
    takes_gaps,
    with_season_of,
)
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.together import check_can_share, sharing_draws
from gpusieve.times.axis import TimeAxis
from gpusieve.times.rates import steps_per

Figures = TypeVar("Figures")  # what a test finds for the series of one sample

_SURVEYED_CELLS = 300  # stand for a larger field, where looking at all would cost too much

# A field's p-values come from normal scores. Only its family-wise ones rest on the replicates.
_REPLICATES_OF_ONE = 9999
_REPLICATES_OF_MANY = 999


@dataclass
class FieldOutcome(Generic[Figures]):
    """What a test has found so far. Those of chunks add up in any order."""

    pooled_null: PooledNull
    figures: list[Figures] = dataclasses.field(default_factory=list)
    reading_remarks: list[tuple[int, str]] = dataclasses.field(default_factory=list)

    # By position: why a series has no test, and what was seen of a surveyed one's season.
    untested: dict[int, ValueError | str] = dataclasses.field(default_factory=dict)
    season_warnings: dict[int, str | None] = dataclasses.field(default_factory=dict)

    # A single series keeps its warnings and its standardised replicates.
    notes: list[Note] = dataclasses.field(default_factory=list)
    pivots: Floats | None = None

    @classmethod
    def empty(cls, n_resamples: int) -> "FieldOutcome[Figures]":
        return cls(PooledNull.empty(n_resamples))

    def add(self, other: "FieldOutcome[Figures]") -> None:
        self.pooled_null += other.pooled_null
        self.figures += other.figures
        self.reading_remarks += other.reading_remarks
        self.untested |= other.untested
        self.season_warnings |= other.season_warnings
        self.notes += other.notes
        if other.pivots is not None:
            self.pivots = other.pivots


@dataclass(frozen=True, eq=False)
class FieldTest(ABC, Generic[Figures]):
    """It is pickled to a cluster's workers, so it holds no data."""

    field: Field
    scheme: Scheme
    alternative: str
    true_times: bool  # uneven times take the place of the rows' numbers

    @property
    def kept(self) -> int:
        """The figures that it holds for each replicate of a series, until that has its answer."""
        return 0

    @abstractmethod
    def test(self, sample: Sample, times: Floats, run: Run) -> FieldOutcome[Figures]:
        """The test of some series that all have gaps, or all have none."""

    def run_on(self, chunks: Sequence[Chunk], run: Run) -> FieldOutcome[Figures]:
        outcome = FieldOutcome[Figures].empty(run.n_resamples)
        for of_chunk in run.map_chunks(self._test_chunk, chunks):
            outcome.add(of_chunk)
        return outcome

    def resample_sum(
        self, weights: Floats, noise: NoiseModel, positions: Integers, run: Run
    ) -> FieldOutcome[Figures]:
        """An outcome that holds the null distribution of one weighted sum of each series' noise."""
        residuals = Sample(noise.residuals, positions)
        process = fit_process(self.scheme, residuals, run)
        if self.field.outline.many:  # cells draw from the same times, to keep their dependence
            return FieldOutcome(pool_sum(weights, sharing_draws(process), self.alternative, run))

        # pivot = (sum* - E sum*) / sd(sum*)
        sums = resample_sums((WeightedSums(weights),), residuals, process, run)
        pivots = ratio(sums.kept[0, 0] - sums.centre[0], sums.spread[0])
        outcome = FieldOutcome[Figures].empty(run.n_resamples)
        return replace(outcome, pivots=pivots, notes=process.notes + noise_notes(noise))

    def drawn(self, chunks: Sequence[Chunk], steps_per_unit: float = 1.0) -> dict[int, Drawn]:
        return drawn_series(in_memory(self.field.outline, chunks), self.true_times, steps_per_unit)

    def surveyed_samples(
        self, source: Source, positions: Integers
    ) -> Iterator[tuple[Sample, Floats]]:
        """Those testable cells of a chunk that stand for the field, with their times."""
        for block in self.field.read(source, positions).samples:
            sample, times = self._on_steps(block.take(self._is_surveyed(block)))
            groups, _ = self._testable(sample)
            for group in groups:
                yield group, times

    def season_warnings(self, sample: Sample, residuals: Floats) -> dict[int, str | None]:
        """By position, for each surveyed series: its warning of a cycle, or None."""
        is_surveyed = self._is_surveyed(sample)
        if not is_surveyed.any():
            return {}
        surveyed = sample.take(is_surveyed)
        cycle = cycle_of(self.scheme)
        notes = season_notes(surveyed, self.field.outline.times, cycle)
        notes += drift_notes(Sample(residuals[is_surveyed], surveyed.positions), cycle, notes)
        texts = {note.row: note.text for note in notes}
        positions = surveyed.positions.tolist()
        return {position: texts.get(row) for row, position in enumerate(positions)}

    def _test_chunk(self, source: Source, positions: Integers, run: Run) -> FieldOutcome[Figures]:
        data = self.field.read(source, positions)
        outcome = FieldOutcome[Figures].empty(run.n_resamples)
        outcome.reading_remarks += data.remarks
        with run.in_blocks(data, runs_user_code(self.scheme), self.kept) as (blocks, each):
            for of_block in each(lambda block: self._test_block(block, run), blocks.samples):
                outcome.add(of_block)
        return outcome

    def _test_block(self, block: Sample, run: Run) -> FieldOutcome[Figures]:
        sample, times = self._on_steps(block)
        groups, reasons = self._testable(sample)
        outcome = FieldOutcome[Figures].empty(run.n_resamples)
        outcome.untested |= reasons
        for group in groups:
            done, errors = work_around(group, lambda rest: (self.test(rest, times, run), []))
            outcome.untested |= errors
            if done is not None:
                _, of_group, _ = done
                outcome.add(of_group)
        return outcome

    def _testable(self, sample: Sample) -> tuple[list[Sample], dict[int, str]]:
        """The series that can be tested, and by position why the others cannot."""
        testable = sample.present >= LEAST_POINTS
        faults = [(~testable & (sample.present > 0), f"has fewer than {LEAST_POINTS} points")]

        cycle = cycle_of(self.scheme)
        if cycle is not None:
            has_room = cycle.can_be_fitted(sample.present, sample.length)
            needs = f"two whole cycles and {cycle.least_points} points"
            text = f"is too short for its season, which needs {needs}"
            faults.append((testable & ~has_room, text))
            testable = testable & has_room

        if self.field.outline.many:
            differing = _differing_from_mode(sample.values)
            faults.append(
                (testable & (differing < LEAST_POINTS), "has nearly all its values equal")
            )
            faults.append((testable & (differing == 0), "is constant"))
            testable = testable & (differing >= LEAST_POINTS)

        reasons: dict[int, str] = {}
        for rows, text in faults:
            reasons |= dict.fromkeys(sample.positions[rows].tolist(), text)

        # Series without gaps share their curves, and so cost less.
        is_whole = sample.present == sample.length
        groups = [sample.take(testable & is_whole), sample.take(testable & ~is_whole)]
        return [group for group in groups if len(group.positions)], reasons

    def _is_surveyed(self, sample: Sample) -> Flags:
        spacing = len(self.field.outline.names) // _SURVEYED_CELLS + 1
        return sample.positions % spacing == 0

    def _on_steps(self, sample: Sample) -> tuple[Sample, Floats]:
        """Without the steps that have no value, unless the scheme takes gaps; and their times."""
        has_value = ~np.isnan(sample.values).all(axis=0)
        steps = np.flatnonzero(has_value | takes_gaps(self.scheme) | ~has_value.any())
        times = step_times(sample, self.field.outline.times, self.true_times)
        return Sample(sample.values.take(steps, axis=1), sample.positions), times[steps]


def replicates_for(field: Field, n_resamples: int | Auto) -> int:
    if n_resamples != "auto":
        return n_resamples
    return _REPLICATES_OF_MANY if field.outline.many else _REPLICATES_OF_ONE


def scheme_for(field: Field, chunks: Sequence[Chunk], given: Scheme | None, call: str) -> Scheme:
    """The scheme that a test will use. Data that are at hand are checked against it now."""
    outline = field.outline
    default = Sieve(innovations="wild" if outline.many else "empirical")
    scheme = default if given is None else check_scheme(given)
    if outline.many:
        check_can_share(scheme)

    whole = in_memory(outline, chunks)
    if whole is not None:
        check_fit(whole, scheme)
        if not outline.many:
            with alone():
                check_testable(whole.samples[0], call)

    return with_season_of(scheme, field.glance(chunks)) if finds_season(scheme) else scheme


def slope_unit(times: TimeAxis | None, per: str | None) -> tuple[float, bool]:
    """The steps in a slope's unit, and whether uneven times take the place of the rows' numbers."""
    if per is None:
        return 1.0, False
    unit = check_choice("per", per, get_args(TimeUnit), "None")
    return steps_per(times, unit), times is not None and times.is_uneven


def in_memory(outline: Data, chunks: Sequence[Chunk]) -> Data | None:
    """All the series, unless they are read lazily."""
    source = chunks[0].source
    return replace(outline, samples=source) if isinstance(source, tuple) else None


def _differing_from_mode(values: Floats) -> Integers:
    """How many values differ from one that holds over half of a series; without one, all do."""
    present = np.count_nonzero(~np.isnan(values), axis=1)

    # A value that holds over half of a series is its median.
    middles = present[:, None] // 2 % values.shape[1]
    medians = np.take_along_axis(np.sort(values, axis=1), middles, axis=1)
    equal = np.count_nonzero(values == medians, axis=1)
    return np.where(2 * equal > present, present - equal, present)

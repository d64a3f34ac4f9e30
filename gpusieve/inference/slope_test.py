"""The steps of `trend_test` for a sample of series."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.errors import DataWarning, NonStationaryWarning, warn
from gpusieve.fitting.noise_bank import Assumptions
from gpusieve.fitting.noise_weights import DRAWS
from gpusieve.fitting.survey import Survey
from gpusieve.inference.field_test import FieldOutcome, FieldTest
from gpusieve.inputs.fields import Chunk, Source
from gpusieve.inputs.series import Sample
from gpusieve.intervals.slopes import SlopeErrors, critical_score
from gpusieve.row_loops import RowLoops
from gpusieve.running.run import Run
from gpusieve.schemes.interface import cycle_of
from gpusieve.trends.slopes import Slopes
from gpusieve.tuning import WANDERING_PROBABILITY

_MOST_KEPT_VALUES = 1 << 21  # for intervals at other levels


class SlopeFigures(NamedTuple):
    """Those of some series."""

    positions: Integers
    slopes: Floats
    scores: Floats
    taus: Floats
    ends: Floats  # of the slopes' intervals: (2, series)
    errors: list[SlopeErrors]  # for intervals at other levels; none in a large field

    @classmethod
    def joined(cls, pieces: Sequence["SlopeFigures"], count: int) -> "SlopeFigures":
        """With a place for every series of the call, and NaN where one has no test."""
        every = cls(
            positions=np.arange(count),
            slopes=np.full(count, np.nan),
            scores=np.full(count, np.nan),
            taus=np.full(count, np.nan),
            ends=np.full((2, count), np.nan),
            errors=[],
        )
        for piece in pieces:
            every.slopes[piece.positions] = piece.slopes
            every.scores[piece.positions] = piece.scores
            every.taus[piece.positions] = piece.taus
            every.ends[:, piece.positions] = piece.ends
            every.errors.extend(piece.errors)
        return every


@dataclass(frozen=True, eq=False)
class SlopeTest(FieldTest[SlopeFigures]):
    by_ranks: bool
    confidence: float
    assumptions: Assumptions

    def test(self, sample: Sample, times: Floats, run: Run) -> FieldOutcome[SlopeFigures]:
        # Fit a line, and weigh the models of the noise that a parabola leaves.
        fit = self._fit(sample, times, run.device)
        warnings = self.season_warnings(Sample(fit.values, sample.positions), fit.noise.residuals)

        # Under the null hypothesis the slope is that of the noise alone.
        outcome = self.resample_sum(fit.line, fit.noise, sample.positions, run)
        outcome.season_warnings |= warnings

        # The interval holds the slopes that the test would not reject.
        scores, taus, errors = fit.verdicts(sample.positions)
        ends = errors.ends(critical_score(outcome.pivots, self.confidence, self.alternative))
        kept = [errors.on_host()] if self._keeps_errors else []
        outcome.figures.append(SlopeFigures(sample.positions, fit.slopes, scores, taus, ends, kept))
        return outcome

    def survey(self, chunks: Sequence[Chunk], run: Run) -> Survey | None:
        """What some cells say of the field's noise; None if none of them can be tested."""
        by_chunk = run.map_chunks(self._survey_chunk, chunks, counted=False)
        return Survey.joined(list(itertools.chain(*by_chunk)))

    @property
    def _keeps_errors(self) -> bool:
        count = len(self.field.outline.names)
        return count == 1 or self.field.size + count * DRAWS <= _MOST_KEPT_VALUES

    def _fit(self, sample: Sample, times: Floats, device: RowLoops | None = None) -> Slopes:
        cycle = cycle_of(self.scheme)
        return Slopes.of(sample, times, cycle, self.by_ranks, self.assumptions, device)

    def _survey_chunk(self, source: Source, positions: Integers, run: Run) -> list[Survey]:
        return [
            Survey.of(self._fit(sample, times).noise, sample.positions)
            for sample, times in self.surveyed_samples(source, positions)
        ]


def warn_of_shared_noise(survey: Survey) -> None:
    """Of noise that no one cell shows, but that makes false trends all over the field."""
    if np.median(survey.wandering) > WANDERING_PROBABILITY:
        warn(
            "Most series have noise that may well have a unit root, as a random walk has. Tests "
            "then have little power, and find more false trends than they claim. To see whether "
            "the series drift, take the mean of their differences; unit_root_test tests each one",
            NonStationaryWarning,
        )
    elif survey.hides_a_slow_swing():
        warn(
            "The series share low-frequency variation that is too weak to be seen in any one of "
            "them, so they may all show a false trend together. Test their mean for the trend that "
            "they share, and their differences from that mean for trends of their own",
            DataWarning,
        )

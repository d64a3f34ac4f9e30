"""Tests in which every series is compared with replicates of its own null model.

Their statistics take no gaps, so those are closed up, once any season has been taken off.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtrc

from gpusieve.arrays import Floats, Integers, equal_rows, frozen
from gpusieve.errors import ReplicateWarning, warn
from gpusieve.fitting.scaling import Scaling
from gpusieve.hints import Auto, SeriesData
from gpusieve.inference.field_report import check_any_tested, report_field, verdict_fields
from gpusieve.inference.field_test import FieldOutcome, FieldTest, Figures, scheme_for
from gpusieve.inference.limits import check_field
from gpusieve.inputs.fields import Chunk, Field, read_field
from gpusieve.inputs.reading import Rules
from gpusieve.inputs.reports import among, refuse
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.multiple import is_significant
from gpusieve.plans.plan import Plan, only_reduction
from gpusieve.plans.reductions import PathLoop
from gpusieve.plans.sampler import Sampler
from gpusieve.results.layout import shaped
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import cycle_of
from gpusieve.schemes.reading import season_periods
from gpusieve.schemes.sieve import Sieve
from gpusieve.trends.slopes import less_season

_MANY_REPLICATES = 9999
_FEWER_REPLICATES = 999
_MOST_VALUES_FOR_MANY = 5000  # with more, so many replicates would take over some seconds
# By chance, one series in n_resamples + 1 lies beyond all its replicates. As they share their
# signs, it may be so many times that.
_CHANCE_MARGIN = 4
_ROUNDING = 1e-12  # of a series' size


class ClosedUp(NamedTuple):
    """Series that have equally many points, without their gaps."""

    sample: Sample
    steps: Integers  # (series or 1, points): where those lay
    times: Floats  # likewise, in steps


@dataclass(frozen=True, eq=False)
class OwnNullTest(FieldTest[Figures]):
    @abstractmethod
    def test_closed_up(self, series: ClosedUp, run: Run) -> FieldOutcome[Figures]: ...

    def test(self, sample: Sample, times: Floats, run: Run) -> FieldOutcome[Figures]:
        values = less_season(sample.values, times, cycle_of(self.scheme))
        outcome = FieldOutcome[Figures].empty(run.n_resamples)
        for rows in equal_rows(sample.present):
            steps = np.arange(sample.length)[None]
            if sample.observed is not None:
                steps = sample.observed[rows].nonzero()[1].reshape(len(rows), -1)
            closed_up = np.take_along_axis(values[rows], steps, axis=1)
            series = ClosedUp(Sample(closed_up, sample.positions[rows]), steps, times[steps])
            with among(rows):
                outcome.add(self.test_closed_up(series, run))
        return outcome

    def outcome_of(
        self, figures: Figures, null_distributions: Floats, run: Run
    ) -> FieldOutcome[Figures]:
        """`figures` has the fields `positions`, `statistics` and `pvalues`, and any others."""
        outcome = FieldOutcome[Figures].empty(run.n_resamples)
        outcome.figures.append(figures)
        if not self.field.outline.many:
            outcome.pivots = null_distributions[0].copy()
        return outcome

    def run_all(self, chunks: Sequence[Chunk], run: Run) -> FieldOutcome[Figures]:
        check_field(self.field.outline, run.n_resamples)
        run.announce(self.field.count)
        outcome = self.run_on(chunks, run)
        check_any_tested(outcome)
        return outcome

    def result_fields(
        self,
        outcome: FieldOutcome[Figures],
        chunks: Sequence[Chunk],
        adjust: str,
        level: Level,
        run: Run,
    ) -> dict[str, Any]:
        """Those that all such tests have. It also gives their warnings."""
        outline = self.field.outline
        shape = outline.grid.shape
        pvalues = among_all(outcome.figures, "pvalues", self.field.count)
        fields = verdict_fields(pvalues, shape, adjust, level, run)
        adjusted = np.ravel(fields["adjusted_pvalue"])
        # The tests' notes doubt a rejection, so they lapse where the adjustment leaves none.
        doubts = [
            note for note in outcome.notes if is_significant(adjusted[note.row], level.confidence)
        ]
        flags = report_field(replace(outcome, notes=doubts), ~np.isnan(pvalues), outline)
        _warn_if_too_coarse(pvalues, adjusted, level, run.n_resamples)
        cycle = cycle_of(self.scheme)
        return fields | {
            "statistic": shaped(among_all(outcome.figures, "statistics", self.field.count), shape),
            "season": None if cycle is None else cycle.longest,
            "null_distribution": None if outcome.pivots is None else frozen(outcome.pivots),
            "flags": flags,
            "_grid": outline.grid,
            "_drawn": self.drawn(chunks),
        }


def read_for_test(
    data: SeriesData, selection: Selection, nan_policy: str, season: object, call: str
) -> tuple[Field, Sequence[Chunk], Scheme]:
    """The scheme carries only the season, which has been looked for if it was "auto"."""
    seasonal = Sieve(innovations="wild", season=season)  # type: ignore[arg-type]
    periods = season_periods(seasonal)
    rules = Rules(nan_policy, "always", skip_empty=True, line_up=True, periods=periods)
    field, chunks = read_field(data, selection, rules)
    return field, chunks, scheme_for(field, chunks, seasonal, call)


def own_replicates(size: int, n_resamples: int | Auto) -> int:
    """For data of so many values in all."""
    if n_resamples != "auto":
        return n_resamples
    return _MANY_REPLICATES if size <= _MOST_VALUES_FOR_MANY else _FEWER_REPLICATES


def in_own_units(values: Floats) -> tuple[Floats, Floats]:
    """Less their mean and of a size near 1, so that no square overflows; and that unit."""
    scaling = Scaling.of(Sample(values, np.arange(len(values))))
    return scaling.apply(values), scaling.scales


def check_has_noise(noise: Floats, sample: Sample, units: Floats, call: str) -> None:
    """`noise` is what a straight line leaves of the series or of its steps, in those units."""
    rounding = _ROUNDING * np.abs(sample.values).max(axis=1) / units
    error = ValueError(f"{call} needs a series with noise; got a straight line or a pure season")
    refuse(np.abs(noise).max(axis=1) <= rounding, error)


def run_loop(loop: PathLoop, sampler: Sampler, run: Run) -> Floats:
    """(series, figures, replicates). All series draw alike, so none depends on its place."""
    sampler = replace(sampler, positions=np.zeros(len(sampler), np.int64))
    return run.collect(
        Plan(sampler, (loop,), only_reduction, loop.rows, run.dtype), run.n_resamples
    )


def among_all(pieces: Sequence[Any], name: str, count: int, filler: Any = np.nan) -> np.ndarray:
    """One of the pieces' figures, with a place for every series of the call."""
    first = getattr(pieces[0], name)
    every = np.full((count, *first.shape[1:]), filler, first.dtype)
    for piece in pieces:
        every[piece.positions] = getattr(piece, name)
    return every


def _warn_if_too_coarse(pvalues: Floats, adjusted: Floats, level: Level, n_resamples: int) -> None:
    """If the adjustment has hidden series that no replicate reached."""
    least = 1 / (n_resamples + 1)
    size = 1 - level.confidence
    count = np.count_nonzero(~np.isnan(pvalues))
    if count == 1:
        level._replace(alternative="greater").warn_if_too_few(n_resamples)
        return
    hidden = np.count_nonzero((pvalues <= least) & (adjusted > size))
    if hidden and bdtrc(hidden - 1, count, min(_CHANCE_MARGIN * least, 1)) < size:
        warn(
            f"{hidden:,} series lie beyond all of their {n_resamples:,} replicates, which are too "
            f"few to make them stand out among {count:,} tests. To tell, run it again with up to "
            f"n_resamples={math.ceil(count / size):,}",
            ReplicateWarning,
        )

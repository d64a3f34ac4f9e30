"""Makes the runs that a method needs, and makes the choices of method="auto"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.errors import ReplicateWarning
from gpusieve.fitting.checks import Doubt
from gpusieve.inputs.reports import Note, notes_where, refuse
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.intervals.influence import InfluenceEstimate
from gpusieve.procedures.diagnosis import Diagnosis
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.functions import Pilot, are_stuck, find_biases, run_pilot
from gpusieve.procedures.influence import InfluenceRun, run_influence
from gpusieve.running.run import Run
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.callables import Function
from gpusieve.statistics.memory_statistic import MemoryParameter
from gpusieve.statistics.moments import Autocovariance
from gpusieve.statistics.pairs import OfPairs


def weigh(
    statistics: Sequence[Statistic],
    method: str,
    diagnosis: Diagnosis,
    run: Run,
    keep: bool,
    centres: Sequence[Floats] | None,
) -> tuple[list[BootstrapEstimate], Floats | None]:
    """Each statistic's bootstrap estimate, and all their replicates joined, if those are kept."""
    prepared = [
        _prepare(statistic, method, centres is None, diagnosis, run, keep)
        for statistic in statistics
    ]
    ready, methods = [item.statistic for item in prepared], [item.method for item in prepared]
    parts, replicates = gather(
        ready, methods, diagnosis.sample, diagnosis.process, run, keep, centres
    )
    for k, item in enumerate(prepared):
        part = diagnosis.with_allowance(parts[k], item.statistic) if method == "auto" else parts[k]
        parts[k] = item.completed(part, diagnosis.sample)
    return parts, replicates


@dataclass(frozen=True, eq=False)
class _Prepared:
    """A statistic that is ready for its main run, and what the runs before that found."""

    statistic: Statistic
    method: str
    biases: Floats | None
    pilot: Pilot | None
    doubts: Integers | None
    influence: InfluenceRun | None

    def completed(self, part: BootstrapEstimate, sample: Sample) -> BootstrapEstimate:
        part = replace(part, doubts=self.doubts)
        if self.biases is not None:
            part = replace(
                part,
                centre=part.values.mean - np.nan_to_num(self.biases),
                centre_error=0.0 if self.pilot is None else self.pilot.centre_errors,
                bias_known=~np.isnan(self.biases),
            )
        if self.influence is None:
            return part
        return self.influence.added_to(part, self.statistic, sample)


def _prepare(
    statistic: Statistic, asked: str, needs_centre: bool, diagnosis: Diagnosis, run: Run, keep: bool
) -> _Prepared:
    sample, process = diagnosis.sample, diagnosis.process
    method = statistic.best_method(process.world) if asked == "auto" else asked
    biases = pilot = doubts = influence = None
    if isinstance(statistic, Function):
        biases = find_biases(statistic, sample, process, run) if needs_centre else None
        if method == "studentized":
            pilot = run_pilot(statistic, biases, diagnosis, run)
            statistic = pilot.function

    wanted = np.full(len(diagnosis.constant), asked == "influence")
    if asked == "auto" and statistic.doubts:
        stuck = False if pilot is None else pilot.stuck & ~diagnosis.constant
        doubts = (diagnosis.doubts | Doubt.STUCK * stuck) & statistic.doubts
        wanted = (doubts > 0) & statistic.has_influence
    if wanted.any():
        influence = run_influence(statistic, sample, np.flatnonzero(wanted), process, run, keep)
    if asked == "influence" and influence is not None:
        error = ValueError(
            f"statistic {statistic.name} has no influence series, since it depends on positions "
            'in time or fails on a shorter series; use method="studentized"'
        )
        refuse(influence.undefined.any(axis=1), error)
    return _Prepared(statistic, method, biases, pilot, doubts, influence)


def interval_notes(
    part: BootstrapEstimate, statistic: Statistic, diagnosis: Diagnosis, level: Level
) -> list[Note]:
    """About intervals that cannot be trusted."""
    varied, name = ~diagnosis.constant, statistic.name
    text = "has replicates whose statistic is NaN or infinite, so some results are too"
    notes = notes_where(~np.isfinite(part.values.mean).all(axis=1), ReplicateWarning, text)

    mute = are_stuck(part.values) | (part.method == "influence")
    if isinstance(part, InfluenceEstimate):
        mute[part.rows] &= part.silent
    if part.method == "influence":
        assert isinstance(part, InfluenceEstimate)
        text = (
            f"has too few values beyond its {name} to bound it, so the interval stops at the "
            'last of them and is too narrow; method="auto" continues it by the model'
        )
        notes += notes_where(part.falls_short(level).any(axis=1) & varied, ReplicateWarning, text)
    if statistic.runs_user_code or (part.method == "influence" and not statistic.shape):
        # One output of several, such as a correlation at lag 0, may be constant by its nature.
        astray = mute & ~np.isclose(part.values.mean, part.estimate, rtol=1e-9, atol=0)
        text = f"has replicates whose {name} does not vary, so its interval has no width"
        if part.doubts is None and part.method != "influence":
            text += '; if it counts exact values, use method="auto" or scheme=gpusieve.Blocks()'
        rows = (mute.all(axis=1) | astray.any(axis=1)) & varied
        notes += notes_where(rows, ReplicateWarning, text)

    if isinstance(statistic, MemoryParameter) and statistic.method == "minimum-distance":
        text = (
            "has a minimum-distance estimate of d, which is biased low by more than its replicates "
            'show, so the interval misses far too often; use "local-whittle"'
        )
        notes += notes_where(varied, ReplicateWarning, text)

    of_squares = isinstance(statistic, Autocovariance | OfPairs)
    if diagnosis.is_wild and of_squares and not isinstance(part, InfluenceEstimate):
        text = (
            f"has wild replicates, whose signs leave squares unchanged, so the interval for {name} "
            'is far too narrow; use method="auto" or "influence"'
        )
        notes += notes_where(varied, ReplicateWarning, text)
    return notes

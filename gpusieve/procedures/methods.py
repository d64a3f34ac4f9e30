"""Makes the runs that a method needs, and makes the choices of method="auto"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting.checks import Doubt
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.procedures.diagnosis import Diagnosis
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.functions import Pilot, find_biases, run_pilot
from gpusieve.procedures.influence import InfluenceRun, run_influence
from gpusieve.procedures.slow_swings import with_slow_swings
from gpusieve.running.run import Run
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.callables import Function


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
    ready = [item.statistic for item in prepared]
    methods = [item.method for item in prepared]
    mixtures = [item.mixture for item in prepared]
    parts, replicates = gather(
        ready, methods, diagnosis.sample, diagnosis.process, run, keep, centres, mixtures
    )
    for k, item in enumerate(prepared):
        if method == "auto" and item.mixture is None:
            parts[k] = with_slow_swings(parts[k], item.statistic, diagnosis)
        parts[k] = item.completed(parts[k], diagnosis.sample)
    return parts, replicates


@dataclass(frozen=True, eq=False)
class _Prepared:
    """A statistic that is ready for its main run, and what the runs before that found."""

    statistic: Statistic
    method: str
    mixture: ErrorMixture | None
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
    method, mixture = asked, None
    if asked == "auto":
        mixture = diagnosis.error_mixture(statistic)
        method = statistic.best_method(process.world) if mixture is None else "studentized"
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
    return _Prepared(statistic, method, mixture, biases, pilot, doubts, influence)

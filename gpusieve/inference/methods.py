"""Makes the runs that a method needs, and makes the choices of method="auto"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting.checks import Doubt
from gpusieve.fitting.fits import default_fit
from gpusieve.inference.diagnosis import Diagnosis
from gpusieve.inference.double import MOST_REPLICATES
from gpusieve.inference.estimation import resample_statistics
from gpusieve.inference.functions import Pilot, find_biases, run_pilot
from gpusieve.inference.influence import InfluenceRun, run_influence
from gpusieve.inference.slow_swings import with_slow_swings
from gpusieve.inputs.options import check_integer
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.callables import Function
from gpusieve.tuning import SPARE_REFIT_LAGS


def run_method(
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
    estimates, replicates = resample_statistics(
        [ready.statistic for ready in prepared],
        [ready.method for ready in prepared],
        diagnosis.sample,
        diagnosis.process,
        run,
        keep,
        centres,
        [ready.mixture for ready in prepared],
    )
    for k, ready in enumerate(prepared):
        if method == "auto" and ready.mixture is None:
            estimates[k] = with_slow_swings(estimates[k], ready.statistic, diagnosis)
        estimates[k] = ready.completed(estimates[k], diagnosis.sample)
    return estimates, replicates


def with_short_refits(process: Process, sample: Sample) -> Process:
    """Replicates then choose their orders among those near the data's own."""
    world = process.world
    # The data's order is that of what a season or long memory leaves, but a refit may see those.
    if world.sampler.seasons is not None or world.sampler.memory_parameters is not None:
        return process
    highest = (process.fits or default_fit(sample)).orders[:, None] + SPARE_REFIT_LAGS
    factors = world.refit_factors[:, : highest.max() + 1]
    factors = np.where(np.arange(factors.shape[1]) <= highest, factors, np.inf)
    allowed = world.refit_factors.shape[1] - 1
    return replace(process, world=replace(world, refit_factors=factors, highest_order=allowed))


def check_can_run(
    method: str, statistics: Sequence[Statistic], keep: bool, n_resamples: int, joint: bool
) -> None:
    for statistic in statistics:
        if method == "studentized" and not statistic.can_studentize:
            lacking = "a standard error"
        elif method == "influence" and not statistic.has_influence:
            lacking = "an influence series"
        else:
            continue
        raise ValueError(
            f'method="{method}" needs {lacking}, and {statistic.name} has none built in; '
            'use "auto", "basic", "percentile", "normal" or "double"'
        )
    if method == "double":
        if joint:
            raise ValueError('method="double" takes no joint scheme; use "auto" or "studentized"')
        check_integer("n_resamples", n_resamples, 1, MOST_REPLICATES)
        if not keep:
            raise ValueError('method="double" needs keep_distribution=True; got False')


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

    def completed(self, resampled: BootstrapEstimate, sample: Sample) -> BootstrapEstimate:
        resampled = replace(resampled, doubts=self.doubts)
        if self.biases is not None:
            resampled = replace(
                resampled,
                centre=resampled.values.mean - np.nan_to_num(self.biases),
                centre_error=0.0 if self.pilot is None else self.pilot.centre_errors,
                bias_known=~np.isnan(self.biases),
            )
        if self.influence is None:
            return resampled
        return self.influence.added_to(resampled, self.statistic, sample)


def _prepare(
    statistic: Statistic, asked: str, needs_centre: bool, diagnosis: Diagnosis, run: Run, keep: bool
) -> _Prepared:
    sample = diagnosis.sample
    process = diagnosis.process

    # A weighted sum takes its error from the noise model, and any other statistic from refits.
    method = asked
    mixture = None
    if asked == "auto":
        mixture = diagnosis.error_mixture(statistic)
        method = statistic.best_method(process.world) if mixture is None else "studentized"

    # A user's function has no formulas for its bias and its standard error, so trials find them.
    biases = None
    pilot = None
    if isinstance(statistic, Function):
        if needs_centre:
            biases = find_biases(statistic, sample, process, run)
        if method == "studentized":
            pilot = run_pilot(statistic, biases, diagnosis, run)
            statistic = pilot.function

    # The influence series serve where they are asked for, or the residuals fail their checks.
    doubts = None
    needs_influence = np.full(len(diagnosis.constant), asked == "influence")
    if asked == "auto" and statistic.doubts:
        is_stuck = False if pilot is None else pilot.stuck & ~diagnosis.constant
        doubts = (diagnosis.doubts | Doubt.STUCK * is_stuck) & statistic.doubts
        needs_influence = (doubts > 0) & statistic.has_influence

    influence = None
    if needs_influence.any():
        rows = np.flatnonzero(needs_influence)
        influence = run_influence(statistic, sample, rows, process, run, keep)
    if asked == "influence" and influence is not None:
        error = ValueError(
            f"statistic {statistic.name} has no influence series, since it depends on positions "
            'in time or fails on a shorter series; use method="studentized"'
        )
        refuse(influence.undefined.any(axis=1), error)
    return _Prepared(statistic, method, mixture, biases, pilot, doubts, influence)

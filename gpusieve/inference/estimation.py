"""Runs statistics on the data and on a process's replicates."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.backends.reference.backend import reduce_data
from gpusieve.fitting.influence import Terms
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Distribution, Kept, Summarised
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.intervals.multiple import PooledNull, Pooling
from gpusieve.plans.plan import Plan, only_reduction
from gpusieve.plans.reductions import WeightedSums
from gpusieve.plans.sampler import Purpose
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme
from gpusieve.schemes.interface import fit_process
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.planning import PlannedStatistic, plan_for, reads_moments, row_slices
from gpusieve.statistics.smoothing import NoiseSums

_MOST_CENTRE_VALUES = 1 << 23  # bounds the memory that long paths' statistics take
_LEAST_CENTRE_PATHS = 16


def fit_for(statistics: Sequence[Statistic], scheme: Scheme, sample: Sample, run: Run) -> Process:
    """The scheme, fitted to suit these statistics."""

    def influence(scaling: Scaling) -> Iterator[Terms]:
        return itertools.chain(*(statistic.influence(sample, scaling) for statistic in statistics))

    return fit_process(scheme, sample, run, influence)


def observe(planned: Sequence[PlannedStatistic], sample: Sample, process: Process) -> Floats:
    """Each statistic's values and standard errors for the data, shaped (series, rows)."""
    world = replace(process.world, locations=process.scaling.exact_locations)
    plan = plan_for(planned, world, "float64")
    with np.errstate(over="ignore", invalid="ignore"):
        observed = reduce_data(plan, process.scaling.apply(sample.values, world.locations))

    for entry, (rows, _) in zip(planned, row_slices(planned), strict=True):
        error = _not_finite(entry.statistic, sample)
        refuse(~np.isfinite(observed[:, rows]).all(axis=1), error)
    return observed


def _not_finite(statistic: Statistic, sample: Sample) -> ValueError:
    if not statistic.runs_user_code:
        advice = "its value overflows, so rescale the data"
    elif sample.observed is None:
        advice = "the function gave NaN or infinity"
    else:
        advice = "a function gets NaN at gaps, so it must allow for them, as numpy.nanmean does"
    return ValueError(f"statistic {statistic.name} is not finite on the data: {advice}")


def find_centres(
    statistic: Statistic,
    process: Process,
    run: Run,
    n_resamples: int,
    purpose: Purpose = Purpose.CENTRE,
) -> tuple[Floats | None, Floats | float]:
    """The process's own value and its Monte Carlo error; None where the replicates' mean serves."""
    exact = statistic.centres(process)
    if exact is not None or statistic.centred_on_replicates:
        return exact, 0.0

    # The statistic has almost no bias on a long path, so its mean over many is the true value.
    count, length = process.centre_paths(n_resamples)
    count = min(count, _MOST_CENTRE_VALUES // len(statistic.labels) + _LEAST_CENTRE_PATHS)
    world = process.with_sampler(length=length, observed=None, purpose=purpose).world
    averaged, from_averages = statistic.averaged()
    paths = Kept(run.collect(plan_for([PlannedStatistic(averaged)], world, run.dtype), count))
    if averaged is statistic:
        return paths.mean, paths.deviation / np.sqrt(count)

    # The error follows from the first few paths, each shrunk to the mean's own scatter.
    first_few = np.moveaxis(paths.values[:, :, :_LEAST_CENTRE_PATHS], 2, 0)
    shrunk = paths.mean + (first_few - paths.mean) / np.sqrt(count)
    return from_averages(paths.mean), np.std([*map(from_averages, shrunk)], axis=0)


def is_studentized(statistic: Statistic, method: str) -> bool:
    """A function's standard error takes a pilot run, which a second layer cannot afford."""
    calibrated = method == "double" and not statistic.is_any_function
    return method == "studentized" or (statistic.can_studentize and calibrated)


def resample_statistics(
    statistics: Sequence[Statistic],
    methods: Sequence[str],
    sample: Sample,
    process: Process,
    run: Run,
    keep: bool = True,
    given_centres: Sequence[Floats] | None = None,
    mixtures: Sequence[ErrorMixture | None] | None = None,
) -> tuple[list[BootstrapEstimate], Floats | None]:
    """Each statistic's bootstrap estimate, and all their replicates joined, if those are kept.

    A statistic that has a mixture is studentized by it, and any other by refits.
    """
    mixtures = mixtures or [None] * len(statistics)

    # Moments about the mean and those about a season need other lag products, so each runs alone.
    about_mean = [reads_moments(statistic, process.world) for statistic in statistics]
    if any(about_mean) and not all(about_mean):
        estimates = []
        for k, statistic in enumerate(statistics):
            given = given_centres and [given_centres[k]]
            alone, _ = resample_statistics(
                [statistic], [methods[k]], sample, process, run, keep, given, [mixtures[k]]
            )
            estimates += alone
        return estimates, None

    # On the data: each statistic's value, and its standard error where that comes from a refit.
    on_data = [
        PlannedStatistic(statistic, is_studentized(statistic, method) and mixture is None)
        for statistic, method, mixture in zip(statistics, methods, mixtures, strict=True)
    ]
    observed = observe(on_data, sample, process)

    # In the bootstrap's world: its true value, and its replicates about that.
    if given_centres is None:
        centres = [
            find_centres(statistic, process, run, run.n_resamples) for statistic in statistics
        ]
    else:
        centres = [(centre, 0.0) for centre in given_centres]
    planned = [
        PlannedStatistic(statistic, is_studentized(statistic, method), centre, mixture)
        for statistic, method, (centre, _), mixture in zip(
            statistics, methods, centres, mixtures, strict=True
        )
    ]
    outputs = sum(len(statistic.labels) for statistic in statistics)
    replicates = _run_replicates(plan_for(planned, process.world, run.dtype), outputs, run, keep)

    estimates = []
    among_replicates = row_slices(planned)
    among_observed = row_slices(on_data)
    for k, entry in enumerate(planned):
        value_rows, pivot_rows = among_replicates[k]
        _, error_rows = among_observed[k]
        centre, centre_error = centres[k]
        values = replicates.rows(value_rows)
        resampled = BootstrapEstimate(
            name=entry.statistic.name,
            axis=entry.statistic.axis,
            scale=entry.statistic.scale_for(sample),
            method=methods[k],
            estimate=observed[:, value_rows],
            centre=values.mean if centre is None else centre,
            centre_error=centre_error,
            bias_known=centre is not None,
            values=values,
            studentizer=observed[:, error_rows] if entry.is_refitted else None,
            pivots=replicates.rows(pivot_rows) if entry.studentized else None,
        )
        if entry.mixture is not None:
            resampled = entry.mixture.studentized(resampled)
        estimates.append(resampled)

    if isinstance(replicates, Kept):
        return estimates, replicates.values[:, :outputs]
    return estimates, None


def _run_replicates(plan: Plan, outputs: int, run: Run, keep: bool) -> Distribution:
    """The plan's rows after its first `outputs` are pivots, whose magnitudes will be wanted."""
    if keep:
        return Kept(run.collect(plan, run.n_resamples), run.threads)
    summary = run.summarise(plan, at_zero=np.arange(plan.rows) >= outputs)
    return Summarised(summary, run.n_resamples, slice(None))


def resample_sums(
    blocks: tuple[WeightedSums, ...], noise: Sample, process: Process, run: Run
) -> BootstrapEstimate:
    """Weighted sums of the noise, with their replicates kept."""
    [sums], _ = resample_statistics([NoiseSums(blocks)], ["basic"], noise, process, run)
    return sums


def pool_sum(weights: Floats, process: Process, alternative: str, run: Run) -> PooledNull:
    """The pivots of one weighted sum of each series, pooled where they are made."""
    world = process.world
    blocks = (WeightedSums(weights),)
    plan = Plan(world.sampler, blocks, only_reduction, rows=1, dtype=run.dtype)
    centres = NoiseSums(blocks).centres(process)[:, 0] / world.scales
    pieces = run.condense(plan, Pooling(centres, alternative))
    return sum(pieces, PooledNull.empty(run.n_resamples))

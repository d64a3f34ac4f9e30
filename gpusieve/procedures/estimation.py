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
from gpusieve.plans.sampler import Purpose
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme
from gpusieve.schemes.interface import fit_process
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.planning import PlannedStatistic, plan_for, reads_moments, row_slices

_MOST_CENTRE_VALUES = 1 << 23  # bounds the memory that long paths' statistics take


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
    for item, (rows, _) in zip(planned, row_slices(planned), strict=True):
        advice = "its value overflows, so rescale the data"
        if item.statistic.runs_user_code:
            advice = "a function gets NaN at gaps, so it must allow for them, as numpy.nanmean does"
            advice = "the function gave NaN or infinity" if sample.observed is None else advice
        error = ValueError(f"statistic {item.statistic.name} is not finite on the data: {advice}")
        refuse(~np.isfinite(observed[:, rows]).all(axis=1), error)
    return observed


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
    count, length = process.centre_paths(n_resamples)
    count = min(count, _MOST_CENTRE_VALUES // len(statistic.labels) + 16)
    world = process.with_sampler(length=length, observed=None, purpose=purpose).world
    inner, outer = statistic.averaged()
    paths = Kept(run.collect(plan_for([PlannedStatistic(inner)], world, run.dtype), count))
    if inner is statistic:
        return paths.mean, paths.deviation / np.sqrt(count)
    # The error follows from the first few paths, each shrunk to the mean's own scatter.
    near = paths.mean + (np.moveaxis(paths.values[:, :, :16], 2, 0) - paths.mean) / np.sqrt(count)
    return outer(paths.mean), np.std([*map(outer, near)], axis=0)


def is_studentized(statistic: Statistic, method: str) -> bool:
    """A function's standard error takes a pilot run, which a second layer cannot afford."""
    calibrated = method == "double" and not statistic.runs_user_code
    return method == "studentized" or (statistic.can_studentize and calibrated)


def gather(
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
    kinds = [reads_moments(statistic, process.world) for statistic in statistics]
    if any(kinds) and not all(kinds):  # they need other lag products, so each runs alone
        parts = []
        for own in (slice(k, k + 1) for k in range(len(statistics))):
            given = given_centres and given_centres[own]
            arguments = statistics[own], methods[own], sample, process, run, keep, given
            parts += gather(*arguments, mixtures[own])[0]
        return parts, None

    on_data = [
        PlannedStatistic(statistic, is_studentized(statistic, method) and mixture is None)
        for statistic, method, mixture in zip(statistics, methods, mixtures, strict=True)
    ]
    observed = observe(on_data, sample, process)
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
    plan, places = plan_for(planned, process.world, run.dtype), row_slices(planned)
    outputs = sum(len(statistic.labels) for statistic in statistics)

    replicates: Distribution
    if keep:
        replicates = Kept(run.collect(plan, run.n_resamples), run.threads)
    else:
        summary = run.summarise(plan, at_zero=np.arange(plan.rows) >= outputs)
        replicates = Summarised(summary, run.n_resamples, slice(None))

    parts = []
    for item, method, (rows, pivot_rows), (_, error_rows), (centre, centre_error) in zip(
        planned, methods, places, row_slices(on_data), centres, strict=True
    ):
        statistic, values = item.statistic, replicates.rows(rows)
        part = BootstrapEstimate(
            name=statistic.name,
            axis=statistic.axis,
            scale=statistic.scale_for(sample),
            method=method,
            estimate=observed[:, rows],
            centre=values.mean if centre is None else centre,
            centre_error=centre_error,
            bias_known=centre is not None,
            values=values,
            studentizer=observed[:, error_rows] if item.is_refitted else None,
            pivots=replicates.rows(pivot_rows) if item.studentized else None,
        )
        parts.append(part if item.mixture is None else item.mixture.studentized(part))
    return parts, replicates.values[:, :outputs] if isinstance(replicates, Kept) else None

"""Runs statistics on the data and on a process's replicates, and gathers the evidence."""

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
from gpusieve.intervals.evidence import Evidence
from gpusieve.plans.source import Purpose
from gpusieve.procedures.run import Run
from gpusieve.schemes.base import Process, Scheme
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.callables import Function
from gpusieve.statistics.planning import Request, plan_for, row_slices

_MOST_CENTRE_VALUES = 1 << 23  # bounds the memory that long paths' statistics take


def fit_for(statistics: Sequence[Statistic], scheme: Scheme, sample: Sample, run: Run) -> Process:
    """The scheme, fitted to suit these statistics."""

    def influence(scaling: Scaling) -> Iterator[Terms]:
        return itertools.chain(*(statistic.influence(sample, scaling) for statistic in statistics))

    return scheme._fit_for(sample, run, influence)


def observe(requests: Sequence[Request], sample: Sample, process: Process) -> Floats:
    """Each request's values and standard errors for the data, shaped (series, rows)."""
    frame = replace(process.frame, locations=process.scaling.exact_locations)
    plan = plan_for([replace(request, centres=None) for request in requests], frame, "float64")
    with np.errstate(over="ignore", invalid="ignore"):
        observed = reduce_data(plan, process.scaling.apply(sample.values, frame.locations))
    for request, (rows, _) in zip(requests, row_slices(requests), strict=True):
        advice = "its value overflows, so rescale the data"
        if isinstance(request.statistic, Function):
            advice = "a function gets NaN at gaps, so it must allow for them, as numpy.nanmean does"
            advice = "the function gave NaN or infinity" if sample.observed is None else advice
        error = ValueError(
            f"statistic {request.statistic.name} is not finite on the data: {advice}"
        )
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
    frame = process.with_source(length=length, observed=None, purpose=purpose).frame
    paths = Kept(run.collect(plan_for([Request(statistic)], frame, run.dtype), count))
    return paths.mean, paths.deviation / np.sqrt(count)


def is_studentized(statistic: Statistic, method: str) -> bool:
    """A function's standard error takes a pilot run, which a second layer cannot afford."""
    calibrated = method == "double" and not statistic.runs_user_code
    return statistic.can_studentize and (method == "studentized" or calibrated)


def gather(
    statistics: Sequence[Statistic],
    methods: Sequence[str],
    sample: Sample,
    process: Process,
    run: Run,
    keep: bool = True,
    given_centres: Sequence[Floats] | None = None,
) -> tuple[list[Evidence], Floats | None]:
    """The evidence on each statistic, and all their replicates joined, if those are kept."""
    requests = [
        Request(statistic, is_studentized(statistic, method))
        for statistic, method in zip(statistics, methods, strict=True)
    ]
    observed = observe(requests, sample, process)
    if given_centres is None:
        centres = [
            find_centres(statistic, process, run, run.n_resamples) for statistic in statistics
        ]
    else:
        centres = [(centre, 0.0) for centre in given_centres]
    requests = [
        replace(request, centres=centre)
        for request, (centre, _) in zip(requests, centres, strict=True)
    ]
    plan, places = plan_for(requests, process.frame, run.dtype), row_slices(requests)
    outputs = sum(len(statistic.labels) for statistic in statistics)

    replicates: Distribution
    if keep:
        replicates = Kept(run.collect(plan, run.n_resamples), run.backend._host_threads())
    else:
        summary = run.summarise(plan, at_zero=np.arange(plan.rows) >= outputs)
        replicates = Summarised(summary, run.n_resamples, slice(None))

    parts = []
    for request, method, (rows, more), (centre, noise) in zip(
        requests, methods, places, centres, strict=True
    ):
        statistic, values = request.statistic, replicates.rows(rows)
        parts.append(
            Evidence(
                statistic=_picklable(statistic),
                scale=statistic.scale_for(sample),
                method=method,
                estimate=observed[:, rows],
                centre=values.mean if centre is None else centre,
                centre_error=noise,
                bias_known=centre is not None,
                values=values,
                error=observed[:, more] if request.studentized else None,
                pivots=replicates.rows(more) if request.studentized else None,
            )
        )
    return parts, replicates.values[:, :outputs] if isinstance(replicates, Kept) else None


def _picklable(statistic: Statistic) -> Statistic:
    """Results keep no function, so that they pickle even where it does not."""
    return statistic.replace(function=None) if isinstance(statistic, Function) else statistic

"""Replicates as whole paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Axis,
    BackendName,
    ColumnNames,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inputs.options import check_integer
from gpusieve.inputs.reading import read_data
from gpusieve.inputs.reports import Note, for_each_sample
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import MAX_LENGTH, Sample
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Paths
from gpusieve.plans.sampler import Sampler
from gpusieve.procedures.joint import check_joint
from gpusieve.procedures.limits import check_fit, check_paths
from gpusieve.procedures.seasons import process_season_notes
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, World, check_scheme
from gpusieve.schemes.interface import fit_process, is_joint, notes_on, with_season_of
from gpusieve.schemes.reading import read_under, resampling_rules
from gpusieve.schemes.sieve import Sieve


def simulate(
    data: SeriesData,
    *,
    scheme: Scheme = Sieve(),
    length: int | None = None,
    axis: Axis = None,
    time: Time = None,
    columns: ColumnNames = None,
    by: ColumnNames = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> Floats:
    """Draw replicates of a series.

    They are the very replicates that `bootstrap` reduces when it has the same `rng`. (`Blocks`
    takes its automatic length from the statistic; here that is the mean.)

    Parameters
    ----------
    data, scheme, axis, time
        As for `bootstrap`.
    length : int, optional
        The replicates' length; by default the data's. Gaps keep their positions, as NaN.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    numpy.ndarray
        float64, shaped ``(n_resamples, length)``, after the dimensions of many series. There is
        a column for each of the data's rows, in order of time. Under a joint scheme,
        ``result[:, b]`` is one replicate of all the series.

    Examples
    --------
    >>> gs.simulate(gs.datasets.nile(), n_resamples=2, length=4, rng=1).round()
    array([[1096., 1180., 1034.,  821.],
           [1021., 1046.,  828.,  916.]])
    """
    rules = resampling_rules(check_scheme(scheme, may_be_joint=True), nan_policy)
    series = read_under(scheme, read_data, data, Selection(axis, time, columns, by), rules)
    scheme = with_season_of(scheme, series)
    if is_joint(scheme):
        check_joint(series, scheme)
    counts = {sample.row_count for sample in series.samples}
    if length is None and len(counts) > 1:
        raise ValueError("length must be given for series of different lengths; got None")
    length = counts.pop() if length is None else check_integer("length", length, 1, MAX_LENGTH)

    layers = -(-length // max(sample.row_count for sample in series.samples))
    with Run(n_resamples, rng, backend, dtype, progress, series, layers) as run:
        shape = len(series.names), run.n_resamples, length
        check_fit(series, scheme)
        check_paths(series, length, run.n_resamples)

        def fit(sample: Sample) -> tuple[World, list[Note]]:
            process = fit_process(scheme, sample, run)
            cycles = process_season_notes(sample, process, series.times)
            return process.world, notes_on(scheme, sample, process) + cycles

        worlds, _ = for_each_sample(series, fit)
        whole = (sample for sample, _ in worlds if sample.placement is None)
        complete = sum(len(sample.positions) for sample in whole) == shape[0]
        out = np.empty(shape) if complete else np.full(shape, np.nan)
        run.progress.announce(shape[0] * shape[1])
        for sample, world in worlds:
            steps, rows = (
                (None, None) if sample.placement is None else _steps_and_rows(sample, length)
            )
            sampler = _stretched(
                world.sampler, length if steps is None else int(steps.max(initial=0)) + 1
            )
            plan = paths_plan(sampler, world.locations, world.scales, run.dtype)
            for span, paths in run.batches(plan, run.n_resamples):
                own = sample.positions[span.series]
                if rows is None:
                    out[own, span.replicates] = paths
                else:
                    out[own[:, None], span.replicates, rows] = paths[:, :, steps].transpose(0, 2, 1)
    return out.reshape(*series.grid.shape, *shape[1:])


def _steps_and_rows(sample: Sample, length: int) -> tuple[Integers, Integers]:
    """The steps of a path that are shown, and their columns. They go on past the data's rows."""
    rows = np.r_[sample.rows, sample.rows[-1] + 1 : length]
    trimmed = (rows > sample.rows[-1]) & (rows < sample.row_count)
    steps = np.flatnonzero((rows >= 0) & (rows < length) & ~trimmed)
    return steps, rows[steps]


def paths_plan(sampler: Sampler, locations: Floats, scales: Floats, dtype: str) -> Plan:
    """A plan whose output is shaped (series, replicates, time), in the data's units."""
    return Plan(
        sampler, (Paths(),), _Restore(locations, scales), sampler.length, dtype, path_copies=1
    )


@dataclass(frozen=True, eq=False)
class _Restore:
    locations: Floats
    scales: Floats

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        paths = reduced[0]
        paths *= batch.own(self.scales)
        paths += batch.own(self.locations)
        return paths


def _stretched(sampler: Sampler, length: int) -> Sampler:
    observed = sampler.observed
    if observed is not None:
        padding = max(0, length - sampler.length)
        observed = np.pad(observed[:, :length], [(0, 0), (0, padding)], constant_values=True)
    return replace(sampler, length=length, observed=observed)

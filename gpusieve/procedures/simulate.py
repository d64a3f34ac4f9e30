"""Replicates as whole paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats
from gpusieve.inputs.memory import check_fits_in_memory
from gpusieve.inputs.options import check_integer
from gpusieve.inputs.reports import Note, for_each_sample
from gpusieve.inputs.series import MAX_LENGTH, Sample, read_data
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Paths
from gpusieve.plans.source import Source
from gpusieve.procedures.run import Run
from gpusieve.schemes.base import Frame, Scheme, check_scheme
from gpusieve.schemes.sieve import Sieve


def simulate(
    data: Any,
    *,
    scheme: Scheme = Sieve(),
    length: int | None = None,
    axis: int = 0,
    n_resamples: int = 9999,
    rng: Any = None,
    backend: Any = "auto",
    dtype: Any = "float64",
    nan_policy: str = "raise",
    progress: bool | str = "auto",
) -> Floats:
    """Draw replicates of a series.

    They are the very replicates that `bootstrap` reduces when it has the same `rng`. (`Blocks`
    takes its automatic length from the statistic; here that is the mean.)

    Parameters
    ----------
    data, scheme, axis
        As for `bootstrap`.
    length : int, optional
        The replicates' length; by default the data's. Gaps keep their positions, as NaN.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    numpy.ndarray
        float64, shaped ``(n_resamples, length)``, with a leading axis for many series.

    Examples
    --------
    >>> gs.simulate(gs.datasets.nile(), n_resamples=2, length=4, rng=1).round()
    array([[1096., 1180., 1034.,  821.],
           [1021., 1046.,  828.,  916.]])
    """
    series, scheme = read_data(data, nan_policy, axis), check_scheme(scheme)
    if length is None and len(series.samples) > 1:
        raise ValueError("length must be given for series of different lengths; got None")
    length = (
        series.samples[0].length
        if length is None
        else check_integer("length", length, 1, MAX_LENGTH)
    )

    with Run(n_resamples, rng, backend, dtype, progress) as run:
        shape = len(series.names), run.n_resamples, length
        remedy = (
            "Ask for fewer replicates, or pass your statistic to bootstrap, which keeps no paths."
        )
        check_fits_in_memory(8 * shape[0] * shape[1] * shape[2], remedy)

        def fit(sample: Sample) -> tuple[Frame, list[Note]]:
            process = scheme._fit(sample, run)
            return process.frame, process.notes + scheme._diagnose(sample, process)

        frames, _ = for_each_sample(series, fit)
        complete = sum(len(sample.positions) for sample, _ in frames) == shape[0]
        out = np.empty(shape) if complete else np.full(shape, np.nan)
        run.progress.announce(shape[0] * shape[1])
        for sample, frame in frames:
            plan = paths_plan(
                _stretched(frame.source, length), frame.locations, frame.scales, run.dtype
            )
            for span, paths in run.batches(plan, run.n_resamples):
                out[sample.positions[span.series], span.replicates] = paths
    return out if series.many else out[0]


def paths_plan(source: Source, locations: Floats, scales: Floats, dtype: str) -> Plan:
    """A plan whose output is shaped (series, replicates, time), in the data's units."""
    return Plan(
        source, (Paths(),), _Restore(locations, scales), source.length, dtype, path_copies=1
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


def _stretched(source: Source, length: int) -> Source:
    observed = source.observed
    if observed is not None:
        padding = max(0, length - source.length)
        observed = np.pad(observed[:, :length], [(0, 0), (0, padding)], constant_values=True)
    return replace(source, length=length, observed=observed)

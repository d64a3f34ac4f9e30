"""Replicates as whole paths, in the data's units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.inputs.series import Sample
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Paths
from gpusieve.plans.sampler import Sampler
from gpusieve.running.run import Run
from gpusieve.schemes.base import World


def paths_plan(sampler: Sampler, locations: Floats, scales: Floats, dtype: str) -> Plan:
    """A plan whose output is shaped (series, replicates, time)."""
    finish = _InDataUnits(locations, scales)
    return Plan(sampler, (Paths(),), finish, sampler.length, dtype, path_copies=1)


@dataclass(frozen=True, eq=False)
class _InDataUnits:
    locations: Floats
    scales: Floats

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        [paths] = reduced
        paths *= batch.aligned(self.scales)
        paths += batch.aligned(self.locations)
        return paths


def draw_paths(sample: Sample, world: World, run: Run, out: Floats) -> None:
    """Fills the sample's part of `out`, which is shaped (series, replicates, the user's rows)."""
    length = out.shape[2]
    if sample.placement is None:
        for span, paths in run.batches(_plan_of(world, length, run), run.n_resamples):
            out[sample.positions[span.series], span.replicates] = paths
        return

    steps, rows = _steps_and_rows(sample, length)
    plan = _plan_of(world, int(steps.max(initial=0)) + 1, run)
    for span, paths in run.batches(plan, run.n_resamples):
        positions = sample.positions[span.series, None]
        out[positions, span.replicates, rows] = paths[:, :, steps].transpose(0, 2, 1)


def _steps_and_rows(sample: Sample, length: int) -> tuple[Integers, Integers]:
    """The steps of a path that are shown, and their columns. They go on past the data's rows."""
    last = sample.rows[-1]
    rows = np.r_[sample.rows, last + 1 : length]
    was_trimmed = (rows > last) & (rows < sample.row_count)
    steps = np.flatnonzero((rows >= 0) & (rows < length) & ~was_trimmed)
    return steps, rows[steps]


def _plan_of(world: World, length: int, run: Run) -> Plan:
    """For paths of another length than the data's. Beyond the data they have no gaps."""
    observed = world.sampler.observed
    if observed is not None:
        padding = max(0, length - world.sampler.length)
        observed = np.pad(observed[:, :length], [(0, 0), (0, padding)], constant_values=True)
    sampler = replace(world.sampler, length=length, observed=observed)
    return paths_plan(sampler, world.locations, world.scales, run.dtype)

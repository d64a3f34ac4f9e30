"""The double bootstrap: a second layer of replicates calibrates the level (Beran, 1987).

Each replicate is refitted as if it were the data. A batch of them is then just a sample of many
series, whose own replicates run through the same fused kernels as any others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.inference.estimation import find_centres, fit_for, is_studentized
from gpusieve.inference.paths import paths_plan
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import BootstrapEstimate, Calibration
from gpusieve.plans.sampler import Purpose
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme, World
from gpusieve.schemes.interface import second_layer
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.planning import PlannedStatistic, plan_for, row_slices

_BATCH_VALUES = 1 << 20
MOST_REPLICATES = 2**31  # an inner replicate's number is outer * 2^32 + inner


def calibrate(
    estimates: Sequence[BootstrapEstimate],
    statistics: Sequence[Statistic],
    scheme: Scheme,
    process: Process,
    run: Run,
    n_inner: int,
) -> list[BootstrapEstimate]:
    """For each replicate, finds the share of its own replicates' roots that lie below its root.

    Those shares are uniform if the bootstrap is exact. Their quantiles are the levels to use.
    """
    outer_roots = [_outer_roots(resampled) for resampled in estimates]
    signed = [np.empty(roots.shape) for roots in outer_roots]
    magnitudes = [np.empty(roots.shape) for roots in outer_roots]

    outputs = sum(roots.shape[1] for roots in outer_roots)
    batch = max(1, _BATCH_VALUES // max(process.world.sampler.length, outputs * n_inner))
    for row in range(len(process.world.sampler)):
        inner_scheme = second_layer(scheme, process, row)
        biases = [np.nan_to_num(resampled.bias[row]) for resampled in estimates]
        for numbers, replicates in _as_samples(process.world, row, batch, run):
            refitted = fit_for(statistics, inner_scheme, replicates, run)
            refitted = refitted.with_sampler(purpose=Purpose.INNER, replicate_offsets=numbers << 32)
            for k, inner in enumerate(_inner_roots(statistics, biases, refitted, run, n_inner)):
                outer = outer_roots[k][row][:, numbers].T[:, :, None]
                signed[k][row][:, numbers] = _share_below(inner, outer).T
                magnitudes[k][row][:, numbers] = _share_below(np.abs(inner), np.abs(outer)).T

    return [
        replace(resampled, calibration=Calibration(Kept(signed[k]), Kept(magnitudes[k])))
        for k, resampled in enumerate(estimates)
    ]


def _outer_roots(resampled: BootstrapEstimate) -> Floats:
    root, offset = resampled.root("double")
    assert isinstance(root, Kept)
    return root.values - offset[:, :, None]


def _as_samples(world: World, row: int, batch: int, run: Run) -> Iterator[tuple[Integers, Sample]]:
    """One series' replicates, a batch at a time, with their numbers."""
    series = slice(row, row + 1)
    sampler = world.sampler.take(series)
    plan = paths_plan(sampler, world.locations[series], world.scales[series], run.dtype)
    for first in range(0, run.n_resamples, batch):
        numbers = np.arange(first, min(first + batch, run.n_resamples))
        paths = np.empty((len(numbers), sampler.length))
        for span, values in run.batches(plan, len(numbers), first):
            paths[span.first - first :][: span.count] = values[0]
        yield numbers, Sample(paths, np.full(len(numbers), sampler.positions[0]))


def _inner_roots(
    statistics: Sequence[Statistic],
    biases: Sequence[Floats],
    process: Process,
    run: Run,
    n_inner: int,
) -> list[Floats]:
    """A statistic with no centre of its own is taken to have the first layer's bias."""
    planned = [
        PlannedStatistic(
            statistic,
            is_studentized(statistic, "double"),
            find_centres(statistic, process, run, n_inner, Purpose.INNER_CENTRE)[0],
        )
        for statistic in statistics
    ]
    rows = run.collect(plan_for(planned, process.world, run.dtype), n_inner)
    roots = []
    for entry, bias, (values, pivots) in zip(planned, biases, row_slices(planned), strict=True):
        if entry.studentized:
            roots.append(rows[:, pivots])
        else:
            centres = entry.centres
            if centres is None:
                centres = rows[:, values].mean(axis=2) - bias
            roots.append(rows[:, values] - centres[:, :, None])
    return roots


def _share_below(inner: Floats, outer: Floats) -> Floats:
    """Ties count half, and the outer root half as well, so that no share is 0 or 1."""
    halves = np.count_nonzero(inner < outer, axis=2) + np.count_nonzero(inner <= outer, axis=2)
    return (halves + 1) / (2 * inner.shape[2] + 2)

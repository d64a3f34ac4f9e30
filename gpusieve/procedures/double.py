"""The double bootstrap: a second layer of replicates calibrates the level (Beran, 1987).

Each replicate is refitted as if it were the data. A batch of them is then just a sample of many
series, whose own replicates run through the same fused kernels as any others.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import BootstrapEstimate, Calibration
from gpusieve.plans.sampler import Purpose
from gpusieve.procedures.estimation import find_centres, fit_for, is_studentized
from gpusieve.procedures.simulate import paths_plan
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme
from gpusieve.schemes.interface import second_layer
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.planning import PlannedStatistic, plan_for, row_slices

_BATCH_VALUES = 1 << 20
MOST_REPLICATES = 2**31  # an inner replicate's number is outer * 2^32 + inner


def calibrate(
    parts: Sequence[BootstrapEstimate],
    statistics: Sequence[Statistic],
    scheme: Scheme,
    process: Process,
    run: Run,
    n_inner: int,
) -> list[BootstrapEstimate]:
    world, outer = process.world, []
    for part in parts:
        root, offset = part.root("double")
        assert isinstance(root, Kept)
        outer.append(root.values - offset[:, :, None])
    shares = [np.empty((2, *roots.shape)) for roots in outer]
    outputs = sum(roots.shape[1] for roots in outer)
    step = max(1, _BATCH_VALUES // max(world.sampler.length, outputs * n_inner))

    for row, position in enumerate(world.sampler.positions):
        own = slice(row, row + 1)
        plan = paths_plan(
            world.sampler.take(own), world.locations[own], world.scales[own], run.dtype
        )
        inner_scheme = second_layer(scheme, process, row)
        biases = [np.nan_to_num(part.bias[row]) for part in parts]
        for first in range(0, run.n_resamples, step):
            numbers = np.arange(first, min(first + step, run.n_resamples))
            paths = np.empty((len(numbers), world.sampler.length))
            for span, values in run.batches(plan, len(numbers), first):
                paths[span.first - first :][: span.count] = values[0]
            replicates = Sample(paths, np.full(len(numbers), position))
            refitted = fit_for(statistics, inner_scheme, replicates, run)
            refitted = refitted.with_sampler(purpose=Purpose.INNER, replicate_offsets=numbers << 32)
            inner_roots = _inner_roots(statistics, biases, refitted, run, n_inner)
            for share, roots, inner in zip(shares, outer, inner_roots, strict=True):
                here = roots[row][:, numbers].T[:, :, None]
                share[0, row][:, numbers] = _share_below(inner, here).T
                share[1, row][:, numbers] = _share_below(np.abs(inner), np.abs(here)).T
    return [
        replace(part, calibration=Calibration(Kept(share[0]), Kept(share[1])))
        for part, share in zip(parts, shares, strict=True)
    ]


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
    for item, bias, (values, pivots) in zip(planned, biases, row_slices(planned), strict=True):
        if item.studentized:
            roots.append(rows[:, pivots])
        else:
            centres = item.centres
            if centres is None:
                centres = rows[:, values].mean(axis=2) - bias
            roots.append(rows[:, values] - centres[:, :, None])
    return roots


def _share_below(inner: Floats, outer: Floats) -> Floats:
    """Ties count half, and the outer root half as well, so that no share is 0 or 1."""
    halves = np.count_nonzero(inner < outer, axis=2) + np.count_nonzero(inner <= outer, axis=2)
    return (halves + 1) / (2 * inner.shape[2] + 2)

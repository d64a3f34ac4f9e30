"""Condenses all the replicates of some series on a GPU, so that they are never downloaded."""

from typing import Any

import numpy as np

from gpusieve.arrays import Array, Namespace
from gpusieve.backends.cuda import guard
from gpusieve.backends.cuda.kernels import Variant
from gpusieve.backends.cuda.launch import THREADS, WARP, blocks, launch
from gpusieve.backends.cuda.transfers import pinned_copy
from gpusieve.backends.worker import Condensing
from gpusieve.intervals.multiple import PooledNull, Pooling
from gpusieve.intervals.outline import Outline, Outlining

# enum Figure of cuda_kernels/outlines.cu
_DEVIATION, _MIDDLE, _HALF_WIDTH, _FIRST_QUANTILE = range(4)


def condense_on_device(
    cupy: Namespace, replicates: Array, condensing: Condensing[Any], series: slice
) -> Any:
    """What `condensing.condense` gives on the host."""
    if isinstance(condensing, Pooling):
        return _pooled(cupy, replicates, condensing, series)
    assert isinstance(condensing, Outlining)
    return _outlined(cupy, replicates, condensing)


def _pooled(cupy: Namespace, sums: Array, pooling: Pooling, series: slice) -> PooledNull:
    series_count, _, count = sums.shape
    empty = PooledNull.empty(count)
    centres = cupy.asarray(pooling.centres[series])
    counts = cupy.asarray(empty.counts)
    maxima = cupy.asarray(empty.maxima)
    arguments = count, *pooling.kernel_arguments, centres, sums, counts, maxima
    launch(cupy, "pool_pivots", Variant(), (series_count, 1, 1), WARP, *arguments)

    pooled = PooledNull(counts.get(), maxima.get())
    guard.check_pooling(pooling, sums, series, pooled)
    return pooled


def _outlined(cupy: Namespace, errors: Array, outlining: Outlining) -> Outline:
    errors = errors.reshape(-1, outlining.points, errors.shape[2])
    curves, points, count = errors.shape
    probabilities = cupy.asarray(outlining.rungs.probabilities)
    stride = _FIRST_QUANTILE + len(probabilities)

    figures = cupy.empty((curves, points, stride))
    sizes = count, len(probabilities), 2 * outlining.rungs.of_box
    arrays = probabilities, cupy.sort(errors, axis=2), figures
    launch(cupy, "outline_points", Variant(), (curves * points, 1, 1), WARP, *sizes, *arrays)

    excess = cupy.empty((curves, count))
    arguments = count, points, stride, figures, errors, excess
    launch(cupy, "farthest_points", Variant(), (curves * blocks(count), 1, 1), THREADS, *arguments)

    by_figure = pinned_copy(figures).mT
    middles = by_figure[:, _MIDDLE]
    halves = by_figure[:, _HALF_WIDTH]
    outline = Outline(
        limits=by_figure[:, _FIRST_QUANTILE:].reshape(curves, -1, 2, points),
        box=np.stack([middles - halves, middles + halves], axis=1),
        deviations=by_figure[:, _DEVIATION],
        excess=pinned_copy(excess),
    )
    guard.check_outline(outlining, errors, outline)
    return outline

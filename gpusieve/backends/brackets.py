"""Brackets that almost always hold a replicate's quantile, and few of its other values.

They come from a few pilot paths, so they suit any scheme. They affect speed and memory only:
a replicate whose quantile falls outside is selected again without them.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, divide_up, slices_of
from gpusieve.backends.packing import Packed
from gpusieve.plans.reductions import OrderStatistics

BEYOND = 1e30  # as in cuda_kernels/portable.cuh
_DEVIATIONS = 5.5  # of a replicate's share, on each side
_PIECES = 32  # of the pilots, whose scatter gives that deviation
_VALUES_A_SERIES = 1 << 18
_PILOT_VALUES = 1 << 22  # at a time, over several series


class Brackets(NamedTuple):
    ends: np.ndarray  # (quantiles, series, 2)
    capacity: int  # room for the values between them


def find_brackets(
    packed: Packed, reduction: OrderStatistics, pilot_paths: Callable[[slice, int], Floats]
) -> Brackets:
    """`pilot_paths(rows, count)` gives the first replicates of some series, with NaN at gaps."""
    return packed.once(reduction, lambda: _find(packed, reduction, pilot_paths))


def _find(
    packed: Packed, reduction: OrderStatistics, pilot_paths: Callable[[slice, int], Floats]
) -> Brackets:
    ranks = reduction.ranks[packed.series]
    length = packed.sampler.length
    count = int(np.clip(_VALUES_A_SERIES // length, 1, _PIECES))
    step = max(1, _PILOT_VALUES // (count * length))
    pilots = (pilot_paths(rows, count) for rows in slices_of(len(ranks), step))

    ends = np.empty((ranks.shape[1], len(ranks), 2), packed.dtype)
    widest = 0.0
    for row, paths in enumerate(itertools.chain.from_iterable(pilots)):
        present = packed.present[row]
        if present < length:
            paths = paths[:, ~np.isnan(paths[0])]
        ordered = np.sort(paths, axis=None)
        for quantile, share in enumerate((ranks[row] + 1) / present):
            margin = _margin(paths <= ordered[int(share * (ordered.size - 1))], share)
            low, high = np.rint(np.array([share - margin, share + margin]) * ordered.size)
            ends[quantile, row, 0] = ordered[int(low)] if low > 0 else -BEYOND
            ends[quantile, row, 1] = ordered[int(high)] if high < ordered.size else BEYOND
            widest = max(widest, 2 * margin * present)

    capacity = int(1.4 * widest) + 32  # a replicate may have more values there than the pilots
    return Brackets(ends, min(length, capacity))


def _margin(below: Flags, share: float) -> float:
    """How far the share of a replicate's values below a pilot quantile may be from the pilot's."""
    count, length = below.shape
    pieces = min(divide_up(_PIECES, count), length)
    shares = below[:, : length // pieces * pieces].reshape(count * pieces, -1).mean(axis=1)
    variance = max(shares.var() / pieces, share * (1 - share) / length / 4)
    return _DEVIATIONS * np.sqrt(variance * (1 + 1 / count)) + 8 / length

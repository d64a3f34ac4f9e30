"""Folds replicates on a GPU, so that only their tallies are downloaded."""

import numpy as np

from gpusieve.arrays import Array, Namespace
from gpusieve.backends.cuda import guard
from gpusieve.backends.cuda.kernels import Variant
from gpusieve.backends.cuda.launch import THREADS, blocks, launch
from gpusieve.backends.cuda.transfers import pinned_copy
from gpusieve.intervals.summary import QUANTUM, Tally

_VALUES_A_THREAD = 32  # as in histogram.cu
_FETCHED_BINS = 1 << 21


class DeviceTally:
    def __init__(self, cupy: Namespace, tally: Tally, series: slice) -> None:
        self.cupy = cupy
        self.tally = tally
        self.series = series
        self.bins = bins = tally.bins_of(series)
        self._units = [cupy.asarray(array, order="C") for array in (bins.centres, bins.scales)]
        self._counts = cupy.zeros((*bins.centres.shape, 2 * bins.half), np.int64)
        self._totals = cupy.asarray(np.tile([0, 0, -np.inf, -np.inf], (*bins.centres.shape, 1)))
        self._empty = True

    def add(self, values: Array) -> None:
        bins = self.bins
        count = values.shape[2]
        tiles = blocks(count, THREADS * _VALUES_A_THREAD)
        arrays = *self._units, values, self._counts, self._totals
        grid = (tiles * bins.centres.size, 1, 1)
        sizes = (count, tiles, bins.bits, bins.half)
        launch(self.cupy, "fold_histogram", Variant(), grid, THREADS, *sizes, *arrays)
        if self._empty:
            guard.check_tally(bins, values, self._counts, self._totals)
        self._empty = False

    def hand_over(self) -> None:
        totals = np.moveaxis(self._totals.get(), 2, 0)
        counts = self._counts.reshape(-1)
        self.tally.add_totals(self.series, totals[:2] * QUANTUM, -totals[2], totals[3])
        for first in range(0, counts.size, _FETCHED_BINS):
            piece = pinned_copy(counts[first : first + _FETCHED_BINS])
            used = np.flatnonzero(piece != 0)
            self.tally.add_counts(self.series, first + used, piece[used])

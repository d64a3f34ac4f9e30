"""Sums of powers of replicates, in bounded memory and in an order that threads cannot change."""

import itertools

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.extension import host_loops
from gpusieve.intervals.quantiles import CHUNK, Block, map_pieces, row_blocks


class PowerSums:
    """Of z and of z^2, for z = ((value - origin) / unit)^power, along the last axis."""

    def __init__(self, values: Floats, origins: Floats, units: Floats, power: int) -> None:
        self.values = values
        self.origins = origins
        self.units = units
        self.power = power
        self._starts = range(0, values.shape[2], CHUNK)
        self._sums = np.empty((len(self._starts), *origins.shape, 2))
        self._done = np.zeros(self._sums.shape[:3], bool)

    @np.errstate(invalid="ignore")  # infinite replicates are reported elsewhere
    def add(self, block: Block, start: int) -> None:
        """One chunk. Whoever has just read it finds it still in the cache."""
        if self._done[start // CHUNK][block].all():
            return
        z = self.values[block][:, :, start : start + CHUNK]
        origins = self.origins[block]
        if self.power > 1 or (self.units[block] != 1).any():
            z = ((z - origins[:, :, None]) / self.units[block][:, :, None]) ** self.power
            origins = np.zeros(origins.shape)
        self._sums[start // CHUNK][block] = _sums_and_squares(z, origins)
        self._done[start // CHUNK][block] = True

    @np.errstate(invalid="ignore")
    def totals(self, threads: int) -> Floats:
        if not self._done.all():
            pieces = itertools.product(row_blocks(self.values.shape), self._starts)
            map_pieces(lambda piece: self.add(*piece), pieces, self.values.size, threads)
        return np.moveaxis(self._sums.cumsum(axis=0)[-1], 2, 0)


def _sums_and_squares(values: Floats, origins: Floats) -> Floats:
    loops = host_loops()
    if not loops:
        z = values - origins[:, :, None]
        return np.stack([z.sum(axis=2), np.square(z, out=z).sum(axis=2)], axis=2)

    sums = np.empty((*origins.shape, 2))
    values = np.ascontiguousarray(values)
    origins = np.ascontiguousarray(origins)
    loops.sums_and_squares(origins.size, values.shape[2], values, origins, sums)
    return sums

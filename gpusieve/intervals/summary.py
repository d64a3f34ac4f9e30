"""A mergeable summary of replicates: a fine histogram, two sums and the extremes.

A value is standardised to z and binned by the leading bits of the float 1 + |z|. Bins are thus
even near the centre and widen in proportion in the tails, and every backend bins alike. All
parts merge exactly, so a summary does not depend on how the run was cut up.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.inputs.ram import check_fits_in_memory
from gpusieve.plans.plan import Batch

OCTAVES = 10  # the last bin holds all beyond |z| = 2^10 - 1
_SERIES_BYTES = 1 << 28  # of address space; the pages of empty bins are never touched
_ONE = np.float64(1).view(np.int64)
_QUANTUM = 2.0**-20  # sums of multiples of this are exact in any order


def _bits(rows: int, replicates: int) -> int:
    # The Monte Carlo error of a quantile is over 1.25 / sqrt(replicates) standard deviations.
    wanted = math.ceil(math.log2(8 * math.sqrt(replicates)))
    return max(1, min(wanted, int(math.log2(_SERIES_BYTES / (16 * OCTAVES * rows)))))


def summary_bytes(rows: int, replicates: int) -> int:
    """For one series."""
    return 16 * rows * OCTAVES << _bits(rows, replicates)


@dataclass(frozen=True, eq=False)
class Bins:
    centres: Floats  # (series, rows)
    scales: Floats
    bits: int  # an octave of 1 + |z| has 2^bits bins

    @classmethod
    def fitted_to(cls, pilot: Floats, at_zero: Any, replicates: int) -> "Bins":
        """Bins for `replicates` values like the pilot's. Rows `at_zero` are centred on zero."""
        pilot = np.nan_to_num(pilot, posinf=0, neginf=0)
        centres = np.where(at_zero, 0, np.median(pilot, axis=2))
        deviations = np.abs(pilot - centres[:, :, None])
        scales = np.where(deviations.any(axis=2), 1.25 * deviations.mean(axis=2), np.abs(centres))
        return cls(centres, np.where(scales > 0, scales, 1), _bits(pilot.shape[1], replicates))

    @property
    def half(self) -> int:
        """The number of bins on each side of the centre."""
        return OCTAVES << self.bits

    def take(self, series: Any) -> "Bins":
        return replace(self, centres=self.centres[series], scales=self.scales[series])

    def index(self, standardised: Floats) -> Integers:
        steps = (np.abs(standardised) + 1).view(np.int64) - _ONE >> 52 - self.bits
        np.minimum(steps, self.half - 1, out=steps)
        return self.half + (steps ^ standardised.view(np.int64) >> 63)

    def distance(self, steps: Any) -> Floats:
        """|z| at the inner edge of the bin that lies `steps` from the centre."""
        return np.asarray((np.asarray(steps, np.int64) << 52 - self.bits) + _ONE).view(float) - 1


class Summary:
    """The replicates so far of the series from `first_series` on. Threads may share it."""

    def __init__(self, bins: Bins, first_series: int = 0) -> None:
        shape = bins.centres.shape
        check_fits_in_memory(16 * bins.half * math.prod(shape), "Pass fewer series at a time.")
        self.bins, self.first_series = bins, first_series
        self.counts = np.zeros((*shape, 2 * bins.half), np.int64)
        self.sums = np.zeros((2, *shape))  # of z and of z^2 - 1
        self.lowest, self.highest = np.full(shape, np.inf), np.full(shape, -np.inf)
        self._lock = threading.Lock()

    @classmethod
    def stacked(cls, summaries: Sequence["Summary"]) -> "Summary":
        """The series of summaries with equally fine bins, one after another."""
        centres = np.concatenate([summary.bins.centres for summary in summaries])
        scales = np.concatenate([summary.bins.scales for summary in summaries])
        whole, first = cls(Bins(centres, scales, summaries[0].bins.bits)), 0
        for summary in summaries:
            whole.merge(summary, first)
            first += len(summary.counts)
        return whole

    def standardise(self, batch: Batch, values: Array) -> Array:
        """Take in all of a batch but its bin counts, and return the z to be counted."""
        own, xp = self._own(batch.series), batch.xp
        here = Batch(xp, own)
        standardised = (values - here.own(self.bins.centres)) / here.own(self.bins.scales)
        units = standardised / _QUANTUM
        sums = [
            xp.rint(units).sum(axis=2),
            xp.rint(units * standardised - 1 / _QUANTUM).sum(axis=2),
        ]
        parts = xp.stack([*sums, values.min(axis=2), values.max(axis=2)])
        parts = parts if xp is np else parts.get()
        self._add_totals(own, parts[:2] * _QUANTUM, parts[2], parts[3])
        return standardised

    def add_values(self, series: slice, values: Floats) -> None:
        places = self.bins.index(self.standardise(Batch(np, series), values))
        counts = self.counts[self._own(series)]
        places += np.arange(0, counts.size, counts.shape[2]).reshape(*counts.shape[:2], 1)
        with self._lock:
            np.add.at(counts.reshape(-1), places.reshape(-1), 1)

    def add_counts(self, series: slice, counts: Integers) -> None:
        used = np.nonzero(counts)
        with self._lock:
            self.counts[self._own(series)][used] += counts[used]

    def merge(self, other: "Summary", shift: int = 0) -> None:
        first = other.first_series + shift
        series = slice(first, first + len(other.counts))
        self.add_counts(series, other.counts)
        self._add_totals(self._own(series), other.sums, other.lowest, other.highest)

    def _add_totals(self, own: slice, sums: Floats, lowest: Floats, highest: Floats) -> None:
        with self._lock:
            self.sums[:, own] += sums
            self.lowest[own] = np.minimum(self.lowest[own], lowest)
            self.highest[own] = np.maximum(self.highest[own], highest)

    def _own(self, series: slice) -> slice:
        return slice(series.start - self.first_series, series.stop - self.first_series)

    def __getstate__(self) -> dict[str, Any]:
        """Most bins are empty, so only the others are stored or sent."""
        used, state = np.nonzero(self.counts), {k: v for k, v in vars(self).items() if k != "_lock"}
        return state | {"counts": (self.counts.shape, used, self.counts[used])}

    def __setstate__(self, state: dict[str, Any]) -> None:
        shape, used, counts = state["counts"]
        vars(self).update(state, _lock=threading.Lock(), counts=np.zeros(shape, np.int64))
        self.counts[used] = counts

    @classmethod
    def of_state(cls, state: dict[str, Any]) -> "Summary":
        summary = cls.__new__(cls)
        summary.__setstate__(state)
        return summary

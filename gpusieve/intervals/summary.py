"""A mergeable summary of replicates: a fine histogram, two sums and the extremes.

A value is standardised to z and binned by the leading bits of the float 1 + |z|. Bins are thus
even near the centre and widen in proportion in the tails, and every backend bins alike. All
parts merge exactly, so a summary does not depend on how the run was cut up.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers

OCTAVES = 10  # the last bin holds all beyond |z| = 2^10 - 1
QUANTUM = 2.0**-20  # sums of multiples of this are exact in any order
_SERIES_BYTES = 1 << 28  # of address space; the pages of empty bins are never touched
_ONE = np.float64(1).view(np.int64)
_MANTISSA_BITS = 52
_SIGN_BIT = 63
_SD_PER_MEAN_DEVIATION = 1.25  # sqrt(pi / 2), as for a normal


def _bits(rows: int, replicates: int) -> int:
    # The Monte Carlo error of a quantile is over 1.25 / sqrt(replicates) standard deviations.
    wanted = math.ceil(math.log2(8 * math.sqrt(replicates)))
    return max(1, min(wanted, int(math.log2(_SERIES_BYTES / (16 * OCTAVES * rows)))))


def tally_bytes(rows: int, replicates: int) -> int:
    """For one series, while it is being run."""
    return 16 * rows * OCTAVES << _bits(rows, replicates)


def summary_bytes(rows: int, replicates: int) -> int:
    """For one series. Values seldom lie beyond three octaves."""
    return 8 * rows * min(replicates, 6 << _bits(rows, replicates))


@dataclass(frozen=True, eq=False)
class Bins:
    centres: Floats  # (series, rows)
    scales: Floats
    bits: int  # an octave of 1 + |z| has 2^bits bins

    @classmethod
    def fitted_to(cls, pilot: Floats, at_zero: Flags | bool, replicates: int) -> "Bins":
        """Bins for `replicates` values like the pilot's. Rows `at_zero` are centred on zero."""
        pilot = np.nan_to_num(pilot, posinf=0, neginf=0)
        centres = np.where(at_zero, 0, np.median(pilot, axis=2))
        deviations = np.abs(pilot - centres[:, :, None])
        spreads = _SD_PER_MEAN_DEVIATION * deviations.mean(axis=2)
        scales = np.where(deviations.any(axis=2), spreads, np.abs(centres))
        return cls(centres, np.where(scales > 0, scales, 1), _bits(pilot.shape[1], replicates))

    @property
    def half(self) -> int:
        """The number of bins on each side of the centre."""
        return OCTAVES << self.bits

    def take(self, series: slice | tuple[slice, slice]) -> "Bins":
        return replace(self, centres=self.centres[series], scales=self.scales[series])

    def index(self, standardised: Floats) -> Integers:
        # The bits of a positive float rise with it: its exponent, and then its mantissa.
        above_one = (np.abs(standardised) + 1).view(np.int64) - _ONE
        steps = above_one >> (_MANTISSA_BITS - self.bits)
        np.minimum(steps, self.half - 1, out=steps)

        signs = standardised.view(np.int64) >> _SIGN_BIT  # all ones where it is negative
        return self.half + (steps ^ signs)  # there that is -steps - 1

    def distance(self, steps: Integers | int) -> Floats:
        """|z| at the inner edge of the bin that lies `steps` from the centre."""
        above_one = np.asarray(steps, np.int64) << (_MANTISSA_BITS - self.bits)
        return np.asarray(above_one + _ONE).view(float) - 1


class Occupied(NamedTuple):
    """The bins that hold anything, row after row, in the smallest types that do."""

    starts: Integers  # of each row, and the end of the last
    bins: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, places: Integers, counts: Integers, rows: int, width: int) -> "Occupied":
        """`places` count through all the rows, and rise."""
        starts = np.searchsorted(places, np.arange(rows + 1) * width)
        bins = places - np.repeat(np.arange(rows) * width, np.diff(starts))
        bin_type = np.min_scalar_type(width)
        count_type = np.min_scalar_type(counts.max(initial=0))
        return cls(starts, bins.astype(bin_type), counts.astype(count_type))

    def places(self, width: int) -> Integers:
        firsts = np.arange(len(self.starts) - 1) * width
        return np.repeat(firsts, np.diff(self.starts)) + self.bins


@dataclass(frozen=True, eq=False)
class Summary:
    """All the replicates of the series from `first_series` on. Arrays are (series, rows)."""

    bins: Bins
    occupied: Occupied
    sums: Floats  # of z, and of z^2 - 1
    lowest: Floats
    highest: Floats
    first_series: int = 0

    @classmethod
    def stacked(cls, pieces: Sequence["Summary"]) -> "Summary":
        """The series of summaries with equally fine bins, one after another."""
        if len(pieces) == 1:
            return pieces[0]
        bins = Bins(
            centres=np.concatenate([piece.bins.centres for piece in pieces]),
            scales=np.concatenate([piece.bins.scales for piece in pieces]),
            bits=pieces[0].bins.bits,
        )
        sizes = np.concatenate([[0], *(np.diff(piece.occupied.starts) for piece in pieces)])
        occupied = Occupied(
            starts=sizes.cumsum(),
            bins=np.concatenate([piece.occupied.bins for piece in pieces]),
            counts=np.concatenate([piece.occupied.counts for piece in pieces]),
        )
        return cls(
            bins,
            occupied,
            sums=np.concatenate([piece.sums for piece in pieces], axis=1),
            lowest=np.concatenate([piece.lowest for piece in pieces]),
            highest=np.concatenate([piece.highest for piece in pieces]),
        )

    def take(self, series: slice) -> "Summary":
        rows = self.lowest.shape[1]
        starts = self.occupied.starts[series.start * rows : series.stop * rows + 1]
        entries = slice(starts[0], starts[-1])
        return Summary(
            self.bins.take(series),
            Occupied(
                starts - starts[0], self.occupied.bins[entries], self.occupied.counts[entries]
            ),
            self.sums[:, series],
            self.lowest[series],
            self.highest[series],
        )

    def histogram(self, series: int, row: int, magnitude: bool) -> tuple[Integers, Integers]:
        """A row's bins in use, as steps from the centre, and the running total of their counts."""
        first = series * self.lowest.shape[1] + row
        entries = slice(*self.occupied.starts[first : first + 2])
        steps = self.occupied.bins[entries].astype(np.int64) - self.bins.half
        counts = self.occupied.counts[entries]
        if magnitude:
            folded = np.bincount(steps ^ (steps >> _SIGN_BIT), counts)  # -1 joins 0, -2 joins 1
            steps = np.flatnonzero(folded != 0)
            counts = folded[steps]
        return steps, counts.astype(np.int64).cumsum()

    def state(self) -> dict[str, Any]:
        """The fields as they are stored."""
        shape = (*self.lowest.shape, 2 * self.bins.half)
        used = np.unravel_index(self.occupied.places(shape[2]), shape)
        return {
            "bins": self.bins,
            "first_series": self.first_series,
            "sums": self.sums,
            "lowest": self.lowest,
            "highest": self.highest,
            "counts": (shape, used, self.occupied.counts.astype(np.int64)),
        }

    @classmethod
    def of_state(cls, counts: tuple[Any, ...], **fields: Any) -> "Summary":
        shape, used, values = counts
        places = np.ravel_multi_index(used, shape)
        return cls(occupied=Occupied.of(places, values, shape[0] * shape[1], shape[2]), **fields)


class Tally:
    """The replicates so far of the series from `first_series` on. Threads may share it."""

    def __init__(self, bins: Bins, first_series: int = 0) -> None:
        shape = bins.centres.shape
        self.bins = bins
        self.first_series = first_series
        self.counts = np.zeros((*shape, 2 * bins.half), np.int64)
        self.sums = np.zeros((2, *shape))
        self.lowest = np.full(shape, np.inf)
        self.highest = np.full(shape, -np.inf)
        self._lock = threading.Lock()

    def bins_of(self, series: slice) -> Bins:
        return self.bins.take(self._rows(series))

    def add_values(self, series: slice, values: Floats) -> None:
        bins = self.bins_of(series)
        counts = self.counts[self._rows(series)]
        standardised = (values - bins.centres[:, :, None]) / bins.scales[:, :, None]

        # z and z^2 - 1 are rounded to whole quanta before they are added.
        quanta = standardised / QUANTUM
        of_values = np.rint(quanta).sum(axis=2)
        of_squares = np.rint(quanta * standardised - 1 / QUANTUM).sum(axis=2)
        sums = np.stack([of_values, of_squares]) * QUANTUM
        self.add_totals(series, sums, values.min(axis=2), values.max(axis=2))
        places = bins.index(standardised)
        places += np.arange(0, counts.size, counts.shape[2]).reshape(*counts.shape[:2], 1)
        with self._lock:
            np.add.at(counts.reshape(-1), places.reshape(-1), 1)

    def add_counts(self, series: slice, places: Integers, counts: Integers) -> None:
        """`places` count through the bins of these series, and none comes twice."""
        with self._lock:
            self.counts[self._rows(series)].reshape(-1)[places] += counts

    def add_totals(self, series: slice, sums: Floats, lowest: Floats, highest: Floats) -> None:
        rows = self._rows(series)
        with self._lock:
            self.sums[:, rows] += sums
            self.lowest[rows] = np.minimum(self.lowest[rows], lowest)
            self.highest[rows] = np.maximum(self.highest[rows], highest)

    def merge(self, other: Summary) -> None:
        series = slice(other.first_series, other.first_series + len(other.lowest))
        places = other.occupied.places(2 * self.bins.half)
        self.add_counts(series, places, other.occupied.counts.astype(np.int64))
        self.add_totals(series, other.sums, other.lowest, other.highest)

    def summary(self) -> Summary:
        flat = self.counts.reshape(-1)
        places = np.flatnonzero(flat != 0)
        occupied = Occupied.of(places, flat[places], self.lowest.size, 2 * self.bins.half)
        return Summary(self.bins, occupied, self.sums, self.lowest, self.highest, self.first_series)

    def _rows(self, series: slice) -> slice:
        return slice(series.start - self.first_series, series.stop - self.first_series)

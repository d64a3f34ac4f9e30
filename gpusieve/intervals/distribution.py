"""Bootstrap distributions, kept whole or summarised, behind one interface.

Each holds a row of replicates for every series and output, and answers with (series, outputs).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from gpusieve.arrays import Floats, Integers, ratio
from gpusieve.intervals.powers import PowerSums
from gpusieve.intervals.quantiles import row_quantiles
from gpusieve.intervals.summary import Summary
from gpusieve.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Kept:
    values: Floats  # (series, outputs, replicates)
    threads: int = field(default=1, metadata={"stored": False})

    @property
    def count(self) -> int:
        return self.values.shape[2]

    def rows(self, rows: slice) -> "Kept":
        return Kept(self.values[:, rows], self.threads)

    @property
    def mean(self) -> Floats:
        return self._moments[0]

    @property
    def deviation(self) -> Floats:
        return self._moments[1]

    @cached_property
    def _sums(self) -> PowerSums:
        # Measured from the first replicate, equal values have no spread at all.
        origins = self.values[:, :, 0]

        # Only squares that would underflow or overflow need a unit, which the first few give.
        sizes = np.abs(self.values[:, :, :64] - origins[:, :, None]).max(axis=2)
        is_extreme = (sizes < 1e-100) | (sizes > 1e100)
        units = np.where(is_extreme & (sizes > 0), sizes, 1)
        return PowerSums(self.values, origins, units, 1)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        sums = self._sums
        first, second = sums.totals(self.threads)
        shift = first / self.count
        variance = np.maximum(second - first * shift, 0) / (self.count - 1 or np.nan)
        return sums.origins + sums.units * shift, sums.units * np.sqrt(variance)

    def kurtosis(self) -> Floats:
        units = np.where(self.deviation > 0, self.deviation, 1)
        return PowerSums(self.values, self.mean, units, 2).totals(self.threads)[1] / self.count

    def quantiles(self, probabilities: Sequence[Floats | float], magnitude: bool = False) -> Floats:
        """For each of the probabilities, which may differ from row to row. NumPy's default rule."""
        wanted = _by_row(probabilities, self.values.shape[:2])
        # A band asks again for the quantiles of the pointwise intervals.
        key = (wanted.tobytes(), magnitude)
        remembered = self._last_quantiles
        result = remembered.get(key)
        if result is None:
            beside = None if magnitude else self._sums.add  # pivots need no moments
            by_row = row_quantiles(self.values, wanted, magnitude, self.threads, beside)
            result = np.moveaxis(by_row, 2, 0)
            remembered.clear()
            remembered[key] = result
        return result.copy()

    @cached_property
    def _last_quantiles(self) -> dict[tuple[bytes, bool], Floats]:
        return {}

    def row_quantiles(self, row: tuple[int, ...], probabilities: Floats) -> Floats:
        return np.quantile(self.values[row], probabilities)

    def quantile_error(self, at: Floats) -> Floats:
        return np.zeros(at.shape)


@dataclass(frozen=True, eq=False)
class Summarised:
    summary: Summary
    count: int
    own: slice  # its rows among the summary's

    def rows(self, rows: slice) -> "Summarised":
        return Summarised(self.summary, self.count, rows)

    @property
    def _centres(self) -> Floats:
        return self.summary.bins.centres[:, self.own]

    @property
    def _scales(self) -> Floats:
        return self.summary.bins.scales[:, self.own]

    @property
    def mean(self) -> Floats:
        return self._centres + self._scales * self.summary.sums[0][:, self.own] / self.count

    @property
    def deviation(self) -> Floats:
        sums, excesses = self.summary.sums[:, :, self.own]  # of z, and of z^2 - 1
        squares_about_mean = np.maximum(excesses + self.count - sums**2 / self.count, 0)
        return self._scales * np.sqrt(squares_about_mean / (self.count - 1 or np.nan))

    def kurtosis(self) -> Floats:
        result = np.empty(self._centres.shape)
        for row in np.ndindex(result.shape):
            steps, totals = self._histogram(row, magnitude=False)
            counts = np.diff(totals, prepend=0)
            lows, highs = self._edges(row, steps, False)
            z = ratio((lows + highs) / 2 - self.mean[row], self.deviation[row])
            result[row] = (counts * z**4).sum() / self.count
        return result

    def quantiles(self, probabilities: Sequence[Floats | float], magnitude: bool = False) -> Floats:
        """As for `Kept`, with the values of a bin taken to be evenly spread over it."""
        wanted = _by_row(probabilities, self._centres.shape)
        result = np.empty(wanted.shape)
        for row in np.ndindex(self._centres.shape):
            result[row] = self.row_quantiles(row, wanted[row], magnitude)
        return np.moveaxis(result, 2, 0)

    def row_quantiles(
        self, row: tuple[int, ...], probabilities: Floats, magnitude: bool = False
    ) -> Floats:
        steps, totals = self._histogram(row, magnitude)
        places = probabilities * (self.count - 1)
        ranks = np.stack([np.floor(places), np.ceil(places)])
        bins = np.searchsorted(totals, ranks, side="right")
        before = np.where(bins, totals[bins - 1], 0)
        lows, highs = self._edges(row, steps[bins], magnitude)
        through_bin = (ranks - before + 0.5) / (totals[bins] - before)
        lower, upper = lows + through_bin * (highs - lows)
        return lower + (places - ranks[0]) * (upper - lower)

    def quantile_error(self, at: Floats) -> Floats:
        """A bound on the error of a quantile near `at`: the width of a bin there."""
        bins = self.summary.bins
        ranges = (self.summary.highest - self.summary.lowest)[:, self.own]
        distances = np.abs(at - self._centres) / self._scales
        widths = self._scales * (1 + distances) / 2**bins.bits
        is_in_last_bin = ~(distances < bins.distance(bins.half - 1))  # which has no outer edge
        return np.where(is_in_last_bin, ranges, np.minimum(widths, ranges))

    def _histogram(self, row: tuple[int, ...], magnitude: bool) -> tuple[Integers, Integers]:
        """Magnitudes need bins centred on zero."""
        return self.summary.histogram(row[0], (self.own.start or 0) + row[1], magnitude)

    def _edges(self, row: tuple[int, ...], steps: Integers, magnitude: bool) -> Floats:
        """The low and high edges of the bins that lie `steps` from the centre."""
        summary = self.summary
        bins = self.summary.bins
        steps = np.stack([steps, steps + 1])
        lowest = summary.lowest[:, self.own][row]
        highest = summary.highest[:, self.own][row]
        if magnitude:
            highest = max(abs(lowest), abs(highest))
            lowest = 0
        distances = np.where(np.abs(steps) < bins.half, bins.distance(np.abs(steps)), np.inf)
        edges = self._centres[row] + self._scales[row] * np.copysign(distances, steps)
        return np.clip(edges, lowest, highest)


Distribution: TypeAlias = Kept | Summarised


def _by_row(probabilities: Sequence[Floats | float], shape: tuple[int, ...]) -> Floats:
    """(series, outputs, probabilities)"""
    table = np.empty((*shape, len(probabilities)))
    for k, probability in enumerate(probabilities):
        table[:, :, k] = probability
    return table


def stack_series(pieces: Sequence[Distribution]) -> Distribution:
    """The series of several runs with the same rows and replicates, one after another."""
    first = pieces[0]
    if len(pieces) == 1:
        return first
    if isinstance(first, Kept):
        values = [piece.values for piece in pieces if isinstance(piece, Kept)]
        return Kept(np.concatenate(values), first.threads)
    summaries = [piece.summary for piece in pieces if isinstance(piece, Summarised)]
    return Summarised(Summary.stacked(summaries), first.count, first.own)

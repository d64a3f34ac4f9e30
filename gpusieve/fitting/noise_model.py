"""The noise about a fit, as an average over models, and the errors that it gives weighted sums.

One fitted model hides how little a short series says about its slow swings. So every model of a
bank is weighed by its likelihood, and an error's distribution is the weighted mixture of theirs.

Values are (series, time). A basis is (series or 1, curves, time): orthonormal curves that span the
fit, with zeros at the gaps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Floats, Integers, equal_rows, projection, ratio, rows_of
from gpusieve.fitting.noise_bank import Assumptions
from gpusieve.fitting.noise_blocks import NoiseBlock
from gpusieve.row_loops import RowLoops, Table, fetched, host_row_loops, joined_on_host

_BLOCK_VALUES = 1 << 18  # of the series that are weighed together
_LEAST_COUNTED = 64  # points; a shorter series takes as much room, for its models' weights
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """The weighed models of each series' noise."""

    residuals: Floats  # with NaN at the gaps
    units: Floats  # the largest of each series, in which no square overflows
    blocks: list[NoiseBlock]

    @classmethod
    def of(
        cls, values: Floats, basis: Floats, assumptions: Assumptions, device: RowLoops | None = None
    ) -> "NoiseModel":
        """With a `device`, the models are weighed there, and stay there until they are needed."""
        residuals = _residuals(values, basis)
        units = np.fmax.reduce(np.abs(residuals), axis=1)
        scaled = ratio(residuals, units[:, None])
        loops = device or host_row_loops()
        blocks = [
            NoiseBlock.of(rows, times, scaled[rows], rows_of(basis, rows), assumptions, loops)
            for rows, times in _in_blocks(values)
        ]
        return cls(residuals, units, blocks)

    def error_scales(self, weights: Floats, factors: Floats | None = None) -> Table:
        """Standard deviations, (series, sums, DRAWS). A sum's error is a normal times any of them.

        `weights` is (series or 1, sums, time), with zeros at the gaps. Each series' sums may be
        multiplied by its one of the `factors`.
        """
        sizes = np.abs(weights).max(axis=2)
        unit_weights = ratio(weights, sizes[:, :, None])
        units = self.units if factors is None else self.units * factors
        scales = [block.error_scales(unit_weights, sizes * units[:, None]) for block in self.blocks]
        if len(scales) == 1:
            return scales[0]
        loops = self.blocks[0].loops
        return loops.joined(scales, self._order) if loops else self._joined(scales)

    def spread_slopes(self, weights: Floats) -> Floats:
        """(series, sums): the slope of a sample's log standard deviation on each of its sums.

        For the mean it is the third moment over twice the squared variance. Any other sum moves
        the mean by sum(w) / (n sum(w^2)) for each unit.
        """
        observed = ~np.isnan(self.residuals)
        counts = observed.sum(axis=1)
        scaled = ratio(np.where(observed, self.residuals, 0), self.units[:, None])
        squares = scaled**2
        variances = squares.sum(axis=1) / counts
        on_mean = ratio(np.vecdot(squares, scaled) / counts, 2 * variances**2 * self.units)

        sizes = np.abs(weights).max(axis=2)
        unit_weights = ratio(weights, sizes[:, :, None])
        moves = ratio(unit_weights.sum(axis=2), np.vecdot(unit_weights, unit_weights) * sizes)
        return (on_mean / counts)[:, None] * moves

    @property
    def deviations(self) -> Floats:
        """The residuals' standard deviations."""
        scaled = ratio(self.residuals, self.units[:, None])
        return self.units * np.sqrt(np.nanmean(scaled**2, axis=1))

    @property
    def innovations(self) -> Floats:
        """The residuals, whitened and of variance 1, with zeros at the gaps."""
        innovations = np.zeros(self.residuals.shape)
        for block in self.blocks:
            places = block.rows if block.times is None else (block.rows[:, None], block.times)
            innovations[places] = block.innovations
        return innovations

    @property
    def wandering(self) -> Floats:
        """The probability that the noise is a random walk, or too slow to be told from one."""
        posteriors = [block.slow for block in self.blocks]
        return self._joined(
            [np.vecdot(fetched(slow.weights), slow.bank.wanders * 1.0) for slow in posteriors]
        )

    @property
    def model_weights(self) -> Floats:
        """(series, models)."""
        return self._joined([block.slow.weights for block in self.blocks])

    def typical_spectra(self) -> Floats:
        """The variance of each cosine, in `units` squared. The series must share their gaps."""
        return self._joined(
            [
                np.hstack([fetched(block.slow.typical_spectra), block.quick_spectra])
                for block in self.blocks
            ]
        )

    def _joined(self, by_block: Sequence[Table]) -> Floats:
        if len(by_block) == 1:
            return fetched(by_block[0])
        return joined_on_host(by_block, self._order)

    @property
    def _order(self) -> Integers:
        """Each series' place among the rows of the blocks."""
        return np.concatenate([block.rows for block in self.blocks]).argsort()


def _residuals(values: Floats, basis: Floats) -> Floats:
    """Zero where the fit is exact to rounding error."""
    residuals = values - projection(np.where(np.isnan(values), 0, values), basis)
    largest_residuals = np.fmax.reduce(np.abs(residuals), axis=1, keepdims=True)
    largest_values = np.fmax.reduce(np.abs(values), axis=1, keepdims=True)
    return residuals * (largest_residuals > _ROUNDING * largest_values)


def _in_blocks(values: Floats) -> Iterator[tuple[Integers, Integers | None]]:
    """Rows that have equally many points, and the times of those points if there are gaps."""
    observed = ~np.isnan(values)
    counts = observed.sum(axis=1)
    step = max(1, _BLOCK_VALUES // max(values.shape[1], _LEAST_COUNTED))
    for alike in equal_rows(counts):
        has_gaps = counts[alike[0]] < values.shape[1]
        for first in range(0, len(alike), step):
            rows = alike[first : first + step]
            times = observed[rows].nonzero()[1].reshape(len(rows), -1) if has_gaps else None
            yield rows, times

"""The noise about a fit, as an average over models, and the errors that it gives weighted sums.

One fitted model hides how little a short series says about its slow swings. So every model of a
bank is weighed by its likelihood, and an error's distribution is the weighted mixture of theirs.

Values are (series, time). A basis is (series or 1, curves, time): orthonormal curves that span the
fit, with zeros at the gaps.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct

from gpusieve.arrays import Floats, Integers, equal_rows, projection, ratio, rows_of
from gpusieve.fitting.noise_bank import Assumptions
from gpusieve.fitting.noise_weights import Posterior, inverse_chi_squares, weigh_models
from gpusieve.tuning import MODELLED_COSINES

_BLOCK_VALUES = 1 << 16  # the series that are weighed together stay in the cache
_QUICK_BAND = 64  # cosines; the root of their mean power is good to 9%
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class _Block:
    """Some series that have equally many points, with their gaps closed up."""

    rows: Integers
    times: Integers | None  # (series, points), where there are gaps
    slow: Posterior  # of the modelled cosines
    quick_spectra: Floats  # (series, the other cosines of a long series)
    innovations: Floats  # (series, points): the residuals, whitened and of variance 1
    leverages: Floats  # (series or 1, points)
    even_variance: bool

    @classmethod
    def of(
        cls,
        rows: Integers,
        times: Integers | None,
        residuals: Floats,
        basis: Floats,
        assumptions: Assumptions,
    ) -> "_Block":
        residuals = _closed_up(residuals[:, None], times)[:, 0]
        basis = _closed_up(basis, times)
        slow, quick = _cosines(residuals)
        slow_basis, quick_basis = _cosines(basis)
        posterior = weigh_models(slow, slow_basis, assumptions)
        quick_spectra = _band_means(quick**2, 1 - np.square(quick_basis).sum(axis=1))

        whitened = slow / np.sqrt(posterior.typical_spectra), ratio(quick, np.sqrt(quick_spectra))
        innovations = idct(np.hstack(whitened), norm="ortho")
        leverages = np.square(basis).sum(axis=1)
        variances = np.vecdot(innovations, innovations) / (1 - leverages).sum(axis=1)
        innovations = ratio(innovations, np.sqrt(variances)[:, None])
        even_variance = assumptions.even_variance
        return cls(rows, times, posterior, quick_spectra, innovations, leverages, even_variance)

    def error_scales(self, weights: Floats) -> Floats:
        """A sum's variance is that of each cosine, times its squared weight on that cosine."""
        weights = _closed_up(rows_of(weights, self.rows), self.times)
        slow, quick = _cosines(weights)
        variances = self.slow.sum_variances(slow**2)
        variances += np.vecdot(quick**2, self.quick_spectra[:, None])[:, :, None]

        degrees_of_freedom = self.slow.degrees_of_freedom[:, None]
        if not self.even_variance:
            local_variances, degrees_of_freedom = self._local_variances(weights)
            variances *= local_variances[:, :, None]
        variances *= inverse_chi_squares(degrees_of_freedom)
        return np.sqrt(variances, out=variances)

    def _local_variances(self, weights: Floats) -> tuple[Floats, Floats]:
        """The innovations' variance where each sum has its weight, over that of all the times.

        This is the spread that wild signs would give. The fit has taken a share L of the squares,
        their leverage. The local variance stands in for that share, and for the share L^2 that this
        still lacks, the pooled one. So a dummy for one point, whose residual is zero, gets the
        pooled variance. The degrees of freedom are Satterthwaite's, for what the local estimate's
        own error adds to the pooled one's.
        """
        shares = weights**2
        shares = ratio(shares, shares.sum(axis=2, keepdims=True))
        taken = np.vecdot(shares, self.leverages[:, None])
        local_variances = (1 + taken) * np.vecdot(shares, self.innovations[:, None] ** 2) + taken**2

        untaken_shares = (1 + taken[:, :, None]) * shares * (1 - self.leverages[:, None])
        excess = np.maximum(np.vecdot(untaken_shares, untaken_shares) - 1 / shares.shape[2], 0)
        return local_variances, 1 / (1 / self.slow.degrees_of_freedom[:, None] + excess)


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """The weighed models of each series' noise."""

    residuals: Floats  # with NaN at the gaps
    units: Floats  # the largest of each series, in which no square overflows
    blocks: list[_Block]

    @classmethod
    def of(cls, values: Floats, basis: Floats, assumptions: Assumptions) -> "NoiseModel":
        residuals = _residuals(values, basis)
        units = np.fmax.reduce(np.abs(residuals), axis=1)
        scaled = ratio(residuals, units[:, None])
        blocks = [
            _Block.of(rows, times, scaled[rows], rows_of(basis, rows), assumptions)
            for rows, times in _in_blocks(values)
        ]
        return cls(residuals, units, blocks)

    def error_scales(self, weights: Floats) -> Floats:
        """Standard deviations, (series, sums, DRAWS). A sum's error is a normal times any of them.

        `weights` is (series or 1, sums, time), with zeros at the gaps.
        """
        sizes = np.abs(weights).max(axis=2, keepdims=True)
        unit_weights = ratio(weights, sizes)
        scales = self._joined(lambda block: block.error_scales(unit_weights))
        return scales * (sizes * self.units[:, None, None])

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
        return self._joined(
            lambda block: np.vecdot(block.slow.weights, block.slow.bank.wanders * 1.0)
        )

    @property
    def model_weights(self) -> Floats:
        """(series, models)."""
        return self._joined(lambda block: block.slow.weights)

    def typical_spectra(self) -> Floats:
        """The variance of each cosine, in `units` squared. The series must share their gaps."""
        return self._joined(
            lambda block: np.hstack([block.slow.typical_spectra, block.quick_spectra])
        )

    def _joined(self, figures: Callable[[_Block], Floats]) -> Floats:
        if len(self.blocks) == 1:
            return figures(self.blocks[0])
        order = np.concatenate([block.rows for block in self.blocks]).argsort()
        return np.concatenate([figures(block) for block in self.blocks])[order]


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
    step = max(1, _BLOCK_VALUES // max(values.shape[1], MODELLED_COSINES))
    for alike in equal_rows(counts):
        has_gaps = counts[alike[0]] < values.shape[1]
        for first in range(0, len(alike), step):
            rows = alike[first : first + step]
            times = observed[rows].nonzero()[1].reshape(len(rows), -1) if has_gaps else None
            yield rows, times


def _closed_up(curves: Floats, times: Integers | None) -> Floats:
    """(series or 1, curves, time) at the observed times alone.

    The observed points of a stationary series, taken one after another, are stationary too if the
    gaps fall at random. A long gap leaves a single seam.
    """
    if times is None:
        return curves
    if len(curves) == 1 and (times == times[0]).all():
        times = times[:1]
    return np.take_along_axis(curves, times[:, None], axis=2)


def _cosines(values: Floats) -> tuple[Floats, Floats]:
    """The coefficients of the slow cosines, which are modelled, and of any quicker ones."""
    coefficients = dct(values, norm="ortho")
    length = values.shape[-1]
    fills_a_band = length - MODELLED_COSINES >= _QUICK_BAND
    modelled = MODELLED_COSINES if fills_a_band else length
    return coefficients[..., :modelled], coefficients[..., modelled:]


def _band_means(powers: Floats, freedom: Floats) -> Floats:
    """The mean power about each cosine. A long series has so many quick ones that this will do."""
    count = powers.shape[1]
    if not count:
        return powers
    edges = np.linspace(0, count, count // _QUICK_BAND + 1).astype(np.int64)
    band_powers = np.add.reduceat(powers, edges[:-1], axis=1)
    band_freedom = np.add.reduceat(freedom, edges[:-1], axis=1)
    return np.repeat(ratio(band_powers, band_freedom), np.diff(edges), axis=1)

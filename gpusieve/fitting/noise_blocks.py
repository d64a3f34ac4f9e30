"""The noise model of some series that have equally many points, with their gaps closed up."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct

from gpusieve.arrays import Floats, Integers, ratio, rows_of
from gpusieve.fitting.noise_bank import Assumptions
from gpusieve.fitting.noise_loops import error_scales_by, weigh_models_by
from gpusieve.fitting.noise_weights import (
    Evidence,
    Posterior,
    SumTerms,
    error_scales,
    inverse_chi_squares,
    weigh_models,
)
from gpusieve.row_loops import RowLoops, Table, fetched
from gpusieve.tuning import MODELLED_COSINES

_QUICK_BAND = 64  # cosines; the root of their mean power is good to 9%


@dataclass(frozen=True, eq=False)
class NoiseBlock:
    rows: Integers
    times: Integers | None  # (series, points), where there are gaps
    slow: Posterior  # of the modelled cosines
    degrees_of_freedom: Floats  # (series or 1,): of those
    quick_spectra: Floats  # (series, the other cosines of a long series)
    whitened: Table  # (series, points): the residuals' innovations, of about variance 1
    leverages: Floats  # (series or 1, points)
    even_variance: bool
    loops: RowLoops | None

    @classmethod
    def of(
        cls,
        rows: Integers,
        times: Integers | None,
        residuals: Floats,
        basis: Floats,
        assumptions: Assumptions,
        loops: RowLoops | None,
    ) -> "NoiseBlock":
        residuals = _closed_up(residuals[:, None], times)[:, 0]
        basis = _closed_up(basis, times)
        slow, quick = _cosines(residuals)
        slow_basis, quick_basis = _cosines(basis)
        evidence = Evidence.of(slow, slow_basis, assumptions)
        posterior = weigh_models_by(loops, evidence) if loops else weigh_models(evidence)
        quick_spectra = _band_means(quick**2, 1 - np.square(quick_basis).sum(axis=1))

        if loops and not quick.size:
            whitened = loops.inverse_cosines(posterior.whitened)
        else:
            cosines = fetched(posterior.whitened), ratio(quick, np.sqrt(quick_spectra))
            whitened = idct(np.hstack(cosines), norm="ortho")
        return cls(
            rows=rows,
            times=times,
            slow=posterior,
            degrees_of_freedom=evidence.freedom[:, 0],
            quick_spectra=quick_spectra,
            whitened=whitened,
            leverages=np.square(basis).sum(axis=1),
            even_variance=assumptions.even_variance,
            loops=loops,
        )

    @property
    def innovations(self) -> Floats:
        """Of variance 1."""
        whitened = fetched(self.whitened)
        variances = np.vecdot(whitened, whitened)[:, None] / self._residual_freedom
        return ratio(whitened, np.sqrt(variances))

    @property
    def _residual_freedom(self) -> Floats:
        return (1 - self.leverages).sum(axis=1, keepdims=True)

    def error_scales(self, weights: Floats, units: Floats) -> Table:
        """Both arguments have the rows of all the blocks."""
        terms = self._terms_of(_closed_up(rows_of(weights, self.rows), self.times), units)
        if not self.loops:
            return error_scales(self.slow, self.innovations, terms)
        return error_scales_by(self.loops, self.slow, self.whitened, self._residual_freedom, terms)

    def _terms_of(self, weights: Floats, units: Floats) -> SumTerms:
        """A sum takes the innovations' variance where it has its weight, as wild signs would.

        The fit has taken a share L of the squares, their leverage. The local variance stands in for
        that share, and for the share L^2 that this still lacks, the pooled one. So a dummy for one
        point, whose residual is zero, gets the pooled variance. The degrees of freedom are
        Satterthwaite's, for what the local estimate's own error adds to the pooled one's.
        """
        shares = weights**2
        shares = ratio(shares, shares.sum(axis=2, keepdims=True))
        taken = np.vecdot(shares, self.leverages[:, None])
        local_shares = (1 + taken[:, :, None]) * shares
        pooled_shares = taken**2
        if self.even_variance:
            local_shares[:] = 0
            pooled_shares[:] = 1

        untaken_shares = local_shares * (1 - self.leverages[:, None])
        excess = np.maximum(np.vecdot(untaken_shares, untaken_shares) - 1 / shares.shape[2], 0)
        degrees_of_freedom = 1 / (1 / self.degrees_of_freedom[:, None] + excess)

        slow, quick = _cosines(weights)
        return SumTerms(
            powers=slow**2,
            quick_variances=np.vecdot(quick**2, self.quick_spectra[:, None]),
            local_shares=local_shares,
            pooled_shares=pooled_shares,
            inverse_chi_squares=inverse_chi_squares(degrees_of_freedom),
            units=units[self.rows],
        )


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

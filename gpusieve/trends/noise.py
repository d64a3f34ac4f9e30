"""The noise beside a trend.

Taking a trend off also takes the noise's own slow part, which is just the part that a band's
width depends on. Here the trend is removed by projection on a few smooth curves, so exactly
those coordinates are lost, and each is put back at the size that the fitted model expects.

Values are (series, time). Bases are (series or 1, curves, time): orthonormal, and zero at gaps.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import next_fast_len, rfft

from gpusieve.arrays import (
    Flags,
    Floats,
    Integers,
    combined,
    curve_counts,
    projection,
    ratio,
    rows_of,
)
from gpusieve.fitting.fits import Fits, default_fit
from gpusieve.fitting.persistence import long_run_variances, variance_inflation
from gpusieve.inputs.series import Sample
from gpusieve.schemes.base import Process

_ROUNDS = 3
_MOST_BASIS_VALUES = 1 << 22
_LEAST_INFLATION = 3  # noise that is less persistent hides no pattern
_POINTS_A_LAG = 4  # for each curve of the basis


def orthonormal(curves: Floats, observed: Flags) -> tuple[Floats, Floats]:
    """A basis for (curves, time) over each row of `observed`, and the triangles of their QR."""
    bases, triangles = np.linalg.qr(curves.T * observed[:, :, None])
    return np.ascontiguousarray(bases.transpose(0, 2, 1)) * observed[:, None], triangles


def smooth_basis(observed: Flags, bandwidth: float | None, most: float = 64) -> Floats:
    """A quadratic and the slowest cosines, made orthonormal over the observed points.

    They are enough to hold what the smoother passes, and use up at most an eighth of the data.
    Series with fewer points have zeros for their last curves.
    """
    n, present = observed.shape[1], observed.sum(axis=1)
    wanted = np.maximum(1.5 * present ** (1 / 3), 0.6 / (bandwidth or 1))
    counts = np.rint(
        np.minimum(wanted, present / 8).clip(1, min(most, 64, max(8, _MOST_BASIS_VALUES / n)))
    )
    times = (np.arange(n) + 0.5) / n
    curves = np.stack(
        [times**k if k < 3 else np.cos(np.pi * (k - 2) * times) for k in range(int(counts.max()))]
    )
    basis = np.zeros((len(observed), *curves.shape))
    for count in np.unique(counts).astype(int):
        basis[counts == count, :count] = orthonormal(curves[:count], observed[counts == count])[0]
    return basis


def noise_spectra(fits: Fits, size: int) -> Floats:
    """Of the models, in scaled units, on the grid of an FFT."""
    transfers = rfft(np.column_stack([np.ones(len(fits.orders)), -fits.coefficients]), size)
    return fits.innovation_variances[:, None] / (transfers.real**2 + transfers.imag**2)


def fit_noise(noise: Floats, max_order: int | None = None) -> Fits:
    return default_fit(Sample(noise, np.arange(len(noise))), max_order)


def restored_noise(values: Floats, basis: Floats) -> Floats:
    """The noise with its lost coordinates put back, in the manner of EM."""
    residuals = values - projection(np.nan_to_num(values), basis)
    largest = [np.fmax.reduce(np.abs(item), axis=1, keepdims=True) for item in (residuals, values)]
    residuals *= largest[0] > 1e-13 * largest[1]  # or else the trend fits to rounding error
    size = next_fast_len(2 * values.shape[1], real=True)
    powers = np.stack([np.abs(rfft(basis[:, k], size)) ** 2 for k in range(basis.shape[1])], axis=1)
    powers = ratio(powers, powers.sum(axis=2, keepdims=True))
    # Rudin and Shapiro's signs spread the restored part evenly over time.
    signs = np.array([(-1) ** (k & k >> 1).bit_count() for k in range(basis.shape[1])])

    noise = residuals
    # A low order goes first: a free one would model the hole in the spectrum.
    for max_order in [1] * _ROUNDS + [None] * _ROUNDS:
        fits = fit_noise(noise, max_order)
        variances = np.vecdot(powers, noise_spectra(fits, size)[:, None])
        noise = residuals + combined(
            signs * fits.scaling.scales[:, None] * np.sqrt(variances), basis
        )
    return noise


def find_patterns(
    values: Floats, basis: Floats, noise: Floats, caution: float = 1
) -> tuple[Integers, Floats, Floats]:
    """The series whose noise is mostly a smooth pattern, their bases with more curves for it, and
    the noise beside those."""
    fits = fit_noise(noise)
    rows = np.flatnonzero(variance_inflation(fits) >= _LEAST_INFLATION)
    if not len(rows):
        return rows, basis, noise
    observed, basis = ~np.isnan(values[rows[: None if len(basis) > 1 else 1]]), rows_of(basis, rows)
    curves, present = smooth_basis(observed, None), observed.sum(axis=1)
    _, sizes, more = np.linalg.svd(curves - curves @ basis.mT @ basis, full_matrices=False)
    more *= (sizes > 1e-6)[:, :, None] * observed[:, None]
    richer = np.concatenate([basis, more[:, : curve_counts(more).max()]], axis=1)
    counts = curve_counts(richer)
    usable = np.broadcast_to((basis.shape[1] < counts) & (counts <= present / 4), len(rows))
    if not usable.any():
        return rows[usable], basis, noise
    rows, richer, present = rows[usable], rows_of(richer, usable), rows_of(present, usable)
    beside = restored_noise(values[rows], richer)
    # AR(1) noise with coefficient 0.8 exceeds this ratio in about one series in a hundred.
    clear = _long_run_deviations(fits)[rows] > caution * (
        2.3 + 130 / present
    ) * _long_run_deviations(fit_noise(beside))
    return rows[clear], rows_of(richer, clear), beside[clear]


def _long_run_deviations(fits: Fits) -> Floats:
    return fits.scaling.scales * np.sqrt(long_run_variances(fits))


def detrending(
    process: Process, basis: Floats, waves: int = 0, most_order: Integers | None = None
) -> Process:
    """A process whose refits project the basis out first.

    That leaves a hole in the spectrum. A refit of high order would model the hole and find almost
    no noise, so its order is kept too low to resolve one. A season's `waves` leave narrow ones.
    """
    world = process.world
    highest = np.clip(
        world.sampler.present // (_POINTS_A_LAG * np.maximum(curve_counts(basis) - waves, 1)),
        1,
        most_order,
    )
    factors = world.refit_factors[:, : highest.max() + 1]
    factors = np.where(np.arange(factors.shape[1]) <= highest[:, None], factors, np.inf)
    beyond = np.flatnonzero(np.isinf(factors).all(axis=1))  # a fixed order above the limit
    factors[beyond, highest[beyond]] = 1
    return replace(process, world=replace(world, basis=basis, refit_factors=factors))

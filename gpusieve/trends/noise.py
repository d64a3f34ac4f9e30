"""The noise beside a trend.

Taking a trend off also takes the noise's own slow part, which is just the part that a band's
width depends on. Here the trend is removed by projection on a few smooth curves, so exactly
those coordinates are lost, and each is put back at the size that the fitted model expects.
"""

import numpy as np
from scipy.fft import next_fast_len

from gpusieve.arrays import Flags, Floats
from gpusieve.fitting.fits import Fits, default_fit
from gpusieve.fitting.persistence import long_run_variances, variance_inflation
from gpusieve.inputs.series import Sample

_ROUNDS = 3
_MOST_BASIS_VALUES = 1 << 22
_LEAST_INFLATION = 3  # noise that is less persistent hides no pattern


def smooth_basis(observed: Flags, bandwidth: float | None) -> Floats:
    """A quadratic and the slowest cosines, made orthonormal over the observed points.

    They are enough to hold what the smoother passes, and use up at most an eighth of the data.
    """
    n, present = len(observed), int(observed.sum())
    wanted = max(1.5 * present ** (1 / 3), 0.6 / (bandwidth or 1))
    count = round(min(wanted, present / 8, 64, max(8, _MOST_BASIS_VALUES / n)))
    times = (np.arange(n) + 0.5) / n
    curves = np.empty((count, n))
    for k, curve in enumerate(curves):
        curve[:] = (times**k if k < 3 else np.cos(np.pi * (k - 2) * times)) * observed
    return np.ascontiguousarray(np.linalg.qr(curves.T)[0].T) * observed


def noise_spectrum(fits: Fits, size: int) -> Floats:
    """Of the first series' model, in scaled units, on the grid of an FFT."""
    transfer = np.fft.rfft(np.r_[1, -fits.coefficients[0]], size)
    return fits.innovation_variances[0] / np.abs(transfer) ** 2


def fit_noise(noise: Floats, max_order: int | None = None) -> Fits:
    return default_fit(Sample(noise[None], np.zeros(1, np.int64)), max_order)


def restored_noise(values: Floats, basis: Floats) -> Floats:
    """The noise with its lost coordinates put back, in the manner of EM."""
    residuals = values - (basis @ np.nan_to_num(values)) @ basis
    if np.nanmax(np.abs(residuals)) <= 1e-13 * np.nanmax(np.abs(values)):
        residuals = residuals * 0  # the trend fits to rounding error
    size = next_fast_len(2 * len(values), real=True)
    powers = np.stack([np.abs(np.fft.rfft(curve, size)) ** 2 for curve in basis])
    powers /= powers.sum(axis=1, keepdims=True)
    # Rudin and Shapiro's signs spread the restored part evenly over time.
    signs = np.array([(-1) ** (k & k >> 1).bit_count() for k in range(len(basis))])

    noise = residuals
    # A low order goes first: a free one would model the hole in the spectrum.
    for max_order in [1] * _ROUNDS + [None] * _ROUNDS:
        fits = fit_noise(noise, max_order)
        sizes = fits.scaling.scales[0] * np.sqrt(powers @ noise_spectrum(fits, size))
        noise = residuals + (signs * sizes) @ basis
    return noise


def basis_for_pattern(values: Floats, basis: Floats, noise: Floats) -> Floats | None:
    """The basis with more smooth curves, if the noise beside it is mostly a smooth pattern."""
    fits, observed = fit_noise(noise), ~np.isnan(values)
    if variance_inflation(fits)[0] < _LEAST_INFLATION:
        return None
    curves = smooth_basis(observed, None)
    _, sizes, more = np.linalg.svd(curves - curves @ basis.T @ basis, full_matrices=False)
    richer = np.concatenate([basis, more[sizes > 1e-6] * observed])
    if not len(basis) < len(richer) <= observed.sum() / 4:
        return None
    # AR(1) noise with coefficient 0.8 exceeds this ratio in about one series in a hundred.
    clear = 2.3 + 130 / observed.sum()
    beside = _long_run_deviation(fit_noise(restored_noise(values, richer)))
    return richer if _long_run_deviation(fits) > clear * beside else None


def _long_run_deviation(fits: Fits) -> float:
    return float(fits.scaling.scales[0] * np.sqrt(long_run_variances(fits)[0]))

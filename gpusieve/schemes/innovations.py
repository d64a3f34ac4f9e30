"""The pools that the sieve's innovations are drawn from."""

from typing import NamedTuple, get_args

import numpy as np

from gpusieve.arrays import Floats, Integers, ratio
from gpusieve.fitting.fits import Fits
from gpusieve.hints import Innovations
from gpusieve.plans.sampler import Draw

INNOVATIONS = get_args(Innovations)


class Pools(NamedTuple):
    draw: Draw
    values: Floats
    sizes: Integers
    spreads: Floats
    variances: Floats  # of an innovation


def innovation_pools(fits: Fits, innovations: str, bandwidth: float | str) -> Pools:
    variances = fits.innovation_variances
    count = len(fits.orders)
    if innovations == "gaussian":
        return Pools(
            Draw.SMOOTHED,
            np.zeros((count, 1)),
            np.ones(count, np.int64),
            np.sqrt(variances),
            variances,
        )
    if innovations == "wild":
        placed = fill_from_neighbours(fits.residuals)
        sizes = np.full(count, 2 * placed.shape[1])
        return Pools(
            Draw.WILD, mirrored(placed), sizes, np.zeros(count), np.square(placed).mean(axis=1)
        )

    known = ~np.isnan(fits.residuals)
    sizes = known.sum(axis=1)
    pools = np.zeros(known.shape)
    is_filled = np.arange(known.shape[1], dtype=np.int32) < sizes[:, None]
    pools[is_filled] = fits.level_residuals[known]
    if innovations == "empirical":
        return Pools(Draw.EMPIRICAL, pools, sizes, np.zeros(count), variances)
    if isinstance(bandwidth, str):
        spreads = silverman_bandwidths(fits.level_residuals, variances, sizes)
    else:
        spreads = bandwidth / fits.scaling.scales

    # The added noise must leave the innovations' variance as it was.
    shrink = np.sqrt(ratio(variances, variances + spreads**2))
    return Pools(Draw.SMOOTHED, pools * shrink[:, None], sizes, spreads * shrink, variances)


def silverman_bandwidths(residuals: Floats, variances: Floats, sizes: Integers) -> Floats:
    """Silverman (1986): 0.9 min(standard deviation, interquartile range / 1.349) n^(-1/5)."""
    ordered = np.sort(residuals, axis=1)  # NaN goes last
    places = np.rint(np.outer(sizes - 1, [0.25, 0.75])).astype(np.int64)
    robust = np.diff(np.take_along_axis(ordered, places, axis=1))[:, 0] / 1.349
    return 0.9 * np.minimum(np.sqrt(variances), np.where(robust > 0, robust, np.inf)) * sizes**-0.2


def mirrored(residuals: Floats) -> Floats:
    """A wild pool: the burn-in before time 0 then has the variance of the series' start."""
    return np.concatenate([residuals, residuals[:, ::-1]], axis=1)


def fill_from_neighbours(residuals: Floats) -> Floats:
    """Give each time without a residual one of the next that follow, each used once per run."""
    missing = np.isnan(residuals)
    rows, times = np.nonzero(missing)
    counts = residuals.shape[1] - missing.sum(axis=1)

    def earlier_alike(keys: Integers) -> Integers:
        """For each hole, how many before it have its key. The keys rise."""
        return np.arange(len(keys)) - np.searchsorted(keys, keys)

    # The k-th hole of a run takes the k-th residual after the run.
    residuals_before = times - earlier_alike(rows)
    runs = rows * (residuals.shape[1] + 1) + residuals_before
    places = residuals_before + earlier_alike(runs)

    # Past a series' last residual the count turns back.
    there_and_back = 2 * counts[rows]
    places %= there_and_back
    places = np.minimum(places, there_and_back - 1 - places)

    row_starts = (counts.cumsum() - counts)[rows]
    placed = residuals.copy()
    placed[missing] = residuals[~missing][row_starts + places]
    return placed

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
    variances, count = fits.innovation_variances, len(fits.orders)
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
    sizes, pools = known.sum(axis=1), np.zeros(known.shape)
    pools[np.arange(known.shape[1], dtype=np.int32) < sizes[:, None]] = fits.level_residuals[known]
    if innovations == "empirical":
        return Pools(Draw.EMPIRICAL, pools, sizes, np.zeros(count), variances)
    if isinstance(bandwidth, str):
        spreads = silverman_bandwidths(fits.level_residuals, variances, sizes)
    else:
        spreads = bandwidth / fits.scaling.scales
    shrink = np.sqrt(ratio(variances, variances + spreads**2))
    return Pools(Draw.SMOOTHED, pools * shrink[:, None], sizes, spreads * shrink, variances)


def silverman_bandwidths(residuals: Floats, variances: Floats, sizes: Integers) -> Floats:
    ordered = np.sort(residuals, axis=1)  # NaN goes last
    places = np.rint(np.outer(sizes - 1, [0.25, 0.75])).astype(np.int64)
    robust = np.diff(np.take_along_axis(ordered, places, axis=1))[:, 0] / 1.349
    return 0.9 * np.minimum(np.sqrt(variances), np.where(robust > 0, robust, np.inf)) * sizes**-0.2


def mirrored(residuals: Floats) -> Floats:
    """A wild pool: the burn-in before time 0 then has the variance of the series' start."""
    return np.concatenate([residuals, residuals[:, ::-1]], axis=1)


def fill_from_neighbours(residuals: Floats) -> Floats:
    """Give each time without a residual one of the next that follow, each used once per run."""
    missing, placed = np.isnan(residuals), residuals.copy()
    rows, holes = np.nonzero(missing)
    counts = residuals.shape[1] - missing.sum(axis=1)
    before = holes - (np.arange(len(rows)) - np.searchsorted(rows, rows))  # residuals before a hole
    runs = rows * (residuals.shape[1] + 1) + before
    places = (before + np.arange(len(runs)) - np.searchsorted(runs, runs)) % (2 * counts[rows])
    firsts = (counts.cumsum() - counts)[rows]
    placed[missing] = residuals[~missing][
        firsts + np.minimum(places, 2 * counts[rows] - 1 - places)
    ]
    return placed

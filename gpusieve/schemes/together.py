"""Makes the series of a field draw alike, which keeps the dependence between them."""

from dataclasses import replace

import numpy as np

from gpusieve.arrays import Floats, round_up
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.fits import Fits
from gpusieve.plans.sampler import Draw
from gpusieve.schemes.base import Process, Scheme
from gpusieve.schemes.blocks import Blocks
from gpusieve.schemes.innovations import fill_from_neighbours, mirrored
from gpusieve.schemes.sieve import Sieve

# Series with one burn-in share its draws too. It cannot be the longest, which chunks would change.
_BURN_IN_STEP = 32


def check_can_share(scheme: Scheme) -> None:
    by_residuals = isinstance(scheme, Sieve) and scheme.innovations in ("empirical", "wild")
    if not by_residuals and not (isinstance(scheme, Blocks) and scheme.length != "auto"):
        raise ValueError(
            "many series must draw from the same times to keep their dependence, so scheme must be "
            "a Sieve with wild or empirical innovations, or Blocks of a given length; "
            f"got {scheme!r}"
        )


def sharing_draws(process: Process) -> Process:
    """With one stream for all the series, and a residual for each at every time."""
    world = process.world
    fits = process.fits
    sampler = replace(world.sampler, positions=np.zeros(len(world.sampler), np.int64))
    if fits is None:
        return replace(process, world=replace(world, sampler=sampler))
    residuals = _residuals_at_all_times(fits) * (fits.scaling.scales / world.scales)[:, None]
    if fits.deviations is not None and sampler.draw != Draw.WILD:
        residuals /= fits.deviations
    if sampler.draw == Draw.WILD:
        pools = mirrored(residuals)
    else:
        pools = residuals - residuals.mean(axis=1, keepdims=True)
    sampler = replace(
        sampler,
        pools=pools,
        pool_sizes=np.full(len(pools), pools.shape[1]),
        burn_in=round_up(sampler.burn_in, _BURN_IN_STEP),
    )
    return replace(process, world=replace(world, sampler=sampler, locations=process.scaling.means))


def _residuals_at_all_times(fits: Fits) -> Floats:
    """Where the past is missing they come from the future, since a model holds both ways."""
    centred = fits.scaling.apply(fits.sample.values)
    backwards = ar.residuals_of(centred[:, ::-1], fits.coefficients, fits.orders)[:, ::-1]
    return fill_from_neighbours(np.where(np.isnan(fits.residuals), backwards, fits.residuals))

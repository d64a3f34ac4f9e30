"""Estimates the seasonal variance again in each replicate, for standard errors that follow it."""

import numpy as np

from gpusieve.arrays import Array, Floats, ratio, row_dots
from gpusieve.fitting.seasons import LEAST_VARIANCE
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Paths, Reduction
from gpusieve.schemes.base import World


def has_seasonal_variance(world: World) -> bool:
    return (
        world.sampler.seasons is not None
        and world.sampler.seasons.variance_fit is not None
        and world.basis is not None
    )


def with_paths(world: World, refit: Reduction) -> Reduction | tuple[Reduction, ...]:
    return (refit, Paths()) if has_seasonal_variance(world) else refit


def variance_curves(world: World, times: np.ndarray) -> Floats:
    assert world.sampler.seasons is not None
    return world.sampler.seasons.cycle.of_variance.curves(times)


def variance_shares(batch: Batch, world: World, paths: Array, curves: Floats) -> Array:
    """The innovations' variance over its mean, at the points where its curves have these values.

    `curves` is (series or 1, curves, points), and the result (series, points, replicates).
    """
    xp = batch.xp
    sampler = world.sampler
    assert sampler.seasons is not None
    assert sampler.seasons.variance_fit is not None
    assert world.basis is not None
    fit = batch.aligned(sampler.seasons.variance_fit)
    basis = batch.aligned(world.basis[:, :, : fit.shape[2]])

    # Take off the replicate's own season, and filter by the true model.
    paths = paths[:, :, : fit.shape[2]]
    rest = xp.where(paths == paths, paths, 0.0)
    for row in range(basis.shape[1]):
        rest -= row_dots(rest, basis[:, row, None], xp)[:, :, None] * basis[:, row, None]
    residuals = rest + 0
    models = batch.aligned(sampler.coefficients)
    for lag in range(1, int(sampler.orders[batch.series].max()) + 1):
        residuals[:, :, lag:] -= models[:, lag - 1, None] * rest[:, :, :-lag]

    # Regress the squared residuals, as shares of their mean, on the curves.
    residuals *= residuals
    known = batch.aligned(np.sign(np.abs(sampler.seasons.variance_fit).sum(axis=1, keepdims=True)))
    mean = row_dots(residuals, known, xp) / known.sum(axis=2)
    at_points = batch.aligned(curves)
    shares = 0.0
    for row in range(fit.shape[1]):
        coefficient = ratio(row_dots(residuals, fit[:, row, None], xp), mean, xp)
        shares = shares + at_points[:, row, :, None] * coefficient[:, None]
    return xp.maximum(shares, LEAST_VARIANCE)

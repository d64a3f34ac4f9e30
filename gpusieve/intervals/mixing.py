"""A curve that mixes a few sums, as a line does, found at its points after the run.

The run makes only the sum of each pair of those sums, with its standard error. A covariance is half
of what a pair's variance has beyond its members', so they give every point's value and pivot.
"""

from dataclasses import replace

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.intervals.distribution import Distribution, Kept
from gpusieve.intervals.estimate import BootstrapEstimate


def pairing(count: int) -> Floats:
    """(pairs, sums). Each sum is also paired with itself."""
    first, second = np.triu_indices(count)
    return np.eye(count)[first] + np.eye(count)[second]


def at_points(pairs: BootstrapEstimate, mixing: Floats) -> BootstrapEstimate:
    """`mixing` is (points, sums). In place of pivots, `pairs` has the standard errors."""
    first, second = np.triu_indices(mixing.shape[1])
    doubled, halves = np.flatnonzero(first == second), mixing / 2
    estimate, centre, values = (
        _mixed(halves, rows[:, doubled])
        for rows in (pairs.estimate[:, :, None], pairs.centre[:, :, None], _kept(pairs.values))
    )
    part = replace(pairs, estimate=estimate[:, :, 0], centre=centre[:, :, 0], values=Kept(values))
    if pairs.studentizer is None:
        return part

    shares = mixing[:, first] * mixing[:, second]
    shares[:, doubled] = halves * (mixing - halves.sum(axis=1, keepdims=True))
    units = pairs.studentizer.max(axis=1)[:, None, None]  # in which no square overflows
    units = np.where(units > 0, units, 1)

    def errors(of_pairs: Floats) -> Floats:
        found = _mixed(shares, (of_pairs / units) ** 2)
        return np.sqrt(np.abs(found, out=found), out=found)

    spreads, pivots = errors(_kept(pairs.pivots)), values - centre
    spreads *= units
    spreads[spreads == 0] = np.inf
    pivots /= spreads
    studentizer = (units * errors(pairs.studentizer[:, :, None]))[:, :, 0]
    return replace(part, studentizer=studentizer, pivots=Kept(pivots))


def _kept(distribution: Distribution | None) -> Floats:
    assert isinstance(distribution, Kept)
    return distribution.values


def _mixed(mixing: Floats, rows: Floats) -> Floats:
    """Not a matrix product, whose idle threads would spin beside those of other points."""
    return np.einsum("pk,skr->spr", mixing, rows)

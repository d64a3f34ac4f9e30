"""How long a fitted model remembers its start."""

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting.autoregression import autoregress_each, unexplained_shares

MISSING_VARIANCE = 1e-5  # the share of its variance that a replicate's first value may lack
MOST_BURN_IN = 2**28
FORGOTTEN = 1e-14  # a weight on the past that float64 no longer notices


def impulse_responses(coefficients: Floats, orders: Integers, steps: int) -> Floats:
    """The weights psi_0, psi_1, ... of each model's moving-average form."""
    weights = np.zeros((len(orders), 1, steps))
    weights[:, :, 0] = 1
    autoregress_each(coefficients, orders, weights)
    return weights[:, 0]


def burn_in_steps(coefficients: Floats, partials: Floats, orders: Integers, limit: int) -> Integers:
    """The steps after which a path started at rest has all but MISSING_VARIANCE of its variance."""
    # After k steps the variance is the sum of the first k squared weights.
    enough = (1 - MISSING_VARIANCE) / unexplained_shares(partials)[:, -1]
    result = np.zeros(len(orders), np.int64)
    pending = np.flatnonzero(orders)
    steps = 64
    while len(pending):
        steps = min(steps, limit)
        weights = impulse_responses(coefficients[pending], orders[pending], steps)
        variances = np.square(weights).cumsum(axis=1)
        result[pending] = (variances < enough[pending, None]).sum(axis=1)
        pending = pending[(result[pending] == steps) & (steps < limit)]
        steps *= 4
    return result


def memory_steps(coefficients: Floats, limit: int) -> int:
    """The steps after which one model has forgotten its start to rounding error, up to `limit`."""
    steps = 256 + 2 * len(coefficients)
    order = np.array([len(coefficients)])
    while True:
        [weights] = impulse_responses(coefficients[None], order, steps)
        felt = np.abs(weights) > FORGOTTEN
        memory = steps - int(felt[::-1].argmax()) + len(coefficients)

        # The last quarter must be silent, or a swing could only be passing through zero.
        if memory < steps * 3 // 4 or steps > limit:
            return min(memory, limit)
        steps *= 2


def most_burn_in(length: int) -> int:
    """Only a root nearer the unit circle than the data can resolve reaches it."""
    return min(max(1 << 16, 20 * length), MOST_BURN_IN)

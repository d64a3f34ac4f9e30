"""How long a fitted model remembers its start."""

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting.autoregression import autoregress, step_down, unexplained_shares

MISSING_VARIANCE = 1e-5  # the share of its variance that a replicate's first value may lack
FORGOTTEN = 1e-14  # a weight on the past that float64 no longer notices


def impulse_response(coefficients: Floats, steps: int) -> Floats:
    """The weights psi_0, psi_1, ... of one model's moving-average form."""
    impulse = np.zeros(steps)
    impulse[0] = 1
    return autoregress(coefficients, impulse)


def _impulse_responses(coefficients: Floats, orders: Integers, steps: int) -> Floats:
    """Many models of one order step through time together, which spares a call for each."""
    weights = np.empty((len(orders), steps))
    for order in set(orders.tolist()):
        rows = np.flatnonzero(orders == order)
        if len(rows) < steps // 4:
            weights[rows] = [impulse_response(coefficients[row, :order], steps) for row in rows]
            continue
        own, ahead = coefficients[rows, :order].T.copy(), np.zeros((steps + order, len(rows)))
        ahead[0] = 1
        for time in range(steps):
            ahead[time + 1 : time + 1 + order] += own * ahead[time]
        weights[rows] = ahead[:steps].T
    return weights


def burn_in_steps(coefficients: Floats, orders: Integers, limit: int) -> Integers:
    """The steps after which a path started at rest has all but MISSING_VARIANCE of its variance."""
    enough = (1 - MISSING_VARIANCE) / unexplained_shares(step_down(coefficients))[:, -1]
    result = np.zeros(len(orders), np.int64)
    pending, steps = np.flatnonzero(orders), 128
    while len(pending):
        steps = min(steps, limit)
        weights = _impulse_responses(coefficients[pending], orders[pending], steps)
        result[pending] = (np.square(weights).cumsum(axis=1) < enough[pending, None]).sum(axis=1)
        pending = pending[(result[pending] == steps) & (steps < limit)]
        steps *= 4
    return result


def memory_steps(coefficients: Floats, limit: int) -> int:
    """The steps after which one model has forgotten its start to rounding error, up to `limit`."""
    steps = 256 + 2 * len(coefficients)
    while True:
        felt = np.abs(impulse_response(coefficients, steps)) > FORGOTTEN
        memory = steps - int(felt[::-1].argmax()) + len(coefficients)
        if memory < steps * 3 // 4 or steps > limit:
            return min(memory, limit)
        steps *= 2

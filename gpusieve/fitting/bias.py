"""The coefficients' bias of order 1/n, from Shaman and Stine (1988), and its removal."""

import numpy as np
from scipy.linalg import solve_toeplitz, toeplitz

from gpusieve.arrays import Floats
from gpusieve.fitting.autoregression import model_autocovariances, step_down


def first_order_bias(coefficients: Floats, yule_walker: bool) -> Floats:
    """n times the bias of one model's coefficients, when the mean is estimated too."""
    order = len(coefficients)
    polynomial = np.concatenate([[1.0], -coefficients])
    skew = polynomial - polynomial[::-1]

    # For least squares it is linear in the polynomial: a diagonal term, one that the estimated
    # mean causes, and one that alternates with the lag and depends on the order's parity.
    bias = -np.arange(order + 1) * polynomial
    bias[1:] += np.cumsum(skew)[:-1]
    for k in range((order + 1) // 2):
        if order % 2:
            earlier = polynomial[k - 1] if k else 0
            bias[k + 1 : order - k + 1 : 2] += earlier - polynomial[order - k]
        else:
            bias[k + 2 : order - k + 1 : 2] += skew[k]
    if yule_walker:  # the divisor n shrinks lag k by k / n
        autocovariances = model_autocovariances(step_down(coefficients[None]), np.ones(1), order)[0]
        shrinkage = toeplitz(np.arange(order + 1) * autocovariances) @ polynomial
        bias[1:] += solve_toeplitz(autocovariances[:-1], shrinkage[1:])
    return -bias[1:]


def correct_bias(coefficients: Floats, length: int, yule_walker: bool) -> Floats:
    """Remove as much of the bias as keeps the model stable, in the manner of Kilian (1998).

    No partial autocorrelation may come closer to 1 than 1/length unless it was already, since
    the data cannot tell such a model from a unit root.
    """
    if len(coefficients) == 0:
        return coefficients
    correction = -first_order_bias(coefficients, yule_walker) / length
    shares = np.linspace(1, 0, 101)  # of the correction, a hundredth less each time
    candidates = coefficients + shares[:, None] * correction
    partials = np.abs(step_down(candidates))
    safe = np.all(partials <= np.maximum(1 - 1 / length, partials[-1]), axis=1)
    return candidates[safe.argmax()]

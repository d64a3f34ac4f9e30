"""The coefficients' bias of order 1/n, from Shaman and Stine (1988), and its removal."""

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting.autoregression import model_autocovariances, step_down


def first_order_bias(coefficients: Floats, yule_walker: bool) -> Floats:
    """n times the bias of some models of one order, when the mean is estimated too."""
    count, order = coefficients.shape
    polynomials = np.column_stack([np.ones(count), -coefficients])
    skew = polynomials - polynomials[:, ::-1]

    # For least squares it is linear in the polynomial: a diagonal term, one that the estimated
    # mean causes, and one that alternates with the lag and depends on the order's parity.
    lags = np.arange(order + 1)
    bias = -lags * polynomials
    bias[:, 1:] += np.cumsum(skew, axis=1)[:, :-1]
    for k in range((order + 1) // 2):
        if order % 2:
            earlier = polynomials[:, [k - 1]] if k else 0
            bias[:, k + 1 : order - k + 1 : 2] += earlier - polynomials[:, [order - k]]
        else:
            bias[:, k + 2 : order - k + 1 : 2] += skew[:, [k]]

    if yule_walker:  # the divisor n shrinks lag k by k / n
        autocovariances = model_autocovariances(step_down(coefficients), np.ones(count), order)
        apart = np.abs(lags[:, None] - lags)
        shrinkage = (lags * autocovariances)[:, apart] @ polynomials[:, :, None]
        bias[:, 1:] += np.linalg.solve(autocovariances[:, apart[1:, 1:]], shrinkage[:, 1:])[:, :, 0]
    return -bias[:, 1:]


def correct_bias(coefficients: Floats, lengths: Integers, yule_walker: bool) -> Floats:
    """Remove as much of the bias as keeps the model stable, in the manner of Kilian (1998).

    No partial autocorrelation may come closer to 1 than 1/length unless it was already, since
    the data cannot tell such a model from a unit root.
    """
    corrections = -first_order_bias(coefficients, yule_walker) / lengths[:, None]
    limits = np.maximum(1 - 1 / lengths[:, None], np.abs(step_down(coefficients)))
    corrected = coefficients.copy()
    pending = np.arange(len(coefficients))
    for share in np.linspace(1, 0, 101):  # of the correction, a hundredth less each time
        corrected[pending] = coefficients[pending] + share * corrections[pending]
        is_safe = np.all(np.abs(step_down(corrected[pending])) <= limits[pending], axis=1)
        pending = pending[~is_safe]
        if not len(pending):
            break
    return corrected

"""Burg's method and least squares. Yule-Walker is `levinson_durbin` on `lag_products`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusieve.arrays import Floats, ratio

# Past this share of the variance a model is fitting rounding error.
EXHAUSTED = 1e-13


def burg_partials(rows: Floats, max_order: int) -> Floats:
    """Partial autocorrelations from lag 1. Terms that reach a gap (NaN) are left out."""
    partials = np.zeros((len(rows), max_order))
    share = np.ones(len(rows))
    total = np.nansum if np.isnan(rows).any() else np.sum
    forward = backward = rows
    for k in range(max_order):
        forward, backward = forward[:, 1:], backward[:, :-1]
        partial = ratio(2 * total(forward * backward, 1), total(forward**2 + backward**2, 1))
        # A noiseless series gives a root on the unit circle; keep it just inside.
        partials[:, k] = np.clip(partial, -1 + 1e-7, 1 - 1e-7) * (share > EXHAUSTED)
        share = share * (1 - partials[:, k] ** 2)
        step = partials[:, k, None]
        forward, backward = forward - step * backward, backward - step * forward
    return partials


def lagged(rows: Floats, order: int) -> Floats:
    """A view with x_t, x_{t-1}, ..., x_{t-order} along the last axis, for t from `order` on."""
    return sliding_window_view(rows, order + 1, axis=-1)[..., ::-1]


def _triangle(rows: Floats, order: int) -> tuple[Floats, Floats]:
    """R of the QR factorisation of [lags, value] for each row, and its number of equations."""
    table = lagged(rows, order)
    triangle, equations = np.zeros((len(rows), order + 1, order + 1)), np.zeros(len(rows))
    step = max(4096, 4 * order)
    for start in range(0, table.shape[1], step):
        block = np.roll(table[:, start : start + step], -1, axis=2)
        complete = ~np.isnan(block).any(axis=2)
        block[~complete] = 0
        equations += complete.sum(axis=1)
        triangle = np.asarray(np.linalg.qr(np.concatenate([triangle, block], axis=1), mode="r"))
    return triangle, equations


def least_squares_variances(rows: Floats, max_order: int) -> Floats:
    """Residual variances at orders 0 to max_order, all over the same equations."""
    triangle, equations = _triangle(rows, max_order)
    squares = np.cumsum(triangle[:, ::-1, -1] ** 2, axis=1)[:, ::-1]
    return np.maximum(squares, EXHAUSTED * squares[:, :1]) / equations[:, None]


def least_squares_coefficients(rows: Floats, order: int) -> Floats:
    triangle, _ = _triangle(rows, order)
    return (np.linalg.pinv(triangle[:, :-1, :-1], rcond=1e-10) * triangle[:, None, :-1, -1]).sum(2)

"""Burg's method and least squares. Yule-Walker is `levinson_durbin` on `lag_products`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dtpqrt

from gpusieve.arrays import Floats, ratio
from gpusieve.fitting.autoregression import lattice_step

# Past this share of the variance a model is fitting rounding error.
EXHAUSTED = 1e-13
# Above this order, a call of LAPACK on thousands of equations would keep Ctrl-C waiting.
_HIGH_ORDER = 500
_STEP_WORK = 4e9
MOST_EQUATIONS = 4096  # in one step of a factorisation
_LAPACK_BLOCK = 32
_NEGLIGIBLE = 1e-10  # of the lags' size, in a direction that the data do not determine


def burg_partials(rows: Floats, max_order: int) -> Floats:
    """Partial autocorrelations from lag 1. Terms that reach a gap (NaN) are left out."""
    partials = np.zeros((len(rows), max_order))
    share = np.ones(len(rows))
    total = np.nansum if np.isnan(rows).any() else np.sum
    forward = backward = rows
    for k in range(max_order):
        forward = forward[:, 1:]
        backward = backward[:, :-1]

        # Burg (1968): the partial that makes both errors' squares least together.
        partial = ratio(2 * total(forward * backward, 1), total(forward**2 + backward**2, 1))
        # A noiseless series gives a root on the unit circle; keep it just inside.
        partials[:, k] = np.clip(partial, -1 + 1e-7, 1 - 1e-7) * (share > EXHAUSTED)
        share = share * (1 - partials[:, k] ** 2)
        forward, backward = lattice_step(forward, backward, partials[:, k])
    return partials


def lagged(rows: Floats, order: int) -> Floats:
    """A view with x_t, x_{t-1}, ..., x_{t-order} along the last axis, for t from `order` on."""
    return sliding_window_view(rows, order + 1, axis=-1)[..., ::-1]


def _triangle(rows: Floats, order: int) -> tuple[Floats, Floats]:
    """R of the QR factorisation of [lags, value] for each row, and its number of equations."""
    table = lagged(rows, order)
    triangle = np.zeros((len(rows), order + 1, order + 1))
    equations = np.zeros(len(rows))
    step = MOST_EQUATIONS if order <= _HIGH_ORDER else _equations_a_step(order)
    for start in range(0, table.shape[1], step):
        block = np.roll(table[:, start : start + step], -1, axis=2)
        complete = ~np.isnan(block).any(axis=2)
        block[~complete] = 0
        equations += complete.sum(axis=1)
        triangle = _updated(triangle, block)
    return triangle, equations


def _equations_a_step(order: int) -> int:
    return int(np.clip(_STEP_WORK / order**2, 16, MOST_EQUATIONS))


def _updated(triangles: Floats, equations: Floats) -> Floats:
    if triangles.shape[1] <= _HIGH_ORDER + 1:
        return np.asarray(np.linalg.qr(np.concatenate([triangles, equations], axis=1), mode="r"))
    # This costs only what the new equations do, and works in place on columns.
    transposed = [
        dtpqrt(0, _LAPACK_BLOCK, triangle, new, overwrite_a=True)[0].T
        for triangle, new in zip(triangles, equations, strict=True)
    ]
    return np.stack(transposed).transpose(0, 2, 1)


def least_squares_variances(rows: Floats, max_order: int) -> Floats:
    """Residual variances at orders 0 to max_order, all over the same equations."""
    triangle, equations = _triangle(rows, max_order)

    # What the first k lags leave of the value is in the last column, below row k.
    squares = np.cumsum(triangle[:, ::-1, -1] ** 2, axis=1)[:, ::-1]
    return np.maximum(squares, EXHAUSTED * squares[:, :1]) / equations[:, None]


def least_squares_coefficients(rows: Floats, order: int) -> Floats:
    triangle, _ = _triangle(rows, order)
    if order <= _HIGH_ORDER:
        inverses = np.linalg.pinv(triangle[:, :-1, :-1], rcond=_NEGLIGIBLE)
        return (inverses * triangle[:, None, :-1, -1]).sum(2)
    # A slight ridge does what the pseudo-inverse would, in steps that can be interrupted.
    ridges = _NEGLIGIBLE * np.linalg.norm(triangle, axis=(1, 2))
    step = _equations_a_step(order)
    for first in range(0, order, step):
        unit_rows = np.eye(min(step, order - first), order + 1, first)
        triangle = _updated(triangle, ridges[:, None, None] * unit_rows)
    return np.array([solve_triangular(r[:-1, :-1], r[:-1, -1]) for r in triangle])

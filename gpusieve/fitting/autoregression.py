"""The algebra of autoregressions, on rows of coefficients padded with zeros.

Coefficients are the a_j of x_t = sum a_j x_{t-j} + e_t. No row's result depends on another row
or on the padding, to the last bit: sums over lags therefore run in a fixed order.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.extension import host_loops
from gpusieve.row_loops import RowLoops, fetched, host_row_loops


def ordered_sum(terms: Floats) -> Floats:
    """The sum over the last axis from left to right, which trailing zeros cannot change."""
    return terms.cumsum(axis=-1)[..., -1] if terms.shape[-1] else terms.sum(axis=-1)


def lag_products(rows: Floats, max_lag: int) -> Floats:
    """sum over t of x_t x_{t+k}, for k from 0 to max_lag."""
    if loops := host_row_loops():
        return loops.run("lag_sums", [rows], [max_lag + 1])[0]
    padded = np.concatenate([rows, np.zeros((len(rows), max_lag))], axis=1)
    windows = sliding_window_view(padded, rows.shape[1], axis=1)
    if rows.shape[1] > np.getbufsize():  # einsum would split long sums by the shape of the batch
        return np.array([np.einsum("t,kt->k", *pair) for pair in zip(rows, windows, strict=True)])
    return np.einsum("st,skt->sk", rows, windows)


def divisors(observed: Flags | None, length: int, max_lag: int) -> Floats:
    """What turns lag products into autocovariances: as in R, the pairs present plus the lag."""
    if observed is None:
        return np.full((1, max_lag + 1), float(length))
    return lag_products(observed.astype(float), max_lag) + np.arange(max_lag + 1)


def levinson_durbin(autocovariances: Floats) -> Floats:
    """Partial autocorrelations from lag 1; zero from where positive definiteness ends."""
    count = len(autocovariances)
    max_order = autocovariances.shape[1] - 1
    if loops := host_row_loops():
        return loops.run("levinson_durbin", [autocovariances], [max_order], 2 * max_order)[0]
    # Schur's form of the recursion, which needs no sums: prediction errors' covariances.
    forward = np.ascontiguousarray(autocovariances.T[1:])
    backward = np.ascontiguousarray(autocovariances.T[:-1])
    partials = np.zeros((max_order, count))
    with np.errstate(all="ignore"):
        for k in range(max_order):
            partial = np.divide(forward[0], backward[0], out=partials[k])
            next_forward = forward[1:] - partial * backward[1:]
            backward = backward[:-1] - partial * forward[:-1]
            forward = next_forward

    is_definite = np.logical_and.accumulate(np.abs(partials) < 1)
    return np.where(is_definite, partials, 0).T.copy()


def yule_walker(rows: Floats, divisors: Floats, device: RowLoops | None) -> tuple[Floats, Floats]:
    """Each row's variance, (series, 1), and its partials up to the last lag of the divisors."""
    lags = divisors.shape[1]
    if loops := device or host_row_loops():
        variances, partials = loops.run("yule_walker", [rows, divisors], [1, lags - 1], 3 * lags)
        return fetched(variances), fetched(partials)
    autocovariances = lag_products(rows, lags - 1) / divisors
    return autocovariances[:, :1], levinson_durbin(autocovariances)


def unexplained_shares(partials: Floats) -> Floats:
    """The prediction variance at orders 0, 1, ..., as a share of the variance."""
    factors = np.concatenate([np.ones((len(partials), 1)), 1 - partials**2], axis=1)
    return np.cumprod(factors, axis=1)


def step_up(partials: Floats) -> Floats:
    """Coefficients from partial autocorrelations, by Durbin's a_j <- a_j - partial_k a_(k-j)."""
    if loops := host_row_loops():
        return loops.run("step_up", [partials], [partials.shape[1]])[0]
    coefficients = partials.T.copy()  # with lags first, each step works on whole rows
    for k in range(1, len(coefficients)):
        coefficients[:k] -= coefficients[k] * coefficients[k - 1 :: -1]
    return coefficients.T.copy()


def step_down(coefficients: Floats) -> Floats:
    """Partial autocorrelations from coefficients. A stable model has them all inside (-1, 1)."""
    partials = coefficients.T.copy()
    with np.errstate(all="ignore"):
        for k in range(len(partials) - 1, 0, -1):
            last = partials[k]
            partials[:k] = (partials[:k] + last * partials[k - 1 :: -1]) / (1 - last**2)
    return partials.T.copy()


def is_stable(partials: Floats) -> Flags:
    """A root within rounding error of the unit circle does not count as stable."""
    return np.all(np.abs(partials) < 1 - 1e-10, axis=1)


def model_autocovariances(partials: Floats, innovation_variances: Floats, max_lag: int) -> Floats:
    """Durbin's recursion run backwards up to the order, and the model's own beyond it."""
    order = partials.shape[1]
    variances = unexplained_shares(partials)
    variances = variances * (innovation_variances / variances[:, -1])[:, None]
    if loops := host_row_loops():
        return loops.run("model_autocovariances", [partials, variances], [max_lag + 1], order)[0]
    result = np.zeros((len(partials), max_lag + 1))
    result[:, 0] = variances[:, 0]
    coefficients = partials.copy()
    for lag in range(1, max_lag + 1):
        k = min(lag - 1, order)
        result[:, lag] = ordered_sum(coefficients[:, :k] * result[:, lag - 1 :: -1][:, :k])
        if lag <= order:
            result[:, lag] += partials[:, k] * variances[:, k]
            coefficients[:, :k] -= partials[:, k, None] * coefficients[:, :k][:, ::-1]
    return result


def residuals_of(rows: Floats, coefficients: Floats, orders: Integers) -> Floats:
    """x_t - sum a_j x_{t-j}: NaN for the first `order` times, and wherever a term is NaN."""
    residuals = rows.copy(order="C")
    if loops := host_loops():
        models = _models(coefficients, orders)
        rows = np.ascontiguousarray(rows)
        loops.take_off_predictions(*rows.shape, coefficients.shape[1], *models, rows, residuals)
        return residuals
    for lag in range(1, int(orders.max()) + 1):
        reach = orders >= lag
        using = slice(None) if reach.all() else np.flatnonzero(reach)
        residuals[using, lag:] -= coefficients[using, lag - 1, None] * rows[using, :-lag]
        residuals[using, lag - 1] = np.nan
    return residuals


def autoregress(coefficients: Floats, innovations: Floats) -> Floats:
    """Run one model's recursion from rest, along the last axis."""
    if len(coefficients) == 0:
        return innovations
    from scipy.signal import lfilter  # most of a second to import

    return lfilter([1.0], np.concatenate([[1.0], -coefficients]), innovations)


def autoregress_each(coefficients: Floats, orders: Integers, values: Floats) -> None:
    """The same in place, with a model for each series of a contiguous (series, rows, time)."""
    if loops := host_loops():
        models = _models(coefficients, orders)
        loops.autoregress(*values.shape, coefficients.shape[1], *models, values)
        return
    for series, model, order in zip(values, coefficients, orders, strict=True):
        series[:] = autoregress(model[:order], series)


def _models(coefficients: Floats, orders: Integers) -> tuple[Floats, Integers]:
    return np.ascontiguousarray(coefficients, float), np.ascontiguousarray(orders, np.int64)


def lattice_step(forward: Floats, backward: Floats, partials: Floats) -> tuple[Floats, Floats]:
    """The forward and backward prediction errors of the next order."""
    step = partials[:, None]
    return forward - step * backward, backward - step * forward

"""The Yule-Walker fit of a vector autoregression, and the algebra of such models.

Coefficients are (lags, columns, columns): x[t] = sum of A[lag] @ x[t - lag], plus an innovation.
Autocovariances have the same shape, with E x_i[t + lag] x_j[t] at [lag, i, j].
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting.criteria import OrderRule, penalties
from gpusieve.lazy import cached_property

_NEGLIGIBLE = 1e-11  # share of a column's variance; what is left below it is rounding error


@dataclass(frozen=True, eq=False)
class VectorFit:
    centred: Floats  # (columns, time)
    coefficients: Floats
    innovation_covariance: Floats
    criterion: Floats
    first_autocovariances: Floats  # up to the order, where the model's are the sample's

    @property
    def order(self) -> int:
        return len(self.coefficients)

    @cached_property
    def residuals(self) -> Floats:
        """Centred, (columns, time), from time `order` on."""
        n = self.centred.shape[1]
        rest = self.centred[:, self.order :].copy()
        for lag, matrix in enumerate(self.coefficients, 1):
            rest -= matrix @ self.centred[:, self.order - lag : n - lag]
        return rest - rest.mean(axis=1, keepdims=True)

    def autocovariances(self, max_lag: int) -> Floats:
        return continued(self.first_autocovariances, self.coefficients, max_lag)

    def steps_to_forget(self, share: float, limit: int) -> int:
        """After which a path started at rest lacks only this share of any column's variance."""
        if not self.order:
            return 0
        count = len(self.centred)
        state = block_toeplitz(self.first_autocovariances[:-1])
        companion = np.eye(len(state), k=count)
        companion[-count:] = np.hstack([*self.coefficients[::-1]])

        # After k steps a path lacks the covariance C^k S C^k' that its start would have left.
        def lacks(power: Floats) -> bool:
            return bool((np.vecdot(power @ state, power) > share * state.diagonal()).any())

        # Square until nothing is lacking, and then settle the count's bits from the highest.
        powers = [companion]
        while lacks(powers[-1]) and 1 << len(powers) <= 2 * limit:
            powers.append(powers[-1] @ powers[-1])
        steps = 0
        reached = np.eye(len(state))
        for bit, power in reversed([*enumerate(powers)]):
            if lacks(reached @ power):
                steps = steps + (1 << bit)
                reached = reached @ power
        return min(steps + 1, limit)


def sample_autocovariances(centred: Floats, max_lag: int) -> Floats:
    n = centred.shape[1]
    return np.stack([centred[:, lag:] @ centred[:, : n - lag].T for lag in range(max_lag + 1)]) / n


def continued(first: Floats, coefficients: Floats, max_lag: int) -> Floats:
    """A model's autocovariances, from those up to its order."""
    autocovariances = list(first)
    while len(autocovariances) <= max_lag:
        terms = (matrix @ autocovariances[-lag] for lag, matrix in enumerate(coefficients, 1))
        autocovariances.append(sum(terms, np.zeros(first.shape[1:])))
    return np.stack(autocovariances[: max_lag + 1])


def highest_order(rule: OrderRule, columns: int, length: int) -> int:
    """Each equation gets no more coefficients than one series of this length would."""
    if rule.is_fixed:
        return int(rule.order)
    wanted = int(rule.limits(np.array([length]))[0])
    if rule.max_order is None:
        return min(wanted, (length - 1) // (3 * columns))
    return min(wanted, (length - columns - 1) // (columns + 1))


def fit_vector(centred: Floats, rule: OrderRule) -> VectorFit:
    """One Cholesky factor holds the fits of all orders, as Whittle's recursion would give them."""
    count, n = centred.shape
    autocovariances = sample_autocovariances(centred, highest_order(rule, count, n))
    matrix = block_toeplitz(autocovariances)
    factor, failed = dpotrf(matrix, lower=True)

    # The orders stop before the first column that earlier ones all but determine.
    sound = factor.diagonal() ** 2 > _NEGLIGIBLE * matrix.diagonal()
    if failed:
        sound[failed - 1 :] = False
    orders = int(np.logical_and.accumulate(sound).sum()) // count
    if orders < (len(autocovariances) if rule.is_fixed else 1):
        raise ValueError(
            f"the columns and their first {orders} lags are collinear; lower the order, or leave "
            "out a column that follows from the others"
        )

    # criterion = n log det(innovation covariance) + penalty; the factor's blocks are their roots.
    logs = np.log(factor.diagonal()[: orders * count]).reshape(orders, count).sum(axis=1)
    charges = count * penalties(rule.criterion, np.array([n]), count * (orders - 1))[0, ::count]
    criterion = 2 * n * logs + charges
    order = orders - 1 if rule.is_fixed else int(criterion.argmin())

    past = slice(order * count)
    now = slice(order * count, (order + 1) * count)
    slopes = np.zeros((0, count))
    if order:
        slopes = solve_triangular(factor[past, past], factor[now, past].T, lower=True, trans="T")
    coefficients = slopes.reshape(order, count, count)[::-1].mT.copy()
    covariance = factor[now, now] @ factor[now, now].T
    return VectorFit(centred, coefficients, covariance, criterion, autocovariances[: order + 1])


def collinear_columns(rows: Floats) -> Integers:
    """Those that take part in a combination with no variance, if there is one."""
    eigenvalues, eigenvectors = np.linalg.eigh(np.corrcoef(rows))
    return np.flatnonzero((np.abs(eigenvectors[:, 0]) > 1e-4) & (eigenvalues[0] < 10 * _NEGLIGIBLE))


def with_covariance(rows: Floats, covariance: Floats) -> Floats:
    """The nearest linear map of the rows that has this mean square. It favours no column."""
    units = np.sqrt(covariance.diagonal())[:, None]
    rows = rows / units

    # Olkin and Pukelsheim (1982): from S to T the map is S^-1/2 (S^1/2 T S^1/2)^1/2 S^-1/2.
    root = _power(rows @ rows.T / rows.shape[1], 0.5)
    inverse = np.linalg.inv(root)
    target = _power(root @ (covariance / units / units.T) @ root, 0.5)
    return units * (inverse @ target @ inverse @ rows)


def _power(symmetric: Floats, exponent: float) -> Floats:
    eigenvalues, eigenvectors = np.linalg.eigh(symmetric)
    return eigenvectors * np.maximum(eigenvalues, 0) ** exponent @ eigenvectors.T


def block_toeplitz(autocovariances: Floats) -> Floats:
    """The covariance of consecutive values, the earliest first."""
    lags, count = autocovariances.shape[:2]
    both_ways = np.concatenate([autocovariances[:0:-1].mT, autocovariances])
    blocks = both_ways[np.subtract.outer(range(lags), range(lags)) + lags - 1]
    return blocks.transpose(0, 2, 1, 3).reshape(lags * count, -1)

"""M-estimators of an autoregression (Franke, Kreiss and Moser, section 3).

They work on batches of series, in operations that NumPy and CuPy share.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Array, Flags, Floats, Integers, Namespace, ratio
from gpusieve.hints import EstimatorName
from gpusieve.inputs.options import check_choice

Score: TypeAlias = Callable[[Array], Array]

HUBER_CORNER = 1.345  # in robust standard deviations; 95% efficient for normal innovations
MAX_ITERATIONS = 200
_RIDGE = 2.0
_TOLERANCE = 1e-7  # a step in the fitted values, as a share of the residuals' size
_MEDIAN_MAGNITUDE = 0.6745  # of a standard normal


@dataclass(frozen=True)
class MEstimator:
    """An estimator that solves ``sum(score(e[t]) * X[t - j]) = 0`` for every lag j.

    It is fitted once, at the highest order and with an intercept. Lower orders follow from that
    model's autocorrelations, because fitting them directly would be inconsistent.

    Parameters
    ----------
    score : callable
        Maps an array of residuals, in the data's units, to an array of the same shape. It should
        rise on the whole. For innovations with density f the best is ``-f' / f``.

    Examples
    --------
    >>> estimator = gs.MEstimator(np.tanh)
    >>> gs.fit(gs.datasets.lake_huron(), max_order=2, estimator=estimator).coefficients.round(2)
    array([ 1.02, -0.23])
    """

    score: Callable[[Floats], ArrayLike]

    def __post_init__(self) -> None:
        if not callable(self.score):
            raise TypeError(f"score must be a function of the residuals; got {self.score!r}")


Estimator: TypeAlias = EstimatorName | MEstimator
_CLASSICAL = ("yule-walker", "burg", "least-squares")


def check_estimator(estimator: object) -> None:
    if not isinstance(estimator, MEstimator):
        check_choice("estimator", estimator, get_args(EstimatorName), "an MEstimator")


def is_robust(estimator: Estimator) -> bool:
    return estimator not in _CLASSICAL


def name_of(estimator: Estimator) -> str:
    return estimator if isinstance(estimator, str) else "m-estimator"


def complete_times(observed: Flags, order: int) -> Integers:
    """The times at which a value and its `order` lags are all there."""
    gaps = np.concatenate([[0], np.cumsum(~observed)])
    return order + np.flatnonzero(gaps[order + 1 :] == gaps[: len(gaps) - order - 1])


def m_estimate(
    centred: Array, times: Integers, order: int, estimator: Estimator, scale: float, xp: Namespace
) -> tuple[Array, Array]:
    """Coefficients for each row of `centred`, and whether they converged.

    It starts from least squares, and stops there for that estimator. `scale` turns residuals
    back into the data's units.
    """
    lags = centred[:, xp.asarray(times[:, None] - np.arange(1, order + 1))]
    lags -= lags.mean(axis=1, keepdims=True)
    gram = xp.matmul(lags.transpose(0, 2, 1), lags)
    # The ridge keeps noiseless series solvable. It slows steps but does not move their end.
    inverse = xp.linalg.inv(gram + 1e-10 * xp.asarray(np.eye(order)))

    def project(values: Array) -> tuple[Array, Array]:
        slopes = xp.matmul(inverse, xp.matmul(values[:, None, :], lags).transpose(0, 2, 1))
        fitted = xp.matmul(lags, slopes)[:, :, 0] + values.mean(axis=1, keepdims=True)
        return slopes[:, :, 0], fitted

    targets = centred[:, xp.asarray(times)]
    coefficients, fitted = project(targets)
    residuals = targets - fitted
    converged = xp.ones(len(centred)) > 0
    # Scores that are made from the residuals are made twice, the second time from better ones.
    rounds = 2 if isinstance(estimator, str) else 1
    if estimator == "least-squares":
        rounds = 0
    for _ in range(rounds):
        score = _score_for(estimator, residuals, scale, xp)
        converged = _solve(score, project, coefficients, residuals, xp)
    return coefficients, converged


def _solve(
    score: Score,
    project: Callable[[Array], tuple[Array, Array]],
    coefficients: Array,
    residuals: Array,
    xp: Namespace,
) -> Array:
    """Fisher scoring, in place. A row stops once it converges, whatever the others do."""
    size = xp.abs(residuals).mean(axis=1, keepdims=True)
    scores = score(residuals)

    # step = (the regression of the scores on the lags) / (the score's mean slope). The slope comes
    # from a wide difference, since a score may have jumps, and is kept away from zero.
    nudge = 0.1 * size
    rise = (score(residuals + nudge) - score(residuals - nudge)).mean(axis=1, keepdims=True)
    least_slope = 0.2 * ratio(xp.abs(scores).mean(axis=1, keepdims=True), size, xp)
    gain = ratio(1.0, xp.maximum(ratio(rise, 2 * nudge, xp), least_slope), xp)

    previous = 0 * residuals
    for _ in range(MAX_ITERATIONS):
        slopes, fitted = project(scores)

        # Shorten the stride after an overshoot, lengthen it while progress is slow.
        agreement = (fitted * previous).sum(axis=1, keepdims=True)
        repeated = ratio(agreement, (previous**2).sum(axis=1, keepdims=True), xp)
        gain = gain * xp.where(repeated < -0.3, 0.5, xp.where(repeated > 0.6, 1.25, 1.0))

        # A gain of zero marks a row that has converged.
        step = gain * xp.abs(fitted).max(axis=1, keepdims=True)
        gain = xp.where(step > _TOLERANCE * size + 1e-14, gain, 0.0)
        if not gain.max() > 0:
            break

        coefficients += gain * slopes
        residuals -= gain * fitted
        previous = fitted
        scores = score(residuals)

    # A score that falls to zero far out also stops where the residuals have run away.
    bounded = xp.abs(residuals).mean(axis=1) <= 10 * size[:, 0] + 1e-12
    return xp.where(bounded, gain[:, 0], 1.0) == 0


def _score_for(estimator: Estimator, residuals: Array, scale: float, xp: Namespace) -> Score:
    if estimator == "huber":
        sizes = xp.abs(residuals)
        median = xp.sort(sizes, axis=1)[:, residuals.shape[1] // 2, None]
        least = 1e-3 * sizes.mean(axis=1, keepdims=True)  # where most residuals are zero
        corner = HUBER_CORNER / _MEDIAN_MAGNITUDE * xp.maximum(median, least)
        return lambda values: xp.clip(values, -corner, corner)
    if isinstance(estimator, MEstimator):
        return lambda values: _checked(estimator.score(values * scale), values, xp)
    return _estimated_score(residuals, xp)


def _checked(returned: ArrayLike, residuals: Array, xp: Namespace) -> Array:
    scores = xp.asarray(returned, np.float64)
    if scores.shape != residuals.shape:
        raise ValueError(
            f"score must return its argument's shape, {residuals.shape}; got {scores.shape}"
        )
    if not xp.abs(scores).max() < np.inf:
        raise ValueError("score must be finite on the residuals; got NaN or infinity")
    return scores


def _estimated_score(residuals: Array, xp: Namespace) -> Score:
    """The residuals' own -f'/f, as the nearest sum of a line and some smooth steps (Cox, 1985).

    Integration by parts gives E[b(e) score(e)] = E[b'(e)] for each such function b, so the fit
    needs no estimate of the density itself.
    """
    count = residuals.shape[1]
    steps = int(np.clip(round(count ** (1 / 3)) // 2 * 2 - 1, 3, 9))  # odd, so one is at zero
    knots = xp.asarray(np.linspace(-1, 1, steps)[:, None])
    sharpness = (steps + 1) / 3
    unit = 1.25 * xp.abs(residuals).mean(axis=1, keepdims=True)

    def basis(values: Array) -> Array:
        z = ratio(values, unit, xp)[:, None, :]
        return xp.concatenate([z, xp.tanh(sharpness * (z - knots))], axis=1)

    functions = basis(residuals)
    slopes = sharpness * (1 - functions**2).mean(axis=2, keepdims=True)
    slopes[:, 0] = 1
    # The ridge shrinks towards the line, which is the normal score.
    ridge = xp.asarray(np.diag([1e-9, *[_RIDGE / count] * steps]))
    centres = functions.mean(axis=2, keepdims=True)
    functions = functions - centres
    gram = xp.matmul(functions, functions.transpose(0, 2, 1)) / count + ridge
    weights = xp.matmul(xp.linalg.inv(gram), slopes).transpose(0, 2, 1)
    return lambda values: xp.matmul(weights, basis(values) - centres)[:, 0]

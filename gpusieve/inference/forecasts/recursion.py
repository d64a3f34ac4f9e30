"""Runs x[t] = a1 x[t - 1] + ... + ar x[t - r] + e[t] on from the end of some series.

Coefficients are (series, r). The roots may lie on the unit circle. A state holds the last r values,
the latest first.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusieve.arrays import Floats, Integers, run_lengths
from gpusieve.fitting.autoregression import autoregress_each


def from_rest(coefficients: Floats, innovations: Floats) -> Floats:
    """The values that innovations of the shape (series, paths, time) give."""
    values = np.array(innovations, float, order="C")
    reached = coefficients[:, : values.shape[2]]
    autoregress_each(reached, np.full(len(values), reached.shape[1]), values)
    return values


def continued(coefficients: Floats, states: Floats, ahead: int) -> Floats:
    """The values that follow states of the shape (series, paths, r), if no innovation comes."""
    reach = coefficients.shape[1]
    felt = min(reach, ahead)
    # The state acts on step j as an innovation of a[j + 1] x[0] + a[j + 2] x[-1] + ... would.
    remaining = sliding_window_view(np.pad(coefficients, [(0, 0), (0, felt)]), reach, axis=1)
    pushes = np.zeros((*states.shape[:2], ahead))
    pushes[:, :, :felt] = np.vecdot(remaining[:, None, :felt], states[:, :, None])
    return from_rest(coefficients, pushes)


def latest(values: Floats, count: int) -> Floats:
    """The last values, the latest first, and zeros for any before the start."""
    taken = values[:, ::-1][:, :count]
    return np.pad(taken, [(0, 0), (0, count - taken.shape[1])])


def final_state(coefficients: Floats, values: Floats, reaches: Integers) -> tuple[Floats, Floats]:
    """The expected state, and its error's weights on independent innovations, (series, k, r).

    Each series' coefficients are zero beyond its one of the `reaches`. If there are gaps, k is at
    least 1.
    """
    count, width = coefficients.shape
    state = latest(np.nan_to_num(values), width)
    observed = ~np.isnan(values)
    if observed.all():
        return state, np.zeros((count, 0, width))

    # Each series is known up to the end of its last run of `reach` values without a gap.
    ends_a_run = run_lengths(observed) >= reaches[:, None]
    later_steps = ends_a_run[:, ::-1].argmax(axis=1)
    in_doubt = np.flatnonzero(later_steps)
    errors = np.zeros((count, reaches[in_doubt].max(initial=1), width))
    for reach, steps in set(zip(reaches[in_doubt], later_steps[in_doubt], strict=True)):
        rows = (reaches == reach) & (later_steps == steps)
        filtered = _filtered(coefficients[rows, :reach], values[rows, -(reach + steps) :])
        state[rows, :reach], errors[rows, :reach, :reach] = filtered
    return state, errors


def _filtered(coefficients: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Kalman's filter from the first r values, so that those after a gap correct its guesses."""
    count, reach = coefficients.shape
    state = latest(values[:, :reach], reach)
    covariance = np.zeros((count, reach, reach))
    for value in values[:, reach:].T:
        # The new value joins the state.
        with_past = np.vecdot(covariance, coefficients[:, None])
        variance = np.vecdot(with_past, coefficients)[:, None] + 1
        with_all = np.hstack([variance, with_past])
        state = np.column_stack([np.vecdot(coefficients, state), state])
        covariance = np.pad(covariance, [(0, 0), (1, 0), (1, 0)])
        covariance[:, 0] = with_all
        covariance[:, :, 0] = with_all

        gains = with_all / variance * ~np.isnan(value[:, None])
        state += gains * np.nan_to_num(value[:, None] - state[:, :1])
        covariance -= gains[:, :, None] * with_all[:, None]
        state = state[:, :reach]
        covariance = covariance[:, :reach, :reach]

    # The symmetric root, unlike the eigenvectors, does not jump with the rounding.
    sizes, turns = np.linalg.eigh(covariance)
    return state, (turns * np.sqrt(np.maximum(sizes, 0))[:, None]) @ turns.mT

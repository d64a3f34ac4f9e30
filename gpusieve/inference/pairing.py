"""How far two paired samples' errors move together.

To first order each error is the mean of an influence series, so their correlation follows from the
noise model of those series' difference. It so allows for a difference that is slower than either.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from gpusieve.arrays import Flags, Floats, effective_points, ratio
from gpusieve.fitting.influence import Terms
from gpusieve.fitting.noise_bank import STATIONARY, Assumptions
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.seasons import Cycle, season_basis
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.estimate import USUAL_DEVIATE
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.statistics.base import Statistic

_UNKNOWN = -1.0  # the correlation that gives the widest interval


def correlations_of_pairs(
    statistics: Sequence[Statistic], x: Data, y: Data, wanted: Flags, cycle: Cycle | None
) -> Floats:
    """(series, outputs), for the `wanted` ones. The samples of x and y match, gaps and all."""
    outputs = sum(len(statistic.labels) for statistic in statistics)
    correlations = np.full((len(x.names), outputs), _UNKNOWN)
    for of_x, of_y in zip(x.samples, y.samples, strict=True):
        rows = wanted[of_x.positions]
        if rows.any():
            x_terms = _terms(statistics, of_x.take(rows))
            y_terms = _terms(statistics, of_y.take(rows))
            by_output = map(partial(_correlations, cycle=cycle), x_terms, y_terms)
            correlations[of_x.positions[rows]] = np.column_stack(list(by_output))
    return correlations


def _terms(statistics: Sequence[Statistic], sample: Sample) -> Iterator[Terms]:
    """A statistic that has no influence series gets constant ones, which say nothing."""
    for statistic in statistics:
        if statistic.has_influence:
            yield from statistic.placed(sample).influence(sample, Scaling.of(sample))
        else:
            yield from [Terms(np.zeros(sample.values.shape))] * len(statistic.labels)


def _correlations(x: Terms, y: Terms, cycle: Cycle | None) -> Floats:
    length = x.values.shape[1]
    if x.steps != 1 or (cycle is not None and not cycle.can_be_fitted(length, length)):
        cycle = None
    x_terms = _standardised(x.values)
    y_terms = _standardised(y.values)
    x_errors, y_errors, of_difference = (
        _errors_of_mean(terms, cycle) for terms in (x_terms, y_terms, y_terms - x_terms)
    )

    # var(y - x) = var(x) + var(y) - 2 r sd(x) sd(y)
    correlations = ratio(x_errors**2 + y_errors**2 - of_difference**2, 2 * x_errors * y_errors)
    # Where few terms differ, one more might have. So n terms show no correlation over 1 - 1 / n.
    points = np.minimum(effective_points(x_terms), effective_points(y_terms))
    correlations = np.clip(correlations, -1, 1 - 1 / points)
    return np.where(x.varies & y.varies, correlations, _UNKNOWN)


def _standardised(values: Floats) -> Floats:
    centred = values - values.mean(axis=1, keepdims=True)
    bounded = ratio(centred, np.abs(centred).max(axis=1, keepdims=True))  # or a square may overflow
    return ratio(bounded, bounded.std(axis=1, keepdims=True))


def _errors_of_mean(terms: Floats, cycle: Cycle | None) -> Floats:
    noise = NoiseModel.of(terms, season_basis(cycle, terms)[0], Assumptions(STATIONARY))
    mean = np.full((1, 1, terms.shape[1]), 1 / terms.shape[1])
    return ErrorMixture(noise.error_scales(mean)).errors_at(USUAL_DEVIATE)[:, 0]

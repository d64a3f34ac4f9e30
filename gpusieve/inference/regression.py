"""The steps of `regress` for series that have the same gaps."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, ratio
from gpusieve.errors import DataWarning
from gpusieve.inference.noise import resample_noise
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import USUAL_LEVEL, Level, implied_standard_error
from gpusieve.results.models import ModelTable
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import cycle_of
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.design import Design
from gpusieve.trends.gls import generalised
from gpusieve.trends.interface import smooth
from gpusieve.trends.regression import Columns

# For the search for y among its own regressors.
_MOST_LAG = 12
_LEAST_PAIRS = 8  # fewer may agree by chance
_SAME_CORRELATION = 1 - 1e-6


class Coefficients(NamedTuple):
    """Those of some series."""

    figures: Floats  # (series, 5, coefficients): estimates, errors, two ends, and scores
    pivots: Floats
    models: ModelTable | None


@dataclass(frozen=True)
class Regressor:
    design: Design
    columns: dict[str, Floats]  # the design's, with any intercept
    times: TimeAxis
    scheme: Scheme
    by_gls: bool
    level: Level
    run: Run

    def __call__(self, sample: Sample) -> tuple[Coefficients, list[Note]]:
        # Each coefficient is a weighted sum of the series. The fitted curve is not wanted.
        anywhere = np.zeros(1, np.int64)
        cycle = cycle_of(self.scheme)
        [smoothing] = smooth(Columns(self.columns), sample, self.times, anywhere, cycle=cycle)
        assert smoothing.coefficients is not None
        weights = smoothing.coefficients
        if self.by_gls:
            weights = generalised(weights, smoothing.basis, sample.values)
        smoothing = replace(smoothing, curve=weights, coefficients=weights)

        # So its error is that sum of the noise.
        noise = resample_noise(sample, self.times, smoothing, self.scheme, self.run)
        resampled = noise.errors(weights, slice(None), bias=np.zeros(1))
        estimates = resampled.estimate
        errors = implied_standard_error(*resampled.interval(None, USUAL_LEVEL))
        low, high = resampled.interval(None, self.level)

        # score = estimate / error. An exact fit leaves no doubt of a coefficient that is not zero.
        if_exact = np.where(np.abs(estimates) > 0, np.inf, 0)
        scores = np.where(errors > 0, ratio(estimates, errors), if_exact)

        coefficients = Coefficients(
            figures=np.stack([estimates, errors, low, high, scores], axis=1),
            pivots=ratio(resampled.kept, errors[:, :, None]),
            models=None if noise.fits is None else ModelTable.of(noise.fits),
        )
        return coefficients, noise.notes + _lag_notes(sample, self.design)


def columns_of(design: Design, intercept: bool) -> dict[str, Floats]:
    """By name. An intercept is added unless a column serves as one."""
    columns = dict(zip(design.names, np.nan_to_num(design.values).T, strict=True))
    if not intercept or _has_constant_column(design):
        return columns
    if "intercept" in columns:
        raise ValueError(
            'X has a column named "intercept" that varies; rename it, or pass intercept=False'
        )
    return {"intercept": np.ones(len(design.values))} | columns


def _has_constant_column(design: Design) -> bool:
    assert design.present is not None
    is_known = ~np.isnan(design.values).any(axis=1)
    rows = design.values[is_known & design.values.any(axis=1)]
    if len(rows) != np.count_nonzero(design.present):  # some row is all zeros
        return False
    is_constant = (rows == rows[:1]).all(axis=0)
    return bool(is_constant[rows[0] != 0].any())


def with_gaps_of(design: Design, sample: Sample) -> list[Sample]:
    """With a gap wherever a regressor is missing, in groups that have the same gaps."""
    missing = np.isnan(design.values).any(axis=1)
    return replace(sample, values=np.where(missing, np.nan, sample.values)).by_gaps()


def _lag_notes(sample: Sample, design: Design) -> list[Note]:
    assert design.present is not None
    notes = []
    for lag in range(1, min(_MOST_LAG, sample.length // 3) + 1):
        earlier = sample.values[:, :-lag]
        regressors = design.values[lag:].T
        known = ~np.isnan(earlier[0]) & design.present[lag:]
        if known.sum() < _LEAST_PAIRS:
            continue

        # A trend is like its own past, but its steps are not.
        correlations = _unit_steps(earlier[:, known]) @ _unit_steps(regressors[:, known]).T
        for row, column in np.argwhere(np.abs(correlations) > _SAME_CORRELATION).tolist():
            text = (
                f"is among its own regressors, as {design.names[column]!r} at lag {lag}. That is "
                "not exogenous: with correlated errors estimates are biased, and intervals miss"
            )
            notes.append(Note(row, DataWarning, text))
    return notes


def _unit_steps(rows: Floats) -> Floats:
    """Each row's differences, centred and of length 1, so that products are correlations."""
    steps = np.diff(rows)
    centred = steps - steps.mean(axis=1, keepdims=True)
    return ratio(centred, np.linalg.norm(centred, axis=1, keepdims=True))

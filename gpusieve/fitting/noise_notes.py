"""Warnings about what the noise model cannot mend."""

from collections.abc import Sequence

import numpy as np

from gpusieve.arrays import Floats, Integers, effective_points
from gpusieve.errors import DataWarning, NonStationaryWarning
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.tuning import FEW_POINTS, WANDERING_PROBABILITY


def noise_notes(noise: NoiseModel) -> list[Note]:
    """About the noise beside a trend or a regression."""
    exact = "has no noise around its trend, so the trend is taken to be known exactly"
    wandering = (
        "has noise that may well have a unit root, as a random walk has, or else a smooth pattern "
        "that the fitted curves leave behind. Intervals are then wide, and may still miss. For a "
        "walk, use the differences of the series and of any regressors; for a pattern, trend(x). "
        "unit_root_test(x, trend='line') tests for a walk, and change_points(x) for a shift"
    )
    is_exact = noise.units == 0
    wanders = (noise.wandering > WANDERING_PROBABILITY) & ~is_exact
    notes = notes_where(is_exact, DataWarning, exact)
    return notes + notes_where(wanders, NonStationaryWarning, wandering)


def few_points_notes(weights: Floats, labels: Sequence[str], present: Integers) -> list[Note]:
    """About sums that rest on a few of the series' points, as a dummy for one of them does."""
    # In a short series any sum rests on few points, but they are typical of the rest.
    few = effective_points(weights) < np.minimum(FEW_POINTS, present[:, None] / FEW_POINTS)
    return [
        Note(
            row,
            DataWarning,
            f"has under {FEW_POINTS} points that bear on {labels[few[row].argmax()]!r}, so its "
            "interval takes their noise to be like that of the other points. It is too narrow if "
            "they are noisier; only more such points can show that",
        )
        for row in np.flatnonzero(few.any(axis=1)).tolist()
    ]

"""The scales that a series is forecast on: its own, its square root's or its logarithm's.

Each is named by its power in the family of Box and Cox (1964). Values have their series first.
"""

from dataclasses import replace

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.hints import TransformName
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample

UNCHANGED = 1.0
ROOT = 0.5
LOGARITHM = 0.0
POWERS: dict[TransformName | None, float] = {None: UNCHANGED, "sqrt": ROOT, "log": LOGARITHM}
NAMES = {power: name for name, power in POWERS.items()}


def transformed(sample: Sample, powers: Floats) -> Sample:
    least = np.fmin.reduce(sample.values, axis=1)
    roots = powers == ROOT
    logarithms = powers == LOGARITHM
    refuse(
        roots & (least < 0),
        lambda row: ValueError(f"square roots need values of at least 0; got {least[row]:g}"),
    )
    refuse(
        logarithms & (least <= 0),
        lambda row: ValueError(f"logarithms need positive values; got {least[row]:g}"),
    )

    values = sample.values.copy()
    values[roots] = np.sqrt(values[roots])
    values[logarithms] = np.log(values[logarithms])
    return replace(sample, values=values)


def restored(values: Floats, powers: Floats) -> Floats:
    """Back in the data's units. A root below zero stands for zero."""
    roots = powers == ROOT
    logarithms = powers == LOGARITHM
    values = values.copy()
    with np.errstate(over="ignore"):
        values[roots] = np.maximum(values[roots], 0) ** 2
        values[logarithms] = np.exp(values[logarithms])
    return values


def restored_deviations(means: Floats, deviations: Floats, powers: Floats) -> Floats:
    """The standard deviations in the data's units, of values that have these on their scale."""
    roots = powers == ROOT
    logarithms = powers == LOGARITHM
    deviations = deviations.copy()
    # The square of a normal has the variance 4 m^2 s^2 + 2 s^4.
    deviations[roots] *= np.hypot(2 * means[roots], np.sqrt(2) * deviations[roots])
    with np.errstate(over="ignore"):
        deviations[logarithms] *= np.exp(means[logarithms])  # to first order
    return deviations

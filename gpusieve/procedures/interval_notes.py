"""Warnings about a bootstrap's intervals that cannot be trusted."""

from dataclasses import replace

import numpy as np

from gpusieve.errors import DataWarning, ReplicateWarning
from gpusieve.fitting.checks import Doubt, looks_volatile
from gpusieve.fitting.noise_notes import few_points_notes
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.intervals.influence import InfluenceEstimate
from gpusieve.procedures.diagnosis import Diagnosis
from gpusieve.procedures.estimation import observe
from gpusieve.procedures.functions import are_stuck
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.linear import Linear
from gpusieve.statistics.memory_statistic import MemoryParameter
from gpusieve.statistics.moments import Autocovariance, Variance
from gpusieve.statistics.pairs import OfPairs
from gpusieve.statistics.planning import PlannedStatistic
from gpusieve.tuning import UNSEEN_EXTREME


def interval_notes(
    part: BootstrapEstimate, statistic: Statistic, diagnosis: Diagnosis, level: Level
) -> list[Note]:
    varied, name = ~diagnosis.constant, statistic.name
    text = "has replicates whose statistic is NaN or infinite, so some results are too"
    notes = notes_where(~np.isfinite(part.values.mean).all(axis=1), ReplicateWarning, text)

    mute = are_stuck(part.values) | (part.method == "influence")
    if isinstance(part, InfluenceEstimate):
        mute[part.rows] &= part.silent
    if part.method == "influence":
        assert isinstance(part, InfluenceEstimate)
        text = (
            f"has too few values beyond its {name} to bound it, so the interval stops at the "
            'last of them and is too narrow; method="auto" continues it by the model'
        )
        notes += notes_where(part.falls_short(level).any(axis=1) & varied, ReplicateWarning, text)
    if statistic.runs_user_code or (part.method == "influence" and not statistic.shape):
        # One output of several, such as a correlation at lag 0, may be constant by its nature.
        astray = mute & ~np.isclose(part.values.mean, part.estimate, rtol=1e-9, atol=0)
        text = f"has replicates whose {name} does not vary, so its interval has no width"
        if part.doubts is None and part.method != "influence":
            text += '; if it counts exact values, use method="auto" or scheme=gpusieve.Blocks()'
        rows = (mute.all(axis=1) | astray.any(axis=1)) & varied
        notes += notes_where(rows, ReplicateWarning, text)

    if isinstance(statistic, MemoryParameter) and statistic.method == "minimum-distance":
        text = (
            "has a minimum-distance estimate of d, which is biased low by more than its replicates "
            'show, so the interval misses far too often; use "local-whittle"'
        )
        notes += notes_where(varied, ReplicateWarning, text)

    of_squares = isinstance(statistic, Autocovariance | OfPairs)
    if diagnosis.is_wild and of_squares and not isinstance(part, InfluenceEstimate):
        text = (
            f"has wild replicates, whose signs leave squares unchanged, so the interval for {name} "
            'is far too narrow; use method="auto" or "influence"'
        )
        notes += notes_where(varied, ReplicateWarning, text)

    if isinstance(statistic, Linear) and part.averages_models:
        weights = statistic.sum_weights(diagnosis.process.world)
        notes += few_points_notes(weights, statistic.labels, diagnosis.sample.present)
    if isinstance(statistic, Variance):
        notes += _volatility_notes(part, diagnosis)
    if statistic.runs_user_code:
        notes += _tail_notes(part, statistic, diagnosis, level)
    return notes


def _volatility_notes(part: BootstrapEstimate, diagnosis: Diagnosis) -> list[Note]:
    """Real volatility has spells that outlast any sample, which no model of the sample can show."""
    if part.studentizer is None or part.plain_studentizer is None:
        return []
    swings = part.studentizer[:, 0] > part.plain_studentizer[:, 0]
    if swings.any():
        swings &= looks_volatile(diagnosis.fits)
    text = (
        f"seems to have calm and stormy spells, as returns do. Its {part.name} is that of these "
        "times, and the interval may well miss that of other times. Use a record that holds many "
        "spells, or follow the volatility with trend(x ** 2)"
    )
    return notes_where(swings, DataWarning, text)


def _tail_notes(
    part: BootstrapEstimate, statistic: Statistic, diagnosis: Diagnosis, level: Level
) -> list[Note]:
    """No resampling can show the extremes that a sample has not drawn, so one is put in."""
    if part.doubts is None or not (long_tailed := part.doubts & Doubt.NOT_NORMAL > 0).any():
        return []
    values = diagnosis.sample.values.copy()
    distances = values - diagnosis.process.scaling.means[:, None]
    farthest = np.arange(len(values)), np.nanargmax(np.abs(distances), axis=1)
    values[farthest] += (UNSEEN_EXTREME - 1) * distances[farthest]
    try:
        with np.errstate(all="ignore"):
            stretched = replace(diagnosis.sample, values=values)
            moved = observe([PlannedStatistic(statistic)], stretched, diagnosis.process)
    except Exception:  # the function's domain ends before that, so no such value can come
        return []

    low, high = part.interval(None, level._replace(alternative="two-sided"))
    text = (
        f"has long tails, and one more extreme value would carry its {part.name} outside the "
        "interval. Samples seldom hold enough of those, so the interval is likely too narrow. A "
        "statistic of quantiles resists them"
    )
    return notes_where(
        long_tailed & ((moved < low) | (moved > high)).any(axis=1), DataWarning, text
    )

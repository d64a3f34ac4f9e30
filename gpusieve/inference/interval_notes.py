"""Warnings about a bootstrap's intervals that cannot be trusted."""

from dataclasses import replace

import numpy as np

from gpusieve.arrays import Flags
from gpusieve.errors import DataWarning, ReplicateWarning
from gpusieve.fitting.checks import Doubt, looks_volatile
from gpusieve.fitting.noise_notes import few_points_notes
from gpusieve.inference.diagnosis import Diagnosis
from gpusieve.inference.estimation import observe
from gpusieve.inference.functions import are_stuck
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.intervals.influence import InfluenceEstimate
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.linear import Linear
from gpusieve.statistics.memory_statistic import MemoryParameter
from gpusieve.statistics.moments import Autocovariance, Variance
from gpusieve.statistics.pairs import OfPairs
from gpusieve.statistics.planning import PlannedStatistic
from gpusieve.tuning import UNSEEN_EXTREME


def interval_notes(
    resampled: BootstrapEstimate, statistic: Statistic, diagnosis: Diagnosis, level: Level
) -> list[Note]:
    name = statistic.name
    varies = ~diagnosis.constant
    text = "has replicates whose statistic is NaN or infinite, so some results are too"
    notes = notes_where(~np.isfinite(resampled.values.mean).all(axis=1), ReplicateWarning, text)

    if resampled.method == "influence":
        assert isinstance(resampled, InfluenceEstimate)
        text = (
            f"has too few values beyond its {name} to bound it, so the interval stops at the "
            'last of them and is too narrow; method="auto" continues it by the model'
        )
        notes += notes_where(
            resampled.falls_short(level).any(axis=1) & varies, ReplicateWarning, text
        )

    if statistic.is_any_function or (resampled.method == "influence" and not statistic.shape):
        notes += _no_width_notes(resampled, name, varies)

    if isinstance(statistic, MemoryParameter) and statistic.method == "minimum-distance":
        text = (
            "has a minimum-distance estimate of d, which is biased low by more than its replicates "
            'show, so the interval misses far too often; use "local-whittle"'
        )
        notes += notes_where(varies, ReplicateWarning, text)

    of_squares = isinstance(statistic, Autocovariance | OfPairs)
    if diagnosis.is_wild and of_squares and not isinstance(resampled, InfluenceEstimate):
        text = (
            f"has wild replicates, whose signs leave squares unchanged, so the interval for {name} "
            'is far too narrow; use method="auto" or "influence"'
        )
        notes += notes_where(varies, ReplicateWarning, text)

    if isinstance(statistic, Linear) and resampled.averages_models:
        weights = statistic.sum_weights(diagnosis.process.world)
        notes += few_points_notes(weights, statistic.labels, diagnosis.sample.present)
    if isinstance(statistic, Variance):
        notes += _volatility_notes(resampled, diagnosis)
    if statistic.is_any_function:
        notes += _tail_notes(resampled, statistic, diagnosis, level)
    return notes


def _no_width_notes(resampled: BootstrapEstimate, name: str, varies: Flags) -> list[Note]:
    # An output has no width if neither the replicates nor an influence series move it.
    has_no_width = are_stuck(resampled.values) | (resampled.method == "influence")
    if isinstance(resampled, InfluenceEstimate):
        has_no_width[resampled.rows] &= resampled.silent

    # One output of several, such as a correlation at lag 0, may be constant by its nature.
    is_at_estimate = np.isclose(resampled.values.mean, resampled.estimate, rtol=1e-9, atol=0)
    is_stuck_elsewhere = has_no_width & ~is_at_estimate
    rows = (has_no_width.all(axis=1) | is_stuck_elsewhere.any(axis=1)) & varies

    text = f"has replicates whose {name} does not vary, so its interval has no width"
    if resampled.doubts is None and resampled.method != "influence":
        text += '; if it counts exact values, use method="auto" or scheme=gpusieve.Blocks()'
    return notes_where(rows, ReplicateWarning, text)


def _volatility_notes(resampled: BootstrapEstimate, diagnosis: Diagnosis) -> list[Note]:
    """Real volatility has spells that outlast any sample, which no model of the sample can show."""
    if resampled.studentizer is None or resampled.plain_studentizer is None:
        return []
    swings = resampled.studentizer[:, 0] > resampled.plain_studentizer[:, 0]
    if swings.any():
        swings &= looks_volatile(diagnosis.fits)
    text = (
        f"seems to have clustered volatility, as returns do. Its {resampled.name} is that of this "
        "period, and the interval may well miss that of other periods. Use a record with many calm "
        "and volatile periods, or follow the volatility with trend(x ** 2)"
    )
    return notes_where(swings, DataWarning, text)


def _tail_notes(
    resampled: BootstrapEstimate, statistic: Statistic, diagnosis: Diagnosis, level: Level
) -> list[Note]:
    """No resampling can show the extremes that a sample has not drawn, so one is put in."""
    if resampled.doubts is None:
        return []
    long_tailed = (resampled.doubts & Doubt.NOT_NORMAL) > 0
    if not long_tailed.any():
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

    low, high = resampled.interval(None, level._replace(alternative="two-sided"))
    text = (
        f"has long tails, and one more extreme value would carry its {resampled.name} outside the "
        "interval. Samples seldom hold enough of those, so the interval is likely too narrow. A "
        "statistic of quantiles resists them"
    )
    is_outside = (moved < low) | (moved > high)
    return notes_where(long_tailed & is_outside.any(axis=1), DataWarning, text)

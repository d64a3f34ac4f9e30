"""The warnings of a cycle that nothing accounts for, and of a season that does not stay fixed."""

import math

import numpy as np

from gpusieve.errors import SeasonWarning
from gpusieve.fitting.cycles import find_periods, season_drifts
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.seasons import Cycle
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.inputs.series import Sample
from gpusieve.schemes.base import Process
from gpusieve.times.axis import TimeAxis
from gpusieve.times.rates import Calendar
from gpusieve.tuning import LEAST_CYCLES

_NEAR_WHOLE = 0.01


def season_notes(
    rest: Sample,
    times: TimeAxis | None,
    cycle: Cycle | None,
    scaling: Scaling | None = None,
    joint: bool = False,
) -> list[Note]:
    """`rest` is what is left of some series beside the scheme's cycle and any regression."""
    calendar = Calendar.of(times)
    filled = (scaling or Scaling.of(rest)).filled(rest)
    periods = find_periods(filled, rest.observed, calendar.periods)
    return [
        Note(
            row,
            SeasonWarning,
            f"has a cycle of {calendar.describe(period)} that nothing accounts for, "
            f"so intervals are wrong and a trend may follow it; "
            + _remedy(calendar.as_season(period), cycle, joint),
        )
        for row, period in enumerate(periods.tolist())
        if not math.isnan(period)
    ]


def drift_notes(residuals: Sample, cycle: Cycle | None, earlier: list[Note]) -> list[Note]:
    """`residuals` are those beside the cycle and any trend.

    Another cycle among them would pass for drift, so series with `earlier` notes of one get none.
    """
    if cycle is None:
        return []
    period = cycle.longest
    remedy = (
        "Intervals take the season to be fixed, and those for any part of it may be far too "
        f"narrow; the differences over {period:.5g} steps have no season left"
    )
    if residuals.length < LEAST_CYCLES * period:
        text = f"has under {LEAST_CYCLES} cycles, too few to show whether its season changes. "
        doubted = np.ones(len(residuals.values), bool)
    else:
        text = "has a season that changes from cycle to cycle. "
        doubted = season_drifts(residuals, cycle)
    doubted[[note.row for note in earlier if note.category is SeasonWarning]] = False
    return notes_where(doubted, SeasonWarning, text + remedy)


def _remedy(period: float, cycle: Cycle | None, joint: bool) -> str:
    if joint:
        return "take each column's seasonal means off first"
    if cycle is None:
        return f"pass scheme=gpusieve.Sieve(season={period:.5g})"
    if any(_is_harmonic(period, given) for given, _ in cycle.terms):
        return "the season given is too rigid for it: add harmonics, or if it grows take logarithms"
    return f"add it to the season, as in Harmonic({cycle.longest:g}, 2) + Harmonic({period:.5g})"


def _is_harmonic(period: float, given: float) -> bool:
    multiple = given / period
    return multiple > _NEAR_WHOLE and abs(multiple - round(multiple)) < _NEAR_WHOLE


def process_season_notes(sample: Sample, process: Process, times: TimeAxis | None) -> list[Note]:
    rest = _beside_the_season(sample, process)
    sampler = process.world.sampler
    cycle = None if sampler.seasons is None else sampler.seasons.cycle
    scaling = process.scaling if rest is sample else None
    return season_notes(rest, times, cycle, scaling, joint=sampler.coupling is not None)


def _beside_the_season(sample: Sample, process: Process) -> Sample:
    if process.world.sampler.seasons is None or process.fits is None:
        return sample
    return process.fits.sample

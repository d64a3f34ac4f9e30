"""The warning of a cycle that nothing accounts for."""

import contextlib

import numpy as np

from gpusieve.errors import SeasonWarning
from gpusieve.fitting.cycles import find_periods
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Sample
from gpusieve.schemes.base import Process
from gpusieve.times.axis import TimeAxis
from gpusieve.times.rates import steps_per


def season_notes(
    rest: Sample, times: TimeAxis | None, scaling: Scaling | None = None, joint: bool = False
) -> list[Note]:
    """`rest` is what is left of some series beside any season and any regression."""
    named: dict[float, str] = {}
    for unit in ("day", "week", "year") if times is not None and times.stamps is not None else ():
        with contextlib.suppress(ValueError):
            period = steps_per(times, unit)
            named[
                round(period) if abs(period - round(period)) < 1e-3 * period < 0.1 else period
            ] = f" (a {unit})"
    periods = find_periods((scaling or Scaling.of(rest)).filled(rest), rest.observed, list(named))
    return [
        Note(
            row,
            SeasonWarning,
            f"has a cycle of {periods[row]:.5g} steps{named.get(periods[row], '')} that nothing "
            "accounts for, so intervals are wrong and a trend may follow it; "
            + (
                "take each column's seasonal means off first"
                if joint
                else f"pass scheme=gpusieve.Sieve(season={periods[row]:.5g})"
            ),
        )
        for row in np.flatnonzero(~np.isnan(periods)).tolist()
    ]


def process_season_notes(sample: Sample, process: Process, times: TimeAxis | None) -> list[Note]:
    rest = beside_the_season(sample, process)
    joint = process.world.sampler.coupling is not None
    return season_notes(rest, times, process.scaling if rest is sample else None, joint)


def beside_the_season(sample: Sample, process: Process) -> Sample:
    return (
        sample
        if process.world.sampler.seasons is None or process.fits is None
        else process.fits.sample
    )

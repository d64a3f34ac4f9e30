"""A forecast's warnings. The usual remedies for a series that drifts do not apply to it."""

import numpy as np

from gpusieve.arrays import Flags, Floats
from gpusieve.errors import DataWarning, LongMemoryWarning, NonStationaryWarning, SeasonWarning
from gpusieve.fitting.diagnostics import constant_notes, drifts
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.long_memory import has_long_memory
from gpusieve.fitting.seasons import Cycle
from gpusieve.fitting.transforms import LOGARITHM, UNCHANGED
from gpusieve.inference.forecasts.choices import Choice
from gpusieve.inference.forecasts.differencing import LEVELS
from gpusieve.inference.forecasts.request import Request
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.inputs.series import Sample
from gpusieve.schemes.sieve import Sieve
from gpusieve.times.rates import Calendar
from gpusieve.tuning import GREAT_GROWTH, STEADY_GROWTH


def model_notes(sample: Sample, fits: Fits, choice: Choice, request: Request) -> list[Note]:
    """`fits` are those of the likeliest model, and `sample` is in the data's units."""
    wanders, grows = drifts(fits.sample, fits.scaling, fits)
    needs_logs = _grows_by_a_share(sample) & (choice.powers != LOGARITHM)
    needs_differences = (wanders | grows) & ~needs_logs
    if request.differencing is None or request.differencing.times == 2:
        needs_differences[:] = False  # more were weighed, or cannot be had

    notes = fits.notes + constant_notes(fits.scaling)
    notes += notes_where(
        needs_logs,
        NonStationaryWarning,
        "has grown by a steady share, and its forecast slows down; pass log=True to keep it up",
    )
    notes += notes_where(
        needs_differences,
        NonStationaryWarning,
        f"looks non-stationary in its {choice.leading.words}, so their forecast falls back to a "
        f'mean that they do not have; pass differences="auto" or {choice.leading.times + 1}',
    )

    takes_long_memory = sample.observed is None and choice.cycle is None
    if choice.leading == LEVELS and takes_long_memory and isinstance(request.scheme, Sieve):
        notes += notes_where(
            has_long_memory(fits) & ~needs_differences,
            LongMemoryWarning,
            "shows long memory, so its forecast may return to the mean too soon; "
            "use scheme=gpusieve.FractionalSieve()",
        )
    return notes


def _grows_by_a_share(sample: Sample) -> Flags:
    is_positive = np.fmin.reduce(sample.values, axis=1) > 0
    rates = np.diff(np.log(np.where(is_positive[:, None], sample.values, 1)))
    rates = np.ma.masked_invalid(rates)
    is_steady = rates.mean(axis=1) > STEADY_GROWTH * rates.std(axis=1)
    return np.ma.filled(is_steady & (rates.sum(axis=1) > np.log(GREAT_GROWTH)), False)


def sign_notes(sample: Sample, lows: Floats, powers: Floats) -> list[Note]:
    """About the low ends of the bands, which are on the transform's scale."""
    is_positive = np.fmin.reduce(sample.values, axis=1) > 0
    goes_below = (lows < 0).any(axis=1) & (powers == UNCHANGED)
    text = (
        'is positive, but its band goes below zero; transform="sqrt" or log=True keeps it positive'
    )
    return notes_where(is_positive & goes_below, DataWarning, text)


def unknown_steps(sample: Sample, choice: Choice, calendar: Calendar, horizon: int) -> Flags:
    """(series, horizon): in a part of the season, or of the year, that was never observed."""
    cycle = choice.cycle
    year = {unit: period for period, unit in calendar.units}.get("year", 0)
    if cycle is None and 2 <= year <= sample.length / 2:
        cycle = Cycle.of(year)
    if cycle is None or sample.observed is None:
        return np.zeros((len(sample.values), horizon), bool)

    last = np.flatnonzero(sample.observed[0])[-1]
    ahead = np.arange(last + 1, sample.length + horizon)
    unknown = np.array([cycle.unseen(observed, ahead) for observed in sample.observed])
    if choice.cycle is not None and choice.leading.times:  # later steps are added to those
        unknown = np.logical_or.accumulate(unknown, axis=1)
    return unknown[:, -horizon:]


def unknown_notes(unknown: Flags) -> list[Note]:
    text = "has no values in some parts of its season, so the forecasts that need them are NaN"
    return notes_where(unknown.any(axis=1), SeasonWarning, text)

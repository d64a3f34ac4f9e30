"""A forecast's warnings. The usual remedies for a series that drifts do not apply to it."""

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.errors import DataWarning, LongMemoryWarning, NonStationaryWarning
from gpusieve.fitting.diagnostics import constant_notes, drifts
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.long_memory import has_long_memory
from gpusieve.fitting.transforms import LOGARITHM, UNCHANGED
from gpusieve.forecasting.choices import Choice
from gpusieve.forecasting.differencing import LEVELS
from gpusieve.forecasting.request import Request
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.inputs.series import Sample
from gpusieve.schemes.sieve import Sieve


def model_notes(sample: Sample, fits: Fits, choice: Choice, request: Request) -> list[Note]:
    """`fits` are those of the likeliest model, and `sample` is in the data's units."""
    wanders, grows = drifts(fits.sample, fits.scaling, fits)
    can_take_logs = (np.fmin.reduce(sample.values, axis=1) > 0) & (choice.powers != LOGARITHM)
    needs_logs = grows & can_take_logs & (choice.leading != LEVELS)
    needs_differences = (wanders | grows) & ~needs_logs
    if request.differencing is None or request.differencing.times == 2:
        needs_differences[:] = False  # more were weighed, or cannot be had

    notes = fits.notes + constant_notes(fits.scaling)
    notes += notes_where(
        needs_logs,
        NonStationaryWarning,
        "grows ever faster, and its forecast does not; pass log=True if it grows by a share",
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


def sign_notes(sample: Sample, lows: Floats, powers: Floats) -> list[Note]:
    """About the low ends of the bands, which are on the transform's scale."""
    is_positive = np.fmin.reduce(sample.values, axis=1) > 0
    goes_below = (lows < 0).any(axis=1) & (powers == UNCHANGED)
    text = (
        'is positive, but its band goes below zero; transform="sqrt" or log=True keeps it positive'
    )
    return notes_where(is_positive & goes_below, DataWarning, text)

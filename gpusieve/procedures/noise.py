"""Resamples the noise beside a trend or a regression."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusieve.fitting.diagnostics import trend_noise_notes
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.reading import observed_spans
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.seasons import beside_the_season, season_notes
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import cycle_of, fit_process, takes_gaps
from gpusieve.statistics.gls import GeneralisedLeastSquares
from gpusieve.statistics.smoothing import SmoothedNoise
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.base import Smoothing
from gpusieve.trends.noise import detrending, find_patterns, restored_noise


def resample_noise(
    sample: Sample,
    times: TimeAxis,
    smoothing: Smoothing,
    statistics: Sequence[SmoothedNoise | GeneralisedLeastSquares],
    scheme: Scheme,
    run: Run,
    method: str = "studentized",
    by_pilot: bool = False,
    patterns: bool = True,
) -> tuple[Fits | None, list[BootstrapEstimate], list[Note]]:
    """The bootstrap estimates for series that have the same gaps. `patterns` are warned of."""
    # The noise has no steps before the first value or after the last, nor any that the scheme
    # cannot take as gaps.
    steps = np.flatnonzero((sample.rows >= 0) | takes_gaps(scheme))
    steps = steps[slice(*observed_spans(sample.values[:1, steps])[0])]
    values, basis = sample.values.take(steps, axis=1), smoothing.basis.take(steps, axis=2)
    if by_pilot:
        residuals = values - smoothing.pilot.take(steps, axis=1)
        if smoothing.edge and takes_gaps(scheme):
            residuals[:, : smoothing.edge] = residuals[:, -smoothing.edge :] = np.nan
    else:
        residuals = restored_noise(values, basis)
    noise, is_regression = Sample(residuals, sample.positions), smoothing.coefficients is not None
    process = fit_process(scheme, noise, run)
    if is_regression or not by_pilot:  # refits then detrend as we did
        process = detrending(process, basis, smoothing.waves)

    own = [item.on_steps(steps) for item in statistics]
    parts, _ = gather(own, [method] * len(own), noise, process, run)
    parts = [
        replace(part, estimate=item.of_data(values)) for part, item in zip(parts, own, strict=True)
    ]

    rest = noise.values if is_regression else values  # a kernel's own curves would take up a cycle
    if smoothing.season is not None and (by_pilot or not is_regression):
        rest = rest - smoothing.season.take(steps, axis=1)
    notes = season_notes(Sample(rest, sample.positions), times, cycle_of(scheme))
    looked = patterns and is_regression and not by_pilot
    patterned = find_patterns(values, basis, residuals)[0].tolist() if looked else []
    fitted = beside_the_season(noise, process)
    notes += trend_noise_notes(fitted, Scaling.of(fitted), process.fits, patterned)
    return process.fits, parts, process.notes + notes

"""The errors of weighted sums that the noise beside a trend or a regression causes."""

from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Floats, Integers, effective_points, ratio
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.noise_bank import BESIDE_A_SMOOTHER, WITH_WALKS
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.noise_notes import few_points_notes, noise_notes
from gpusieve.inference.estimation import resample_sums
from gpusieve.inference.season_notes import drift_notes, season_notes
from gpusieve.inputs.reading import observed_spans
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.plans.plan import Batch
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import (
    cycle_of,
    fit_process,
    noise_assumptions,
    pooling_residuals,
    takes_gaps,
)
from gpusieve.statistics.smoothing import LinearMap
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.base import Smoothing
from gpusieve.tuning import FEW_POINTS


@dataclass(frozen=True, eq=False)
class ResampledNoise:
    """That of series that have the same gaps."""

    model: NoiseModel
    steps: Integers  # of the sample, that the noise has
    length: int  # of the sample
    sums: BootstrapEstimate  # of a smoother's blocks; the estimates are the data's
    fits: Fits | None
    notes: list[Note]

    def replicates(self, outputs: LinearMap, wanted: slice, bias: Floats) -> BootstrapEstimate:
        """Some outputs of a map of the same blocks, with the scheme's own replicates."""
        return replace(
            self.sums,
            estimate=outputs.from_sums(wanted, self.sums.estimate),
            centre=outputs.from_sums(wanted, self.sums.centre) - bias,
            values=Kept(outputs.from_sums(wanted, self.sums.kept)),
        )

    def errors(
        self, outputs: LinearMap, wanted: slice, bias: Floats, method: str = "studentized"
    ) -> BootstrapEstimate:
        """The same, with each replicate rescaled by a draw from the noise model."""
        resampled = self.replicates(outputs, wanted, np.zeros(1))
        weights = outputs.weights(wanted, self.length).take(self.steps, axis=2)
        mixture = ErrorMixture(self.model.error_scales(weights))

        # error* = bias + (a scale from the noise model) (sum* - centre) / sd(sum*)
        deviations = resampled.kept - resampled.centre[:, :, None]
        errors = mixture.pivots(Batch(np, slice(None)), deviations)
        errors *= ratio(mixture.units, resampled.spread)[:, :, None]
        errors += bias[..., None]

        shape = resampled.centre.shape
        resampled = replace(
            resampled,
            method=method,
            centre=np.zeros(shape),
            values=Kept(errors),
            averages_models=True,
        )
        if method != "studentized":
            return resampled
        return replace(resampled, pivots=resampled.values, studentizer=np.ones(shape))


def resample_noise(
    sample: Sample,
    times: TimeAxis,
    smoothing: Smoothing,
    scheme: Scheme,
    run: Run,
    by_pilot: bool = False,
) -> ResampledNoise:
    """Weighs the noise's models, and runs the smoother's sums on the scheme's replicates of it."""
    # The noise has no steps before the first value or after the last, nor any that the scheme
    # cannot take as gaps.
    steps = np.flatnonzero(~np.isnan(sample.values[0]) | takes_gaps(scheme))
    [(first, stop)] = observed_spans(sample.values[:1, steps])
    steps = steps[first:stop]
    values = sample.values.take(steps, axis=1)

    is_regression = smoothing.coefficients is not None
    assumptions = noise_assumptions(scheme, WITH_WALKS if is_regression else BESIDE_A_SMOOTHER)
    model = NoiseModel.of(values, smoothing.basis.take(steps, axis=2), assumptions, run.device)

    residuals = model.residuals
    if by_pilot:
        residuals = values - smoothing.pilot.take(steps, axis=1)
        if smoothing.edge and takes_gaps(scheme):
            residuals[:, : smoothing.edge] = np.nan
            residuals[:, -smoothing.edge :] = np.nan
    elif _too_few_for_wild_signs(smoothing):
        scheme = pooling_residuals(scheme)
    noise = Sample(residuals, sample.positions)
    process = fit_process(scheme, noise, run)

    unmixed = LinearMap(smoothing.curve.blocks).on_steps(steps)
    sums = resample_sums(unmixed.blocks, noise, process, run)
    sums = replace(sums, estimate=unmixed(values))

    rest = residuals if is_regression else values  # a kernel's own curves would take up a cycle
    if smoothing.season is not None and (by_pilot or not is_regression):
        rest = rest - smoothing.season.take(steps, axis=1)
    notes = season_notes(Sample(rest, sample.positions), times, cycle_of(scheme))
    notes += drift_notes(Sample(model.residuals, sample.positions), cycle_of(scheme), notes)
    notes += noise_notes(model)
    if smoothing.coefficients is not None:
        weights = smoothing.coefficients.weights(slice(None), sample.length)
        notes += few_points_notes(weights, smoothing.coefficient_labels, sample.present)
    return ResampledNoise(model, steps, sample.length, sums, process.fits, process.notes + notes)


def _too_few_for_wild_signs(smoothing: Smoothing) -> bool:
    """Signs on a few residuals give few values, and show neither a shape nor a dependence."""
    if smoothing.coefficients is None:
        points = [effective_points(block.weights).min() for block in smoothing.curve.blocks]
        return min(points) < FEW_POINTS
    weights = smoothing.coefficients.weights(slice(None), smoothing.basis.shape[2])
    return effective_points(weights).min() < FEW_POINTS * smoothing.coefficients.size

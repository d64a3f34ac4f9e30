"""The errors of weighted sums that the noise beside a trend or a regression causes."""

from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Floats, Integers, effective_points, ratio
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.noise_bank import BESIDE_A_SMOOTHER, WITH_WALKS
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.noise_notes import few_points_notes, noise_notes
from gpusieve.inputs.reading import observed_spans
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.plans.plan import Batch
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.seasons import drift_notes, season_notes
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import (
    cycle_of,
    fit_process,
    noise_assumptions,
    pooling_residuals,
    takes_gaps,
)
from gpusieve.statistics.smoothing import LinearMap, NoiseSums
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
        sums = self.sums
        assert isinstance(sums.values, Kept)
        return replace(
            sums,
            estimate=outputs.from_sums(wanted, sums.estimate),
            centre=outputs.from_sums(wanted, sums.centre) - bias,
            values=Kept(outputs.from_sums(wanted, sums.values.values)),
        )

    def errors(
        self, outputs: LinearMap, wanted: slice, bias: Floats, method: str = "studentized"
    ) -> BootstrapEstimate:
        """The same, with each replicate rescaled by a draw from the noise model."""
        part = self.replicates(outputs, wanted, np.zeros(1))
        assert isinstance(part.values, Kept)
        weights = outputs.weights(wanted, self.length).take(self.steps, axis=2)
        mixture = ErrorMixture(self.model.error_scales(weights))

        deviations = part.values.values - part.centre[:, :, None]
        errors = mixture.pivots(Batch(np, slice(None)), deviations)
        errors *= ratio(mixture.units, part.spread)[:, :, None]
        errors += bias[..., None]

        zeros = np.zeros(part.centre.shape)
        part = replace(part, method=method, centre=zeros, values=Kept(errors), averages_models=True)
        if method != "studentized":
            return part
        return replace(part, pivots=part.values, studentizer=zeros + 1)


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
    steps = steps[slice(*observed_spans(sample.values[:1, steps])[0])]
    values = sample.values.take(steps, axis=1)

    is_regression = smoothing.coefficients is not None
    assumptions = noise_assumptions(scheme, WITH_WALKS if is_regression else BESIDE_A_SMOOTHER)
    model = NoiseModel.of(values, smoothing.basis.take(steps, axis=2), assumptions)

    residuals = model.residuals
    if by_pilot:
        residuals = values - smoothing.pilot.take(steps, axis=1)
        if smoothing.edge and takes_gaps(scheme):
            residuals[:, : smoothing.edge] = residuals[:, -smoothing.edge :] = np.nan
    elif _too_few_for_wild_signs(smoothing):
        scheme = pooling_residuals(scheme)
    noise = Sample(residuals, sample.positions)
    process = fit_process(scheme, noise, run)

    unmixed = LinearMap(smoothing.curve.blocks).on_steps(steps)
    [sums], _ = gather([NoiseSums(unmixed.blocks)], ["basic"], noise, process, run)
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

"""What the data say about how far a fitted process can be trusted."""

from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, observed_or_all, ratio
from gpusieve.fitting import fractional
from gpusieve.fitting.checks import Doubt, doubts_about
from gpusieve.fitting.fits import Fits, default_fit
from gpusieve.fitting.noise_bank import Assumptions
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.persistence import (
    effective_sample_sizes,
    long_run_variances,
    variance_inflation,
)
from gpusieve.inputs.series import Sample
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.lazy import cached_property
from gpusieve.plans.sampler import Draw
from gpusieve.row_loops import RowLoops
from gpusieve.schemes.base import Process
from gpusieve.statistics.base import Statistic


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """Each figure is worked out when it is first needed."""

    sample: Sample
    process: Process
    assumptions: Assumptions
    device: RowLoops | None = None  # weighs the noise's models

    @cached_property
    def fits(self) -> Fits:
        return self.process.fits or default_fit(self.sample)

    @property
    def constant(self) -> Flags:
        return self.pooled(self.process.scaling.constant, np.logical_and)

    @property
    def inflation(self) -> Floats:
        return self.pooled(variance_inflation(self.fits), np.maximum)

    @property
    def is_wild(self) -> bool:
        return self.process.world.sampler.draw == Draw.WILD

    @cached_property
    def doubts(self) -> Integers:
        doubts = doubts_about(self.fits, self.sample) | Doubt.WILD * self.is_wild
        return self.pooled(np.where(self.process.scaling.constant, 0, doubts), np.bitwise_or)

    def pooled(self, figures: np.ndarray, join: np.ufunc) -> np.ndarray:
        """One figure for each series of the result."""
        return figures

    def as_one(self) -> "Diagnosis":
        """For statistics of all the columns, which count as one series."""
        return _JointDiagnosis(self.sample, self.process, self.assumptions, self.device)

    @property
    def effective_sample_sizes(self) -> Floats:
        fits = self.fits
        world = self.process.world
        if world.sampler.memory_parameters is None:
            return effective_sample_sizes(fits)
        # The fits are those of the differenced series, in a scale of their own.
        long_run = long_run_variances(fits) * (fits.scaling.scales / world.scales) ** 2
        of_mean = fractional.variance_of_mean(world.sampler.memory_parameters, self.sample.length)
        return 1 + ratio(world.variances, long_run * of_mean)  # the sample's variance lacks the 1

    @cached_property
    def noise(self) -> NoiseModel:
        """About each series' level and any season, in scaled units."""
        return self.noise_of(self.process.scaling.apply(self.sample.values))

    def noise_of(self, values: Floats) -> NoiseModel:
        """The same for other series that have the sample's gaps."""
        basis = self.process.world.basis
        if basis is None:
            observed = observed_or_all(self.sample.observed, self.sample.length)
            basis = (observed / np.sqrt(observed.sum(axis=1, keepdims=True)))[:, None]
        return NoiseModel.of(values, basis, self.assumptions, self.device)

    def error_mixture(self, statistic: Statistic) -> ErrorMixture | None:
        """That of a weighted sum; None for any other statistic."""
        weights = statistic.sum_weights(self.process.world)
        scaling = self.process.scaling
        if weights is None:
            return None
        scales = self.noise.error_scales(weights, scaling.scales)
        slopes = self.noise.spread_slopes(weights) / scaling.scales[:, None]
        # To second order, a step d under a link is d / (1 - d curvature / 2) in its units. A
        # replicate's standard error in those units has the link's slope, 1 + d curvature.
        curvatures = statistic.scale.curvatures(scaling.means[:, None])
        return ErrorMixture(scales, slopes + curvatures / 2)

    @cached_property
    def chooses_order(self) -> Flags:
        """Otherwise the user has given the model: a fixed order, or long memory."""
        world = self.process.world
        several = np.isfinite(world.refit_factors).sum(axis=1) > 1
        return several & (world.sampler.memory_parameters is None)


class _JointDiagnosis(Diagnosis):
    def pooled(self, figures: np.ndarray, join: np.ufunc) -> np.ndarray:
        return join.reduce(figures, keepdims=True)

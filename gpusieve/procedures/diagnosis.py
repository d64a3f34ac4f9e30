"""What the data say about how far a fitted process can be trusted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, ratio
from gpusieve.fitting import fractional
from gpusieve.fitting.checks import Doubt, doubts_about
from gpusieve.fitting.fits import Fits, default_fit
from gpusieve.fitting.persistence import (
    effective_sample_sizes,
    long_run_variances,
    slow_allowances,
    variance_inflation,
)
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.lazy import cached_property
from gpusieve.plans.sampler import Draw
from gpusieve.schemes.base import Process
from gpusieve.statistics.base import Statistic


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """Each figure is worked out when it is first needed."""

    sample: Sample
    process: Process

    @cached_property
    def fits(self) -> Fits:
        return self.process.fits or default_fit(self.sample)

    @property
    def constant(self) -> Flags:
        return self._pooled(self.process.scaling.constant, np.logical_and)

    @property
    def inflation(self) -> Floats:
        return self._pooled(variance_inflation(self.fits), np.maximum)

    @property
    def is_wild(self) -> bool:
        return self.process.world.sampler.draw == Draw.WILD

    @cached_property
    def doubts(self) -> Integers:
        found = doubts_about(self.fits, self.sample) | Doubt.WILD * self.is_wild
        return self._pooled(np.where(self.process.scaling.constant, 0, found), np.bitwise_or)

    def _pooled(self, figures: Any, join: np.ufunc) -> Any:
        return figures

    @property
    def effective_sample_sizes(self) -> Floats:
        fits, world = self.fits, self.process.world
        if world.sampler.memory_parameters is None:
            return effective_sample_sizes(fits)
        # The fits are those of the differenced series, in a scale of their own.
        long_run = long_run_variances(fits) * (fits.scaling.scales / world.scales) ** 2
        of_mean = fractional.variance_of_mean(world.sampler.memory_parameters, self.sample.length)
        sizes = 1 + ratio(world.variances, long_run * of_mean)  # the sample's variance lacks the 1
        return np.where(fits.scaling.constant, self.sample.length, sizes)

    @cached_property
    def _allowances(self) -> Floats:
        """They are for what an order's criterion misses, so a fixed order gets none."""
        world = self.process.world
        sample = self.sample if world.sampler.seasons is None else self.fits.sample
        chosen = np.isfinite(world.refit_factors).sum(axis=1) > 1
        if world.sampler.memory_parameters is not None or not chosen.any():
            return np.ones(len(chosen))
        gappy = sample.present < sample.length
        if not gappy.any():
            return np.where(chosen, slow_allowances(self.fits), 1)
        means = self.process.scaling.means[:, None]
        filled = Sample(np.where(np.isnan(sample.values), means, sample.values), sample.positions)
        return np.where(chosen, slow_allowances(default_fit(filled)), 1)

    def with_allowance(self, part: BootstrapEstimate, statistic: Statistic) -> BootstrapEstimate:
        """The data's standard errors, raised for slow components that the fit may have missed."""
        shares = statistic.slow_shares()
        if part.studentizer is None or not np.any(shares):
            return part
        factors = np.sqrt(1 + (self._pooled(self._allowances, np.minimum)[:, None] - 1) * shares)
        return replace(
            part, studentizer=part.studentizer * factors, plain_studentizer=part.studentizer
        )


class JointDiagnosis(Diagnosis):
    """For statistics of all the columns, which count as one series."""

    def _pooled(self, figures: Any, join: np.ufunc) -> Any:
        return join.reduce(figures, keepdims=True)

"""The differences that a model is fitted to."""

from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.fitting.scaling import LEAST_LENGTH
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample

_ROUNDING = 1e-14  # of the largest value


class Differencing(NamedTuple):
    """(1 - B^lag)^times, where B is the step back."""

    times: int
    lag: int = 1

    @property
    def reach(self) -> int:
        """How many values it takes off the start."""
        return self.times * self.lag

    @property
    def polynomial(self) -> Floats:
        """Its coefficients, from that of B^0."""
        polynomial = np.zeros(self.reach + 1)
        polynomial[:: self.lag] = np.polynomial.polynomial.polypow([1, -1], self.times)
        return polynomial

    @property
    def words(self) -> str:
        if self.lag > 1:
            return "seasonal differences"
        return ("levels", "first differences", "second differences")[self.times]

    def of(self, sample: Sample) -> Sample:
        """Steps that differ only by the rounding of the values are made equal."""
        if not self.times:
            return sample
        steps = sample.values
        for _ in range(self.times):
            steps = steps[:, self.lag :] - steps[:, : -self.lag]

        low = np.fmin.reduce(steps, axis=1, keepdims=True, initial=np.nan)
        high = np.fmax.reduce(steps, axis=1, keepdims=True, initial=np.nan)
        largest = np.fmax.reduce(np.abs(sample.values), axis=1, keepdims=True)
        are_equal = (high - low < _ROUNDING * largest) & ~np.isnan(steps)
        return Sample(np.where(are_equal, (low + high) / 2, steps), sample.positions)

    def checked(self, sample: Sample) -> Sample:
        """The same, and a refusal of series that have too few."""
        steps = self.of(sample)
        error = ValueError(
            f"differences={self.times} leaves under {LEAST_LENGTH} points; it needs neighbours "
            "without gaps"
        )
        refuse((steps.present < LEAST_LENGTH) & (self.times > 0), error)
        return steps


LEVELS = Differencing(0)
STEPS = Differencing(1)
SECOND_STEPS = Differencing(2)

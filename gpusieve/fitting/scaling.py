"""Location and scale, taken off before fitting and simulating and put back in float64."""

from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Flags, Floats
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample

LEAST_LENGTH = 3


@dataclass(frozen=True, eq=False)
class Scaling:
    means: Floats
    scales: Floats  # powers of two, so that dividing by them is exact
    constant: Flags

    @classmethod
    def of(cls, sample: Sample) -> "Scaling":
        advice = ""
        if len(sample.values) > LEAST_LENGTH:
            advice = ". If time runs along the rows, pass axis=1"
        refuse(
            sample.present < LEAST_LENGTH,
            lambda row: ValueError(
                f"a series needs at least {LEAST_LENGTH} observed points; "
                f"got {sample.present[row]}{advice}"
            ),
        )
        low = np.fmin.reduce(sample.values, axis=1)
        high = np.fmax.reduce(sample.values, axis=1)
        constant = low == high

        # The power of two just below half the range, within what a float and its reciprocal hold.
        _, exponents = np.frexp(high / 2 - low / 2)
        scales = np.where(constant, 1.0, np.ldexp(1.0, np.clip(exponents - 1, -1021, 1022)))
        total = np.sum if sample.observed is None else np.nansum
        units = np.where(constant, np.inf, scales)[:, None]  # dividing first avoids overflow
        means = total(sample.values / units, axis=1) / sample.present * scales
        return cls(np.where(constant, low, means), scales, constant)

    @property
    def exact_locations(self) -> Floats:
        """Locations that can be subtracted and added again without changing any value.

        Values within a factor of two of the mean give exact differences; other series are near
        enough to zero already. Ties with a threshold, as in count data, so survive resampling.
        """
        return np.where(self.constant | (np.abs(self.means) / 8 > self.scales), self.means, 0.0)

    def variances(self, sample: Sample) -> Floats:
        """In scaled units."""
        centred = self.filled(sample)
        return np.square(centred, out=centred).sum(axis=1) / sample.present

    def filled(self, sample: Sample) -> Floats:
        """Centred and scaled, with zeros at the gaps."""
        centred = self.apply(sample.values)
        return centred if sample.observed is None else np.nan_to_num(centred, copy=False)

    def apply(self, values: Floats, locations: Floats | None = None) -> Floats:
        locations = self.means if locations is None else locations
        scaled = values * (1 / self.scales)[:, None]
        scaled -= (locations / self.scales)[:, None]
        return scaled

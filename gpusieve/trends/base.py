"""What a smoother is, and what it gives `trend`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from gpusieve.arrays import Floats, Integers
from gpusieve.inputs.series import Sample
from gpusieve.statistics.smoothing import LinearMap
from gpusieve.times.axis import TimeAxis


@dataclass(frozen=True, eq=False, kw_only=True)
class Smoothing:
    """A smoother applied to one series."""

    curve: LinearMap  # from the series to the trend at the chosen points
    pilot: Floats  # the trend of the bootstrap's world, at every time
    basis: Floats  # orthonormal curves that span the trend; the noise is measured beside them
    edge: int = 0  # points at each end where the pilot is not to be trusted
    coefficients: LinearMap | None = None
    coefficient_labels: tuple[str, ...] = ()
    bandwidth: float | None = None


class Smoother(ABC):
    def _placed(self, sample: Sample, times: TimeAxis) -> "Smoother":
        """The smoother for the sample's steps, where it was given for the user's rows."""
        return self

    def _reach(self, length: int) -> int:
        return 0

    @abstractmethod
    def _apply(self, values: Floats, at: Integers, by_pilot: bool) -> Smoothing:
        """`values` has NaN at gaps."""

"""What a smoother is, and what it gives `trend`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.inputs.series import Sample
from gpusieve.statistics.smoothing import LinearMap
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.anchors import Anchors

SPARE_POINTS = 3  # the fewest that a fit must leave for its noise


@dataclass(frozen=True, eq=False, kw_only=True)
class Smoothing:
    """A smoother applied to some series that have the same gaps."""

    rows: Integers  # which they are
    curve: LinearMap  # from the series to the trend at the chosen points
    pilot: Floats  # the trend of the bootstrap's world, (rows, time)
    basis: Floats  # (1, curves, time): orthonormal ones that span the trend and any season
    season: Floats | None = None  # (rows, time), as it was estimated beside the trend
    edge: int = 0  # points at each end where the pilot is not to be trusted
    coefficients: LinearMap | None = None
    coefficient_labels: tuple[str, ...] = ()
    bandwidth: float | None = None
    anchors: Anchors | None = None  # if there are any, the curve is at them alone


class Smoother(ABC):
    _extrapolates: ClassVar[bool] = False

    def _placed(self, sample: Sample, times: TimeAxis, further: int) -> "Smoother":
        """For the sample's steps and some further ones, where it was given for the user's rows."""
        return self

    def _reach(self, length: int) -> int:
        return 0

    @abstractmethod
    def _slow_basis(self, observed: Flags, period: float) -> Floats:
        """Orthonormal curves for the trend, beside which a season of this period is estimated."""

    @abstractmethod
    def _apply(self, values: Floats, at: Integers, by_pilot: bool) -> list[Smoothing]:
        """`values` is (series, time), with NaN at the gaps that they share."""

"""What the rest of the library may ask of a smoother.

Smoothers are public, so their own methods are private, and only this package calls them.
"""

from gpusieve.arrays import Integers
from gpusieve.inputs.series import Sample
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.base import Smoother, Smoothing


def smooth(
    smoother: Smoother, sample: Sample, times: TimeAxis, at: Integers, by_pilot: bool = False
) -> Smoothing:
    """The smoother on one series, with its curve at these of the sample's steps."""
    return smoother._placed(sample, times)._apply(sample.values[0], at, by_pilot)


def reach_of(smoother: Smoother, length: int) -> int:
    """About the most weights that the smoother holds for each point."""
    return smoother._reach(length)

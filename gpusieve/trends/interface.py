"""What the rest of the library may ask of a smoother.

Smoothers are public, so their own methods are private, and only this package calls them.
"""

from gpusieve.arrays import Integers
from gpusieve.fitting.seasons import Cycle
from gpusieve.inputs.reports import BrokenSeriesError
from gpusieve.inputs.series import Sample
from gpusieve.schemes.seasonal import check_room_for
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.base import Smoother, Smoothing
from gpusieve.trends.own import OwnSmoother
from gpusieve.trends.regression import Harmonic
from gpusieve.trends.seasonal import beside_season
from gpusieve.tuning import LEAST_CYCLES


def smooth(
    smoother: Smoother,
    sample: Sample,
    times: TimeAxis,
    at: Integers,
    by_pilot: bool = False,
    cycle: Cycle | None = None,
) -> list[Smoothing]:
    """The smoother on series with the same gaps, with its curve at these of the sample's steps."""
    placed = smoother._placed(sample, times, max(0, int(at.max()) + 1 - sample.length))
    if cycle is not None:
        check_room_for(cycle, sample)
    try:
        if cycle is None:
            return placed._apply(sample.values, at, by_pilot)
        return beside_season(placed, sample.values, at, by_pilot, cycle)
    except ValueError as error:  # it comes of their gaps, which other series may not have
        raise BrokenSeriesError(dict.fromkeys(range(len(sample.values)), error)) from None


def reach_of(smoother: Smoother, length: int) -> int:
    """About the most weights that the smoother holds for each point."""
    return smoother._reach(length)


def repeated_cycle(smoother: Smoother, length: int) -> Cycle | None:
    """That of the smoother's harmonics. Those that hardly repeat are only curves, and no season."""
    harmonics = [term for term in getattr(smoother, "terms", ()) if isinstance(term, Harmonic)]
    repeated = [term for term in harmonics if length >= LEAST_CYCLES * term.period]
    return Cycle(tuple((term.period, term.n_harmonics) for term in repeated)) if repeated else None


def extrapolates(smoother: Smoother) -> bool:
    return smoother._extrapolates


def check_smoother(smoother: object) -> Smoother:
    if isinstance(smoother, Smoother):
        return smoother
    if not callable(smoother) or isinstance(smoother, type):
        raise TypeError(
            "smoother must be a Kernel(...), Polynomial(...), Harmonic(...), Regression(...) or a "
            f"function; got {smoother!r}"
        )
    return OwnSmoother(smoother)

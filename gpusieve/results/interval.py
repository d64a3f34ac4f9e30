"""The pair of ends that every result's intervals come as."""

from typing import TYPE_CHECKING, NamedTuple

from gpusieve.arrays import Floats
from gpusieve.hints import Figure
from gpusieve.results.stored import public


@public
class ConfidenceInterval(NamedTuple):
    """An interval or a band. It unpacks as ``low, high``.

    Attributes
    ----------
    low, high : float or numpy.ndarray
        Shaped like the estimate. The open end of a one-sided interval is infinite.

    Examples
    --------
    >>> low, high = gs.bootstrap(gs.datasets.nile(), rng=1).confidence_interval
    >>> low < 919.35 < high
    True
    """

    low: Figure
    high: Figure


if TYPE_CHECKING:

    class Band(NamedTuple):
        """To a type checker, a ConfidenceInterval whose ends are known to be arrays."""

        low: Floats
        high: Floats

else:
    Band = ConfidenceInterval

"""The pair of ends that every result's intervals come as."""

from typing import Any, NamedTuple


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

    low: Any
    high: Any

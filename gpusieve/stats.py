"""Statistics with parameters, for `gpusieve.bootstrap`."""

from numpy.typing import ArrayLike

from gpusieve.fitting.memory_estimators import MEMORY_METHODS
from gpusieve.hints import MemoryMethod
from gpusieve.inputs.options import check_choice, check_integer, check_numbers
from gpusieve.statistics import distribution, moments, pairs
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.linear import Linear
from gpusieve.statistics.memory_statistic import MemoryParameter

__all__ = [
    "ar_coefficients",
    "autocorrelation",
    "autocovariance",
    "correlation",
    "covariance",
    "cross_correlation",
    "ecdf",
    "linear",
    "memory_parameter",
    "partial_autocorrelation",
    "quantile",
]


def quantile(q: ArrayLike) -> Statistic:
    """Quantiles, interpolated as by `numpy.quantile`, and exact at every length.

    Parameters
    ----------
    q : float or sequence of float
        Probabilities from 0 to 1.

    Examples
    --------
    >>> gs.bootstrap(gs.datasets.nile(), gs.stats.quantile([0.25, 0.75])).estimate
    array([ 798.5, 1032.5])
    """
    probabilities = check_numbers("q", q)
    if not ((probabilities >= 0) & (probabilities <= 1)).all():
        raise ValueError(f"q must lie between 0 and 1; got {probabilities}")
    return distribution.Quantile(probabilities)


def autocovariance(max_lag: int) -> Statistic:
    """Autocovariances about the series' own mean, with divisor n.

    With gaps, lag k is divided by the number of pairs present plus k, as in R.

    Parameters
    ----------
    max_lag : int
        Lags 0 to `max_lag` are given.

    Examples
    --------
    >>> gs.bootstrap(gs.datasets.lake_huron(), gs.stats.autocovariance(2)).estimate.round(2)
    array([1.72, 1.43, 1.05])
    """
    return moments.Autocovariance(check_integer("max_lag", max_lag, 0))


def autocorrelation(max_lag: int) -> Statistic:
    """Autocovariances divided by the variance.

    Parameters
    ----------
    max_lag : int
        Lags 0 to `max_lag` are given.

    Examples
    --------
    >>> gs.bootstrap(gs.datasets.lake_huron(), gs.stats.autocorrelation(2)).estimate.round(2)
    array([1.  , 0.83, 0.61])
    """
    return moments.Autocorrelation(check_integer("max_lag", max_lag, 0))


def partial_autocorrelation(max_lag: int) -> Statistic:
    """Partial autocorrelations, by Levinson-Durbin on the autocovariances.

    Parameters
    ----------
    max_lag : int
        Lags 0 to `max_lag` are given; lag 0 is 1.

    Examples
    --------
    >>> statistic = gs.stats.partial_autocorrelation(2)
    >>> gs.bootstrap(gs.datasets.lake_huron(), statistic).estimate.round(2)
    array([ 1.  ,  0.83, -0.27])
    """
    return moments.PartialAutocorrelation(check_integer("max_lag", max_lag, 0))


def ar_coefficients(order: int) -> Statistic:
    """The Yule-Walker coefficients of a given order.

    Parameters
    ----------
    order : int
        Lags 1 to `order` are given. The scheme's own order may differ.

    Examples
    --------
    >>> gs.bootstrap(gs.datasets.lake_huron(), gs.stats.ar_coefficients(2)).estimate.round(2)
    array([ 1.05, -0.27])
    """
    return moments.Coefficients(check_integer("order", order, 1))


def correlation() -> Statistic:
    """Pearson's correlation of each pair of columns, under a joint scheme.

    Two columns give a number; more give one for each pair, in the order of `numpy.triu_indices`.

    Examples
    --------
    >>> both = {"nile": gs.datasets.nile()[4:], "huron": gs.datasets.lake_huron()[:96]}
    >>> round(gs.bootstrap(both, gs.stats.correlation(), scheme=gs.VectorSieve()).estimate, 2)
    0.24
    """
    return pairs.Correlation()


def covariance() -> Statistic:
    """The covariance of each pair of columns, with divisor n, laid out as by `correlation`.

    Examples
    --------
    >>> both = {"nile": gs.datasets.nile()[4:], "huron": gs.datasets.lake_huron()[:96]}
    >>> round(gs.bootstrap(both, gs.stats.covariance(), scheme=gs.Blocks(joint=True)).estimate)
    53
    """
    return pairs.Covariance()


def cross_correlation(max_lag: int) -> Statistic:
    """The correlation of the first column at time t + lag with the second at time t, as in R.

    A peak at a positive lag says that the second leads. More than two columns give a row for each
    pair, in the order of `correlation`.

    Parameters
    ----------
    max_lag : int
        Lags from `-max_lag` to `max_lag` are given.

    Examples
    --------
    >>> spots = gs.datasets.sunspots()
    >>> both, statistic = {"now": spots[:-2], "early": spots[2:]}, gs.stats.cross_correlation(3)
    >>> result = gs.bootstrap(both, statistic, scheme=gs.Blocks(joint=True), rng=1)
    >>> result.labels[result.estimate.argmax()]
    'cross_correlation[2]'
    """
    return pairs.CrossCorrelation(check_integer("max_lag", max_lag, 0))


def ecdf(points: ArrayLike) -> Statistic:
    """The share of values at or below each point.

    Parameters
    ----------
    points : float or sequence of float
        Where to evaluate the distribution function.

    Examples
    --------
    >>> gs.bootstrap(gs.datasets.nile(), gs.stats.ecdf([800, 1000])).estimate
    array([0.26, 0.7 ])
    """
    return distribution.DistributionFunction(check_numbers("points", points))


def linear(weights: ArrayLike) -> Statistic:
    """Weighted sums, ``weights @ series``. Points at gaps are left out of the sum.

    Parameters
    ----------
    weights : array_like
        Shaped ``(n,)`` for one sum or ``(k, n)`` for several.

    Examples
    --------
    The mean of the second half, less that of the first:

    >>> shift = gs.stats.linear(np.repeat([-1, 1], 50) / 50)
    >>> round(gs.bootstrap(gs.datasets.nile(), shift).estimate, 2)
    -129.94
    """
    return Linear(check_numbers("weights", weights, max_dimensions=2))


def memory_parameter(method: MemoryMethod = "local-whittle") -> Statistic:
    """The memory parameter d, estimated on batches of whole replicates.

    Parameters
    ----------
    method : str
        As for `gpusieve.memory_parameter`.

    Examples
    --------
    >>> statistic, scheme = gs.stats.memory_parameter(), gs.FractionalSieve()
    >>> round(gs.bootstrap(gs.datasets.nile(), statistic, scheme=scheme).estimate, 2)
    0.4
    """
    return MemoryParameter(check_choice("method", method, MEMORY_METHODS))

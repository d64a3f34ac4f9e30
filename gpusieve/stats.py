"""Statistics with parameters, for `gpusieve.bootstrap`."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from gpusieve.fitting.memory_estimators import check_memory_options
from gpusieve.hints import MemoryMethod
from gpusieve.inputs.options import check_integer, check_numbers
from gpusieve.statistics import distribution, moments, pairs
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.linear import Linear
from gpusieve.statistics.means import FunctionOfMeans
from gpusieve.statistics.memory_statistic import MemoryParameter

__all__ = [
    "ar_coefficients",
    "autocorrelation",
    "autocovariance",
    "correlation",
    "covariance",
    "cross_correlation",
    "ecdf",
    "function_of_means",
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
    points : float or array_like
        Where to evaluate the distribution function. Shaped ``(k, q)``, they give the joint
        distribution function of q consecutive values, the earliest first, at k points.

    References
    ----------
    Bickel, P. J. and Bühlmann, P. (1999). A new mixing notion and functional central limit
    theorems for a sieve bootstrap in time series. Bernoulli 5, 413-446.

    Examples
    --------
    >>> gs.bootstrap(gs.datasets.nile(), gs.stats.ecdf([800, 1000])).estimate
    array([0.26, 0.7 ])

    The share of years with a flow of at most 800, after one like it:

    >>> gs.bootstrap(gs.datasets.nile(), gs.stats.ecdf([[800, 800]])).estimate.round(2)
    array([0.08])
    """
    values = check_numbers("points", points, max_dimensions=2)
    if values.ndim == 2:
        return distribution.JointDistributionFunction(values)
    return distribution.DistributionFunction(values)


def function_of_means(
    g: Callable[..., object], f: Callable[..., object] | None = None, span: int = 1
) -> Statistic:
    r"""A smooth function of means of the series and its next values.

    Unlike a plain function, it is centred on the process's own value, so its bias is known, and
    each replicate is studentized through its own influence series.

    Parameters
    ----------
    g : callable
        Gets `span` arrays: the values at times t, t + 1, and so on. It works value by value, and
        returns one array of terms or a tuple of them. Terms that reach a gap are left out.
    f : callable, optional
        Gets the terms' means, as an argument each or as one array, and returns a number, several
        or a dict of them. By default the means are the statistic.
    span : int
        How many consecutive values a term takes.

    Notes
    -----
    This is equation 3.7 of Bühlmann (1997), with m the span:

    .. math:: T = f\Big(\frac{1}{n - m + 1} \sum_t g(X_t, \dots, X_{t + m - 1})\Big)

    The centre is f of the terms' means over long paths of the process.

    References
    ----------
    Bühlmann, P. (1997). Sieve bootstrap for time series. Bernoulli 3, 123-148.

    Examples
    --------
    The mean size of a year's change, as a share of the mean flow:

    >>> change = gs.stats.function_of_means(lambda x, y: (abs(y - x), x), np.divide, span=2)
    >>> round(gs.bootstrap(gs.datasets.nile(), change, n_resamples=999).estimate, 3)
    0.145
    """
    for name, function in {"g": g, "f": g if f is None else f}.items():
        if not callable(function):
            raise TypeError(f"{name} must be a function; got {function!r}")
    return FunctionOfMeans(g, f, check_integer("span", span, 1))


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


def memory_parameter(
    method: MemoryMethod = "local-whittle", *, n_frequencies: int | None = None
) -> Statistic:
    """The memory parameter d, estimated on batches of whole replicates.

    Parameters
    ----------
    method, n_frequencies
        As for `gpusieve.memory_parameter`.

    Examples
    --------
    >>> statistic, scheme = gs.stats.memory_parameter(), gs.FractionalSieve()
    >>> round(gs.bootstrap(gs.datasets.nile(), statistic, scheme=scheme).estimate, 2)
    0.4
    """
    return MemoryParameter(method, check_memory_options(method, n_frequencies))

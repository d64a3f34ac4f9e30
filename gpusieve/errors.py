"""The library's errors and warnings."""

import inspect
import os
import warnings
from pathlib import Path


class BackendError(RuntimeError):
    """A backend that was asked for by name cannot run. The message gives cause and remedy.

    Examples
    --------
    >>> try:
    ...     result = gs.bootstrap(gs.datasets.nile(), backend="cuda")
    ... except gs.BackendError:
    ...     result = gs.bootstrap(gs.datasets.nile(), backend="auto")
    """


class UnstableModelError(ValueError):
    """The fitted autoregression is explosive, so nothing can be simulated from it.

    Examples
    --------
    >>> scheme = gs.Sieve(order=1, estimator="least-squares")
    >>> gs.simulate(1.3 ** np.arange(40), scheme=scheme)
    Traceback (most recent call last):
    gpusieve.errors.UnstableModelError: The least-squares fit of order 1 is unstable...
    """


class OutputTooLargeError(ValueError, MemoryError):
    """The output would not fit in memory. Raised before any work is done.

    Examples
    --------
    >>> gs.bootstrap(gs.datasets.nile(), n_resamples=10**14)
    Traceback (most recent call last):
    gpusieve.errors.OutputTooLargeError: The output needs 1.6 PB...keep_distribution=False...
    """


class SieveWarning(UserWarning):
    """The base of all the library's warnings.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", gs.SieveWarning)
    ...     gs.fit(np.ones(40)).order
    0
    """


class DataWarning(SieveWarning):
    """A series is constant, was left out, or has too little of what an interval rests on.

    Examples
    --------
    >>> import warnings
    >>> warnings.filterwarnings("ignore", category=gs.DataWarning)
    """


class NonStationaryWarning(SieveWarning):
    """A series is worth only a few independent points, as a random walk, a trend or growth is.

    Examples
    --------
    >>> import warnings
    >>> warnings.filterwarnings("error", category=gs.NonStationaryWarning)
    """


class LongMemoryWarning(SieveWarning):
    """A series shows long memory, which the plain sieve understates.

    Examples
    --------
    >>> import warnings
    >>> warnings.filterwarnings("error", category=gs.LongMemoryWarning)
    """


class SeasonWarning(SieveWarning):
    """A series has a cycle that no ``Sieve(season=)`` accounts for, or a season that changes.

    Examples
    --------
    >>> import warnings
    >>> warnings.filterwarnings("error", category=gs.SeasonWarning)
    """


class FitWarning(SieveWarning):
    """A fit is unstable or did not converge, or is too ill-conditioned for float32.

    Examples
    --------
    >>> import warnings
    >>> warnings.filterwarnings("error", category=gs.FitWarning)
    """


class ReplicateWarning(SieveWarning):
    """The replicates are too few for the level, are not finite, or cannot vary as they should.

    Examples
    --------
    >>> import warnings
    >>> warnings.filterwarnings("error", category=gs.ReplicateWarning)
    """


class SlowBackendWarning(SieveWarning):
    """A long run fell back to NumPy, or a function could not take a GPU's arrays.

    Examples
    --------
    >>> import warnings
    >>> warnings.filterwarnings("ignore", category=gs.SlowBackendWarning)
    """


def unstable_error(estimator: str, order: int) -> UnstableModelError:
    return UnstableModelError(
        f"The {estimator} fit of order {order} is unstable (a root on or inside the unit circle), "
        'so it describes no stationary process. Use estimator="yule-walker" or "burg", which are '
        "always stable, or difference the series"
    )


def warn(message: str, category: type[SieveWarning]) -> None:
    """Warn at the user's line, however deep in the library the call is."""
    package = f"{Path(__file__).parent}{os.sep}"
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)

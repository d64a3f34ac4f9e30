"""What the rest of the library may ask of a scheme.

Schemes are public, so their own methods are private, and only this package calls them.
"""

from dataclasses import replace

from gpusieve.fitting.fits import Fits
from gpusieve.fitting.noise_bank import Assumptions, Prior
from gpusieve.fitting.robust import MEstimator
from gpusieve.fitting.season_search import commonest_cycle
from gpusieve.fitting.seasons import Cycle
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Data, Sample
from gpusieve.running.run import Run
from gpusieve.schemes.base import Influence, Process, Scheme
from gpusieve.schemes.bootstrap_order import OrderCriteria
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.sieve import Sieve


def takes_gaps(scheme: Scheme) -> bool:
    return scheme._takes_gaps


def is_joint(scheme: Scheme) -> bool:
    return scheme._is_joint


def check_columns(scheme: Scheme, data: Data) -> None:
    scheme._check_columns(data)


def runs_user_code(scheme: Scheme) -> bool:
    return isinstance(getattr(scheme, "estimator", None), MEstimator)


def finds_season(scheme: Scheme) -> bool:
    return isinstance(scheme, Sieve) and isinstance(scheme.season, str)


def with_season_of(scheme: Scheme, data: Data) -> Scheme:
    """With season="auto" replaced by the season that the data have, if any."""
    if not (isinstance(scheme, Sieve) and finds_season(scheme)):
        return scheme
    return replace(scheme, season=commonest_cycle(data))


def cycle_of(scheme: Scheme) -> Cycle | None:
    return scheme._cycle()


def noise_assumptions(scheme: Scheme, usual: Prior) -> Assumptions:
    """The usual prior, unless the scheme fixes an order or asks for long memory."""
    return scheme._noise_assumptions(usual)


def pooling_residuals(scheme: Scheme) -> Scheme:
    """The same scheme, with empirical innovations in place of wild ones."""
    if isinstance(scheme, Sieve | FractionalSieve) and scheme.innovations == "wild":
        return replace(scheme, innovations="empirical")
    return scheme


def fit_process(
    scheme: Scheme, sample: Sample, run: Run, influence: Influence | None = None
) -> Process:
    """The scheme may suit itself to the statistics' influence series."""
    if influence is None:
        return scheme._fit(sample, run)
    return scheme._fit_for(sample, run, influence)


def notes_on(scheme: Scheme, sample: Sample, process: Process) -> list[Note]:
    """Warnings about the fit, and about data that do not suit the scheme."""
    return process.notes + scheme._diagnose(sample, process)


def second_layer(scheme: Scheme, process: Process, row: int) -> Scheme:
    """The scheme that the double bootstrap fits to the replicates of one series."""
    return scheme._for_replicates(process, row)


def fit_models(sieve: Sieve, sample: Sample, run: Run) -> Fits:
    """The autoregressions alone, which may be unstable."""
    return sieve._fit_models(sample, run)


def select_orders(
    sieve: Sieve, sample: Sample, run: Run, from_yule_walker: bool
) -> tuple[Fits, OrderCriteria]:
    return sieve._select_orders(sample, run, run.n_resamples, from_yule_walker)

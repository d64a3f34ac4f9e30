"""Bootstrap order selection."""

from gpusieve.arrays import frozen
from gpusieve.backends.base import Backend
from gpusieve.fitting.diagnostics import assumption_notes
from gpusieve.fitting.robust import Estimator
from gpusieve.hints import (
    Axis,
    BackendName,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inputs.reading import read_one_series
from gpusieve.inputs.reports import Note, for_one_series
from gpusieve.inputs.series import Sample
from gpusieve.procedures.limits import check_fit
from gpusieve.results.models import ModelTable
from gpusieve.results.order import OrderSelection
from gpusieve.running.run import Run
from gpusieve.schemes.interface import (
    select_orders,
)
from gpusieve.schemes.sieve import Sieve


def select_order(
    data: SeriesData,
    *,
    max_order: int | None = None,
    estimator: Estimator = "yule-walker",
    axis: Axis = None,
    time: Time = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> OrderSelection:
    """Choose the order of an autoregression by the bootstrap (Franke, Kreiss and Moser).

    AIC charges each coefficient what it costs least squares. This measures what it costs the
    estimator in use, so a more efficient estimator can afford to find small coefficients.

    Parameters
    ----------
    data, axis, time
        One series, as for `bootstrap`.
    max_order, estimator
        As for `fit`. If the fit of the highest order is unstable or does not converge, Burg's
        takes its place, with a warning.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`. A few hundred replicates are enough.

    Returns
    -------
    OrderSelection

    Examples
    --------
    >>> gs.select_order(gs.datasets.sunspots(), estimator="huber", n_resamples=200, rng=1).order
    10
    """
    scheme = Sieve("bootstrap", max_order, estimator)
    series, _ = read_one_series(data, nan_policy, axis, time, "select_order")
    check_fit(series, scheme)
    with Run(n_resamples, rng, backend, dtype, progress, series) as run:

        def work(sample: Sample) -> tuple[OrderSelection, list[Note]]:
            fits, [criterion] = select_orders(scheme, sample, run)
            result = OrderSelection(
                order=int(fits.orders[0]),
                criterion=frozen(criterion.total),
                penalty=frozen(criterion.penalty),
                model=ModelTable.of(fits).model(0),
                n_failed=criterion.n_failed,
                backend=run.backend.name,
                seed=run.seed,
                _grid=series.grid,
            )
            return result, fits.notes + assumption_notes(sample, fits.scaling, fits)

        return for_one_series(series, work)

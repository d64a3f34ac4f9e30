"""Bootstrap order selection."""

from typing import get_args

from gpusieve.backends.base import Backend
from gpusieve.fitting.diagnostics import assumption_notes
from gpusieve.fitting.robust import Estimator, is_robust
from gpusieve.hints import (
    Axis,
    BackendName,
    ColumnNames,
    NanPolicy,
    Precision,
    ResampleFrom,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inference.limits import check_fit
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.reading import Rules, read_series
from gpusieve.inputs.reports import Note
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Sample
from gpusieve.results.layout import by_series, counts_by_series
from gpusieve.results.models import ModelTable, models_of
from gpusieve.results.order import OrderSelection
from gpusieve.running.run import Run
from gpusieve.schemes.bootstrap_order import OrderCriteria
from gpusieve.schemes.interface import runs_user_code, select_orders
from gpusieve.schemes.sieve import Sieve


def select_order(
    data: SeriesData,
    *,
    max_order: int | None = None,
    estimator: Estimator = "yule-walker",
    resample_from: ResampleFrom = "estimator",
    axis: Axis = None,
    time: Time = None,
    columns: ColumnNames = None,
    by: ColumnNames = None,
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
    data, axis, time, columns, by
        As for `bootstrap`.
    max_order, estimator
        As for `fit`. If the fit of the highest order is unstable or does not converge, Burg's
        takes its place, with a warning.
    resample_from : {"estimator", "yule-walker"}
        The fit that replicates come from, and that their refits are measured against. The second
        is the paper's own recipe, which finds small coefficients less often.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`. A few hundred replicates are enough.

    Returns
    -------
    OrderSelection

    Notes
    -----
    The order minimises the paper's equation 6.2: the share of the variance that the fit leaves,
    plus twice what the refits' errors add to it on average.

    References
    ----------
    Franke, J., Kreiss, J.-P. and Moser, M. Bootstrap autoregressive order selection.

    Examples
    --------
    >>> gs.select_order(gs.datasets.sunspots(), estimator="huber", n_resamples=200, rng=1).order
    10
    """
    scheme = Sieve("bootstrap", max_order, estimator)
    check_choice("resample_from", resample_from, get_args(ResampleFrom))
    rules = Rules(nan_policy, is_robust=is_robust(estimator))
    series = read_series(data, Selection(axis, time, columns, by), rules)
    check_fit(series, scheme)

    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        run.announce(series.count)

        def select(sample: Sample) -> tuple[tuple[ModelTable, OrderCriteria], list[Note]]:
            fits, criteria = select_orders(scheme, sample, run, resample_from == "yule-walker")
            notes = fits.notes + assumption_notes(sample, fits.scaling, fits)
            return (ModelTable.of(fits), criteria), notes

        done, flags = run.for_each_sample(series, select, runs_user_code(scheme))

    grid = series.grid
    tables, criteria = zip(*(outcome for _, outcome in done), strict=True)
    positions = [table.positions for table in tables]
    return OrderSelection(
        order=counts_by_series(grid, positions, [table.orders for table in tables], left_out=-1),
        criterion=by_series(grid, positions, [each.totals for each in criteria]),
        penalty=by_series(grid, positions, [each.penalties for each in criteria]),
        model=models_of(grid, tables),
        n_failed=counts_by_series(
            grid, positions, [each.failures for each in criteria], left_out=0
        ),
        backend=run.backend.name,
        seed=run.seed,
        flags=flags,
        _grid=grid,
    )

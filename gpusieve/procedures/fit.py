"""The fit on its own."""

from typing import overload

from gpusieve.errors import FitWarning
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.diagnostics import assumption_notes
from gpusieve.fitting.robust import Estimator, is_robust
from gpusieve.hints import Axis, ColumnNames, NanPolicy, OneSeries, Order, Rng, SeriesData, Time
from gpusieve.inference.limits import check_fit
from gpusieve.inputs.reading import Rules, read_data
from gpusieve.inputs.reports import Note, for_each_sample, notes_where
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Sample
from gpusieve.results.model import ARModel
from gpusieve.results.models import ARModels, ModelTable, named_models_of
from gpusieve.running.run import Run
from gpusieve.schemes.interface import fit_models
from gpusieve.schemes.sieve import Sieve

_NOMINAL_REPLICATES = 999  # they only size the job, for the choice of a backend


@overload
def fit(
    data: OneSeries,
    *,
    order: Order = ...,
    max_order: int | None = ...,
    estimator: Estimator = ...,
    nan_policy: NanPolicy = ...,
    bias_correction: bool = ...,
    axis: Axis = ...,
    time: Time = ...,
    columns: ColumnNames = ...,
    by: ColumnNames = ...,
    rng: Rng = ...,
) -> ARModel: ...
@overload
def fit(
    data: SeriesData,
    *,
    order: Order = ...,
    max_order: int | None = ...,
    estimator: Estimator = ...,
    nan_policy: NanPolicy = ...,
    bias_correction: bool = ...,
    axis: Axis = ...,
    time: Time = ...,
    columns: ColumnNames = ...,
    by: ColumnNames = ...,
    rng: Rng = ...,
) -> ARModel | ARModels: ...
def fit(
    data: SeriesData,
    *,
    order: Order = "aic",
    max_order: int | None = None,
    estimator: Estimator = "yule-walker",
    nan_policy: NanPolicy = "raise",
    bias_correction: bool = False,
    axis: Axis = None,
    time: Time = None,
    columns: ColumnNames = None,
    by: ColumnNames = None,
    rng: Rng = 0,
) -> ARModel | ARModels:
    """Fit an autoregression to a series, after subtracting its mean.

    Parameters
    ----------
    data, nan_policy, axis, time, columns, by
        As for `bootstrap`.
    order : int or str
        A fixed order; a criterion, "aic", "aicc", "bic", "hqic" or "fpe"; "bootstrap", for
        `select_order`'s choice; or "log-squared", for ``floor(log(n) ** 2)``.
    max_order : int, optional
        The highest order to try. By default ``10 * log10(n)``, and under a third of n; for an
        M-estimator, at most ``0.8 * sqrt(n)``. It is lowered to what length and gaps can bear.
    estimator : str or MEstimator
        "yule-walker", "burg", "least-squares", "huber", "adaptive" (which estimates the best
        score from the residuals), or an `MEstimator`. The first two are always stable. Where
        gaps give Yule-Walker's model far more variance than the series has, Burg's is taken.
    bias_correction : bool
        Remove the coefficients' small-sample bias, as far as the model stays stable.
    rng : optional
        The seed of ``order="bootstrap"``. It is fixed by default, so that a fit repeats.

    Returns
    -------
    ARModel
        For many series, `ARModels`.

    Warns
    -----
    FitWarning
        If the fit is unstable, or did not converge.

    Notes
    -----
    AIC is n times the logarithm of the prediction variance, plus twice the number of parameters.
    An M-estimator is fitted at the highest order, and lower ones follow from its autocorrelations.

    References
    ----------
    Franke, J., Kreiss, J.-P. and Moser, M. Bootstrap autoregressive order selection.

    Examples
    --------
    >>> gs.fit(gs.datasets.sunspots()).order
    9
    >>> gs.fit(gs.datasets.nile(), order=1, estimator="burg").coefficients.round(3)
    array([0.505])
    """
    scheme = Sieve(order, max_order, estimator, bias_correction=bias_correction)
    rules = Rules(nan_policy, is_robust=is_robust(estimator))
    series = read_data(data, Selection(axis, time, columns, by), rules)
    check_fit(series, scheme)
    # Only a bootstrap order needs a backend; looking for a GPU otherwise would be wasted.
    backend = "auto" if order == "bootstrap" else "numpy"
    run = Run(_NOMINAL_REPLICATES, rng, backend, "float64", False, series)

    def fit_sample(sample: Sample) -> tuple[ModelTable, list[Note]]:
        fits = fit_models(scheme, sample, run)
        text = 'has an unstable fit, which cannot be simulated; estimator="burg" is always stable'
        notes = fits.notes + notes_where(~ar.is_stable(fits.partials), FitWarning, text)
        return ModelTable.of(fits), notes + assumption_notes(sample, fits.scaling, fits)

    done, _ = for_each_sample(series, fit_sample)
    models = named_models_of(series.grid, [table for _, table in done])
    assert models is not None
    return models

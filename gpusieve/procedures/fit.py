"""The fit on its own."""

from typing import Any

from gpusieve.errors import FitWarning
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.diagnostics import assumption_notes
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.robust import Estimator
from gpusieve.inputs.reading import read_data
from gpusieve.inputs.reports import Note, for_each_sample, notes_where
from gpusieve.inputs.series import Sample
from gpusieve.procedures.run import Run
from gpusieve.results.models import Models
from gpusieve.schemes.sieve import Sieve


def fit(
    data: Any,
    *,
    order: int | str = "aic",
    max_order: int | None = None,
    estimator: Estimator = "yule-walker",
    nan_policy: str = "raise",
    bias_correction: bool = False,
    axis: int | str | None = None,
    time: Any = None,
    rng: Any = 0,
) -> Any:
    """Fit an autoregression to a series, after subtracting its mean.

    Parameters
    ----------
    data, nan_policy, axis, time
        As for `bootstrap`.
    order : int or str
        A fixed order; a criterion, "aic", "aicc", "bic", "hqic" or "fpe"; "bootstrap", for
        `select_order`'s choice; or "log-squared", for ``floor(log(n) ** 2)``.
    max_order : int, optional
        The highest order to try. By default ``10 * log10(n)``, and under a third of n. It is
        lowered to what the series' length and gaps can bear.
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
        For many series, a sequence of them, which also takes an index for each dimension.

    Warns
    -----
    FitWarning
        If the fit is unstable, or did not converge.

    Examples
    --------
    >>> gs.fit(gs.datasets.sunspots()).order
    9
    >>> gs.fit(gs.datasets.nile(), order=1, estimator="burg").coefficients.round(3)
    array([0.505])
    """
    scheme = Sieve(order, max_order, estimator, bias_correction=bias_correction)
    series = read_data(data, nan_policy, axis, time)
    # Only a bootstrap order needs a backend; looking for a GPU otherwise would be wasted.
    run = Run(999, rng, "auto" if order == "bootstrap" else "numpy", "float64", False)

    def work(sample: Sample) -> tuple[Fits, list[Note]]:
        fits = scheme._fit_models(sample, run)
        text = 'has an unstable fit, which cannot be simulated; estimator="burg" is always stable'
        notes = fits.notes + notes_where(~ar.is_stable(fits.partials), FitWarning, text)
        return fits, notes + assumption_notes(sample, fits.scaling, fits)

    done, _ = for_each_sample(series, work)
    models = Models(series.grid, [fits for _, fits in done])
    return models if series.many else models[0]

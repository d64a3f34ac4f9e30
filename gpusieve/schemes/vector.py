"""The sieve for several series that are one process."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from gpusieve.arrays import Floats, round_up
from gpusieve.errors import LongMemoryWarning
from gpusieve.fitting.criteria import CRITERIA, OrderRule
from gpusieve.fitting.decay import FORGOTTEN, MISSING_VARIANCE, most_burn_in
from gpusieve.fitting.diagnostics import assumption_notes
from gpusieve.fitting.fits import default_fit
from gpusieve.fitting.long_memory import has_long_memory
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.vector import VectorFit, collinear_columns, fit_vector, with_covariance
from gpusieve.hints import Criterion, RowInnovations
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.inputs.series import Data, Sample
from gpusieve.plans.sampler import GROUP, Coupling, Draw, Sampler
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme, World, chosen_by_aic, precision_notes
from gpusieve.schemes.innovations import fill_from_neighbours, mirrored


@dataclass(frozen=True, eq=False, kw_only=True)
class VectorProcess(Process):
    fit: VectorFit

    def autocovariances(self, max_lag: int) -> Floats:
        return self.cross_covariances(max_lag).diagonal(axis1=1, axis2=2).T

    def cross_covariances(self, max_lag: int) -> Floats:
        return self.fit.autocovariances(max_lag)


@dataclass(frozen=True)
class VectorSieve(Scheme):
    """Fit one vector autoregression to all the columns, and resample whole rows of residuals.

    Replicates then keep the columns' correlations, leads and lags. It serves `simulate`,
    `bootstrap` and `forecast`, for columns that share their times.

    Parameters
    ----------
    order : int or {"aic", "aicc", "bic", "hqic", "fpe"}
        The number of lags, or the criterion that chooses it.
    max_order : int, optional
        The highest order to try. By default ``10 * log10(n)``, and under n / (3 columns).
    innovations : {"empirical", "wild"}
        Draw the rows of residuals as they are; or keep each in its place with one random sign.

    Notes
    -----
    The fit solves the Yule-Walker equations, so it is stable, and has the sample's covariances up
    to its order. The residuals are mapped linearly to have exactly the fit's covariance.

    References
    ----------
    Whittle, P. (1963). On the fitting of multivariate autoregressions, and the approximate
    canonical factorization of a spectral density matrix. Biometrika 50, 129-134.

    Examples
    --------
    >>> both = {"nile": gs.datasets.nile()[4:], "huron": gs.datasets.lake_huron()[:96]}
    >>> result = gs.bootstrap(both, gs.stats.correlation(), scheme=gs.VectorSieve(), rng=1)
    >>> low, high = result.confidence_interval
    >>> round(result.estimate, 2), low < 0 < high, result.model.coefficients.shape
    (0.24, True, (2, 2, 2))
    """

    order: int | Criterion = "aic"
    max_order: int | None = None
    innovations: RowInnovations = "empirical"

    @property
    def _is_joint(self) -> bool:
        return True

    def __post_init__(self) -> None:
        if isinstance(self.order, str):
            check_choice("order", self.order, CRITERIA, "an integer")
        OrderRule(self.order, self.max_order)
        check_choice("innovations", self.innovations, get_args(RowInnovations))

    def _check_columns(self, data: Data) -> None:
        [sample] = data.samples
        count, n = sample.values.shape
        if isinstance(self.order, str):
            least = 3 * count + 2
            model = "a vector autoregression"
            remedies = "fewer columns"
        else:
            least = (count + 1) * (self.order + 1)
            model = f"a vector autoregression of order {self.order}"
            remedies = "fewer columns, a lower order"
        if n < least:
            raise ValueError(
                f"{count:,} columns are too many for {n:,} points: {model} needs at least "
                f"{least:,}. Pass {remedies} or Blocks(joint=True); and see that time runs along "
                "axis 0, or pass axis="
            )

        scaling = Scaling.of(sample)
        if scaling.constant.any():
            name = data.names[int(scaling.constant.argmax())]
            raise ValueError(f"column {name!r} is constant, so no model can hold it; leave it out")

        collinear = [repr(data.names[k]) for k in collinear_columns(scaling.apply(sample.values))]
        if collinear:
            raise ValueError(
                f"the columns {', '.join(collinear)} are collinear: one is a combination of "
                "the others. Leave one out, or use Blocks(joint=True)"
            )

    def _fit(self, sample: Sample, run: Run) -> VectorProcess:
        scaling = Scaling.of(sample)
        count, n = sample.values.shape
        fit = fit_vector(scaling.apply(sample.values), OrderRule(self.order, self.max_order))
        wild = self.innovations == "wild"
        locations = scaling.means
        residuals = fit.residuals
        if wild:
            gaps = [(0, 0), (fit.order, 0)]
            residuals = fill_from_neighbours(np.pad(residuals, gaps, constant_values=np.nan))
        if fit.order:
            residuals = with_covariance(residuals, fit.innovation_covariance)
        elif not wild:  # the replicates are then the very rows of the data
            locations = scaling.exact_locations
            residuals = scaling.apply(sample.values, locations)

        variances = scaling.variances(sample)
        shares = fit.innovation_covariance / np.sqrt(np.outer(variances, variances))
        burn_in = round_up(fit.steps_to_forget(MISSING_VARIANCE, most_burn_in(n)), GROUP)
        memory = fit.steps_to_forget(FORGOTTEN**2, n + burn_in)
        sampler = Sampler.resampling(
            run.key,
            Draw.WILD if wild else Draw.EMPIRICAL,
            n,
            np.zeros(count, np.int64),  # one stream, so that all the columns draw the same rows
            mirrored(residuals) if wild else residuals,
            burn_in=np.full(count, burn_in),
            coupling=Coupling(fit.coefficients, memory, np.linalg.eigvalsh(shares)[0]),
        )
        world = World(
            sampler=sampler,
            locations=locations,
            scales=scaling.scales,
            variances=variances,
            refit_factors=chosen_by_aic(sample.present),
        )
        return VectorProcess(
            world=world, scaling=scaling, fit=fit, notes=precision_notes(world, run)
        )

    def _diagnose(self, sample: Sample, process: Process) -> list[Note]:
        fits = default_fit(sample)
        notes = assumption_notes(sample, process.scaling, fits)
        long = has_long_memory(fits)
        long[[note.row for note in notes]] = False
        text = "shows long memory, which no joint scheme keeps, so intervals may be too narrow"
        return notes + notes_where(long, LongMemoryWarning, text)

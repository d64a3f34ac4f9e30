"""The sieve bootstrap of Bühlmann (1997), with its smoothed, wild and Gaussian forms."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gpusieve.arrays import Floats, Integers, round_up
from gpusieve.errors import LongMemoryWarning, unstable_error
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.criteria import OrderRule
from gpusieve.fitting.decay import MOST_BURN_IN, burn_in_steps, most_burn_in
from gpusieve.fitting.diagnostics import assumption_notes
from gpusieve.fitting.fits import Fits, by_yule_walker, coefficients_of, fit_highest, fit_sample
from gpusieve.fitting.long_memory import has_long_memory
from gpusieve.fitting.noise_bank import AR_1, AR_2, WHITE_NOISE, Assumptions, Prior
from gpusieve.fitting.robust import Estimator, check_estimator
from gpusieve.fitting.seasons import Cycle
from gpusieve.hints import Auto, Innovations, Order, Periodic
from gpusieve.inputs.options import check_between, check_choice, check_flag, check_integer, is_auto
from gpusieve.inputs.reports import Note, notes_where, refuse
from gpusieve.inputs.series import Sample
from gpusieve.plans.sampler import GROUP, Draw, Sampler
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme, World, chosen_again, kept_at, precision_notes
from gpusieve.schemes.bootstrap_order import OrderCriteria, order_criteria
from gpusieve.schemes.innovations import INNOVATIONS, innovation_pools
from gpusieve.schemes.seasonal import seasonal_process

_ORDER_REPLICATES = 499  # for order="bootstrap"


@dataclass(frozen=True, eq=False, kw_only=True)
class SieveProcess(Process):
    fits: Fits
    innovation_variances: Floats  # of what is drawn

    def autocovariances(self, max_lag: int) -> Floats | None:
        return ar.model_autocovariances(self.fits.partials, self.innovation_variances, max_lag)


@dataclass(frozen=True)
class Sieve(Scheme):
    r"""Fit an autoregression, resample its residuals, and run them through it.

    Parameters
    ----------
    order, max_order, estimator
        As for `fit`.
    innovations : {"empirical", "smoothed", "wild", "gaussian"}
        Draw the residuals as they are; draw from their Gaussian kernel density estimate, shrunk
        to keep their variance; keep each in its place and give it a random sign, which suits a
        changing variance; or draw normal values with their variance.
    burn_in : "auto" or int
        Steps to run and discard before each replicate, rounded up to a multiple of 8. By default,
        as many as leave the first value short of its variance by 1 part in 100,000.
    bandwidth : "auto" or float
        The kernel's standard deviation for "smoothed", in the data's units. By default,
        Silverman's rule.
    bias_correction : bool
        Remove the coefficients' small-sample bias, as far as the model stays stable.
    season : float, Harmonic or "auto", optional
        A period in steps. Each of its steps gets its own mean and, up to a period of 12, its own
        variance. Periods that are fractional or over 53 get six harmonics; a `Harmonic`, or a sum
        of them, sets the number. Intervals allow for the error in the season. "auto" looks for a
        day, a week or a year in the dates, and for a fixed cycle in the data. `forecast` finds each
        series' own; the other calls give all the series the commonest.

    Notes
    -----
    A replicate follows the fitted recursion from rest, with drawn innovations:

    .. math:: X^*_t - \bar X = \sum_{j=1}^p \hat a_j (X^*_{t-j} - \bar X) + e^*_t

    References
    ----------
    Bühlmann, P. (1997). Sieve bootstrap for time series. Bernoulli 3, 123-148.

    Examples
    --------
    >>> scheme = gs.Sieve(order="bic", innovations="wild")
    >>> gs.bootstrap(gs.datasets.nile(), scheme=scheme, rng=1).model.order
    1
    """

    order: Order = "aic"
    max_order: int | None = None
    estimator: Estimator = "yule-walker"
    innovations: Innovations = "empirical"
    burn_in: int | Auto = "auto"
    bandwidth: float | Auto = "auto"
    bias_correction: bool = False
    season: float | Periodic | Auto | None = None

    _takes_gaps = True

    def __post_init__(self) -> None:
        OrderRule(self.order, self.max_order)
        check_estimator(self.estimator)
        check_choice("innovations", self.innovations, INNOVATIONS)
        check_flag("bias_correction", self.bias_correction)
        if not (isinstance(self.season, str) and self.season == "auto"):
            self._cycle()
        if not is_auto("burn_in", self.burn_in, "an integer"):
            check_integer("burn_in", self.burn_in, 0, MOST_BURN_IN)
        if not is_auto("bandwidth", self.bandwidth, "a number"):
            check_between("bandwidth", self.bandwidth, 0)
            if self.innovations != "smoothed":
                raise ValueError(
                    f'bandwidth needs innovations="smoothed"; got {self.innovations!r}'
                )

    def _cycle(self) -> Cycle | None:
        return None if self.season is None else Cycle.of(self.season)

    def _noise_assumptions(self, usual: Prior) -> Assumptions:
        if isinstance(self.order, str):
            return Assumptions(usual, self.max_order)
        family = (WHITE_NOISE, AR_1, AR_2)[min(self.order, 2)]
        even_variance = self.innovations != "wild" and self.season is None
        return Assumptions(((family, 1),), self.order, even_variance)

    def _fit(self, sample: Sample, run: Run) -> Process:
        fit = partial(self._fit_models, run=run)
        resample = partial(self._process, key=run.key)
        cycle = self._cycle()
        if cycle is None:
            process: Process = resample(fit(sample))
        else:
            process = seasonal_process(sample, cycle, self._draws_in_place(), fit, resample)
        return replace(process, notes=process.notes + precision_notes(process.world, run))

    def _draws_in_place(self) -> bool:
        return self.innovations == "wild"

    def _fit_models(self, sample: Sample, run: Run) -> Fits:
        if self.order == "bootstrap":
            fits = self._select_orders(sample, run, _ORDER_REPLICATES)[0]
        else:
            rule = OrderRule(self.order, self.max_order)
            fits = fit_sample(sample, rule, self.estimator, run.device)
        return fits.without_bias() if self.bias_correction else fits

    def _select_orders(
        self, sample: Sample, run: Run, n_resamples: int, from_yule_walker: bool = False
    ) -> tuple[Fits, OrderCriteria]:
        highest = fit_highest(sample, self.max_order, self.estimator)
        source = by_yule_walker(highest) if from_yule_walker else highest
        world = Sieve()._process(source, run.key).world
        criteria, notes = order_criteria(world, self.estimator, run, n_resamples)
        criteria = criteria._replace(unexplained=ar.unexplained_shares(highest.partials))
        notes = highest.notes + precision_notes(world, run) + notes
        totals = np.nan_to_num(criteria.totals, nan=np.inf)
        orders = totals.argmin(axis=1)
        coefficients = coefficients_of(highest.partials, orders)
        fits = replace(
            highest, orders=orders, coefficients=coefficients, criterion=totals, notes=notes
        )
        return fits, criteria

    def _process(self, fits: Fits, key: int) -> SieveProcess:
        sample = fits.sample
        scaling = fits.scaling
        refuse(
            ~ar.is_stable(fits.partials),
            lambda row: unstable_error(fits.estimator, int(fits.orders[row])),
        )
        draw, pools, sizes, spreads, variances = innovation_pools(
            fits, self.innovations, self.bandwidth
        )
        locations = scaling.means
        if draw == Draw.EMPIRICAL and not fits.orders.all() and self.season is None:
            # Order 0 is the ordinary bootstrap, whose replicates are the very values of the data.
            locations = np.where(fits.orders == 0, scaling.exact_locations, locations)
            pools = _with_data_at_order_zero(pools, fits, locations)
        sampler = Sampler.resampling(
            key,
            draw,
            sample.length,
            sample.positions,
            pools,
            pool_sizes=sizes,
            spreads=spreads,
            coefficients=fits.coefficients,
            orders=fits.orders,
            burn_in=round_up(self._burn_in(fits), GROUP),
            observed=sample.observed,
        )
        rule = OrderRule(self.order, self.max_order)
        if rule.order == rule.criterion:
            factors = chosen_again(rule, sample.present, fits.limits)
        else:
            factors = kept_at(fits.orders)
        world = World(
            sampler=sampler,
            locations=locations,
            scales=scaling.scales,
            variances=scaling.variances(sample),
            refit_factors=factors,
        )
        return SieveProcess(
            world=world,
            scaling=scaling,
            fits=fits,
            notes=fits.notes,
            innovation_variances=variances,
        )

    def _burn_in(self, fits: Fits) -> Integers:
        if not isinstance(self.burn_in, str):
            return np.full(len(fits.orders), self.burn_in)
        limit = most_burn_in(fits.sample.length)
        return burn_in_steps(fits.coefficients, fits.partials, fits.orders, limit)

    def _diagnose(self, sample: Sample, process: Process) -> list[Note]:
        assert process.fits is not None
        notes = assumption_notes(process.fits.sample, process.fits.scaling, process.fits)
        long = has_long_memory(process.fits)
        long[[note.row for note in notes]] = False
        text = (
            "shows long memory, so the plain sieve's intervals may be too narrow; "
            "use scheme=gpusieve.FractionalSieve()"
        )
        return notes + notes_where(long, LongMemoryWarning, text)

    def _for_replicates(self, process: Process, row: int) -> "Sieve":
        changes: dict[str, Any] = {}
        if self.estimator != "burg":  # the others may be unstable on some replicate
            changes["estimator"] = "yule-walker"
        if self.order == "bootstrap":
            changes["order"] = int(process.world.sampler.orders[row])
        return replace(self, **changes)


class AlignedSieve(Sieve):
    """Pools a residual for every time, so that series with one stream draw from the same times."""

    def _draws_in_place(self) -> bool:
        """Its pools mix the seasons' variances, which leaves that of a mean as it is."""
        return True

    def _process(self, fits: Fits, key: int) -> SieveProcess:
        process = super()._process(fits, key)
        start = int(fits.orders.max())
        from_rest = np.pad(fits.scaling.apply(fits.sample.values), [(0, 0), (start, 0)])
        pools = ar.residuals_of(from_rest, fits.coefficients, fits.orders)[:, start:]
        sampler = replace(
            process.world.sampler,
            pools=pools - pools.mean(axis=1, keepdims=True),
            pool_sizes=fits.sample.present,
        )
        world = replace(process.world, sampler=sampler, locations=fits.scaling.means)
        return replace(process, world=world)


def _with_data_at_order_zero(pools: Floats, fits: Fits, locations: Floats) -> Floats:
    rows = np.flatnonzero(fits.orders == 0)
    scales = fits.scaling.scales[rows, None]
    values = fits.sample.values[rows] / scales - locations[rows, None] / scales
    if fits.sample.observed is not None:
        gaps_last = np.isnan(values).argsort(stable=True)
        values = np.nan_to_num(np.take_along_axis(values, gaps_last, axis=1))
    pools[rows] = values
    return pools

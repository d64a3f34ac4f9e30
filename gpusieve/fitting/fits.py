"""Fits an autoregression to every series of a sample."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, equal_rows, on_host, ratio
from gpusieve.errors import DataWarning, FitWarning
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting import estimators
from gpusieve.fitting.bias import correct_bias
from gpusieve.fitting.criteria import OrderRule, penalties
from gpusieve.fitting.robust import Estimator, complete_times, is_robust, m_estimate, name_of
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.reports import Note, notes_where, refuse
from gpusieve.inputs.series import Sample
from gpusieve.lazy import cached_property
from gpusieve.row_loops import RowLoops
from gpusieve.tuning import MOST_EXCESS

_BLOCK_VALUES = 1 << 21  # of the regressions that are solved together


@dataclass(frozen=True, eq=False)
class Fits:
    """A model for each series of a sample, in the units that `scaling` leaves."""

    sample: Sample
    scaling: Scaling
    estimator: str
    limits: Integers  # the highest order that was allowed
    orders: Integers
    coefficients: Floats  # padded with zeros
    criterion: Floats  # in the data's units; infinite at orders that were not allowed
    notes: list[Note] = field(default_factory=list)
    by_burg: Flags | None = None  # series whose gaps spoilt their Yule-Walker fit
    deviations: Floats | None = None  # of the innovations at each time, where they have a season

    @cached_property
    def partials(self) -> Floats:
        return ar.step_down(self.coefficients)

    @property
    def filled(self) -> Floats:
        return self.scaling.filled(self.sample)

    @cached_property
    def residuals(self) -> Floats:
        """Centred, each at its own time; NaN where there is none."""
        centred = self.scaling.apply(self.sample.values)
        residuals = ar.residuals_of(centred, self.coefficients, self.orders)
        known = ~np.isnan(residuals)
        residuals -= np.where(known, residuals, 0).sum(1, keepdims=True) / known.sum(1)[:, None]
        return residuals

    @cached_property
    def level_residuals(self) -> Floats:
        """With any seasonal variance divided out."""
        if self.deviations is None:
            return self.residuals
        levelled = self.residuals / self.deviations
        return levelled - np.nanmean(levelled, axis=1, keepdims=True)

    @cached_property
    def innovation_variances(self) -> Floats:
        known = ~np.isnan(self.residuals)
        squares = np.where(known, self.residuals, 0)
        return np.square(squares, out=squares).sum(axis=1) / known.sum(axis=1)

    def without_bias(self) -> "Fits":
        coefficients = self.coefficients.copy()
        yule_walker = self.estimator == "yule-walker"
        orders = self.orders * ar.is_stable(self.partials)
        for rows in equal_rows(orders):
            if order := orders[rows[0]]:
                models = coefficients[rows, :order]
                lengths = self.sample.present[rows]
                coefficients[rows, :order] = correct_bias(models, lengths, yule_walker)
        return replace(self, coefficients=coefficients)


def fit_sample(
    sample: Sample, rule: OrderRule, estimator: Estimator, device: RowLoops | None = None
) -> Fits:
    """Fit with a fixed order or an information criterion. Yule-Walker's may use a `device`."""
    fits = _fit(sample, rule, estimator, device)
    return _mended(fits, lambda spoilt: _fit(spoilt, rule, "burg"))


def _mended(fits: Fits, by_burg: Callable[[Sample], Fits]) -> Fits:
    """With Burg's fit where gaps have spoilt Yule-Walker's.

    With gaps each lag averages other pairs. Their disagreement passes for structure, often for a
    root near 1, and the model then has many times the series' variance.
    """
    sample = fits.sample
    if sample.observed is None or fits.estimator != "yule-walker":
        return fits
    promised = fits.scaling.variances(sample) * ar.unexplained_shares(fits.partials)[:, -1]
    spoilt = fits.innovation_variances > MOST_EXCESS * promised
    spoilt &= sample.present < sample.length
    if not spoilt.any():
        return fits
    burg = by_burg(sample.take(spoilt))
    orders = fits.orders.copy()
    criterion = fits.criterion.copy()
    orders[spoilt] = burg.orders
    criterion[spoilt, : burg.criterion.shape[1]] = burg.criterion
    coefficients = np.zeros((len(orders), max(orders.max(), fits.orders.max())))
    coefficients[~spoilt, : fits.orders.max()] = fits.coefficients[~spoilt]
    coefficients[spoilt, : burg.orders.max()] = burg.coefficients
    coefficients = coefficients[:, : orders.max()]
    return replace(
        fits, orders=orders, coefficients=coefficients, criterion=criterion, by_burg=spoilt
    )


def _fit(
    sample: Sample, rule: OrderRule, estimator: Estimator, device: RowLoops | None = None
) -> Fits:
    scaling = Scaling.of(sample)
    limits, notes = order_limits(sample, scaling, rule, estimator)
    highest = limits
    if is_robust(estimator):  # fitted at a high order, whichever is asked for
        usual = order_limits(sample, scaling, OrderRule("aic", rule.max_order), estimator)[0]
        highest = np.maximum(limits, usual)
    variances, coefficients_at, fit_notes = _estimate(sample, scaling, highest, estimator, device)

    # criterion = n log(prediction variance) + penalty
    present = sample.present[:, None]
    with np.errstate(divide="ignore"):
        log_variances = np.log(variances[:, : limits.max() + 1])
    penalty = penalties(rule.criterion, sample.present, int(limits.max()))
    allowed = (np.arange(penalty.shape[1]) <= limits[:, None]) & np.isfinite(penalty)
    criterion = np.where(allowed, present * log_variances + np.where(allowed, penalty, 0), np.inf)
    orders = limits if rule.is_fixed else criterion.argmin(axis=1)

    criterion += 2 * present * np.log(scaling.scales)[:, None]  # back in the data's units
    if rule.criterion == "fpe":
        with np.errstate(over="ignore"):
            criterion = np.exp(criterion / present)
    coefficients = coefficients_at(orders)
    return Fits(
        sample,
        scaling,
        name_of(estimator),
        limits,
        orders,
        coefficients,
        criterion,
        notes + fit_notes,
    )


def default_fit(sample: Sample, max_order: int | None = None) -> Fits:
    return fit_sample(sample, OrderRule("aic", max_order), "yule-walker")


def order_limits(
    sample: Sample, scaling: Scaling, rule: OrderRule, estimator: Estimator
) -> tuple[Integers, list[Note]]:
    """The highest order that each series can bear under the rule."""
    limits = np.where(scaling.constant, 0, rule.limits(sample.present))
    if is_robust(estimator) and rule.max_order is None and not rule.is_fixed:
        # All orders follow from the highest one's fit, so they pay for its every lag.
        limits = np.minimum(limits, (0.8 * np.sqrt(sample.present)).astype(np.int64))
    regression = estimator not in ("yule-walker", "burg")
    least_residuals = np.arange(min(int(limits.max()), sample.length) + 1) * regression + 2
    if not isinstance(rule.order, str):
        least = (1 + regression) * rule.order + 2
        refuse(
            (sample.present < least) & ~scaling.constant,
            lambda row: ValueError(
                f"order={rule.order} needs at least {least} points with the "
                f"{name_of(estimator)} estimator; got {sample.present[row]}"
            ),
        )
    if sample.observed is None:
        return limits, []

    # A residual needs order + 1 points in a row.
    windows = _complete_windows(sample.observed, len(least_residuals) - 1)
    if not isinstance(rule.order, str):
        has_too_few = windows < least_residuals
        refuse(
            has_too_few[np.arange(len(limits)), limits],
            lambda row: ValueError(
                f"order={rule.order} needs at least {least_residuals[-1]} gapless runs of "
                f"{limits[row] + 1} points; got {windows[row, limits[row]]}. Choose a lower order"
            ),
        )
        return limits, []
    # Least squares chooses among all the orders on those runs alone, so it needs more of them.
    least_share = 1 / 2 if estimator == "least-squares" else 1 / 5
    enough = windows >= np.maximum(least_residuals, least_share * sample.present[:, None])
    bearable = np.maximum(enough.sum(axis=1) - 1, 0)
    text = "has too few neighbouring points between its gaps to model any dependence: order 0"
    notes = notes_where((bearable == 0) & (limits > 0), DataWarning, text)
    return np.minimum(limits, bearable), notes


def _complete_windows(observed: Flags, max_order: int) -> Integers:
    """For each series and order, how many stretches of order + 1 points have no gap."""
    counts = []
    for _ in range(max_order + 1):
        counts.append(observed.sum(axis=1))
        observed = observed[:, 1:] & observed[:, :-1]
    return np.stack(counts, axis=1)


def _estimate(
    sample: Sample,
    scaling: Scaling,
    limits: Integers,
    estimator: Estimator,
    device: RowLoops | None = None,
) -> tuple[Floats, Callable[[Integers], Floats], list[Note]]:
    """The prediction variance at each order, and a way to get the coefficients of chosen ones."""
    centred = scaling.apply(sample.values)
    max_order = int(limits.max())
    notes: list[Note] = []
    if estimator == "least-squares":
        variances = _by_order(centred, limits, estimators.least_squares_variances, extra=1)
        if sample.observed is not None:
            # All orders rest on the gapless runs of the highest, and may claim only their share.
            windows = _complete_windows(sample.observed, max_order)
            runs = np.take_along_axis(windows, limits[:, None], axis=1)
            shares = runs / (sample.present - limits)[:, None]
            variances = variances[:, :1] * ratio(variances, variances[:, :1]) ** shares
        fit = estimators.least_squares_coefficients
        return variances, lambda orders: _by_order(centred, orders, fit), []

    filled = centred if sample.observed is None else np.nan_to_num(centred)
    lags = max_order if estimator == "yule-walker" else 0
    divisors = ar.divisors(sample.observed, sample.length, lags)
    variances, partials = ar.yule_walker(filled, divisors, device)
    if is_robust(estimator):
        partials, notes = stable_partials(centred, scaling.scales, limits, estimator)
    elif estimator == "burg":
        partials = estimators.burg_partials(centred, max_order)
    shares = ar.unexplained_shares(partials)
    if estimator == "burg" and sample.observed is not None:
        # Each order rests on the gapless runs of its length, and may claim only their share.
        possible = np.maximum(sample.present[:, None] - np.arange(max_order + 1), 1)
        weights = (_complete_windows(sample.observed, max_order) / possible)[:, 1:]
        shares[:, 1:] = np.cumprod((1 - partials**2) ** weights, axis=1)
    return variances * shares, lambda orders: coefficients_of(partials, orders), notes


def stable_partials(
    centred: Floats, scales: Floats, orders: Integers, estimator: Estimator
) -> tuple[Floats, list[Note]]:
    """The partial autocorrelations of each row's M-fit; of Burg's fit where that fails."""
    partials = np.zeros((len(orders), orders.max()))
    notes = []
    for row in np.flatnonzero(orders).tolist():
        values = centred[row : row + 1]
        order = int(orders[row])
        times = complete_times(~np.isnan(values[0]), order)
        coefficients, converged = m_estimate(values, times, order, estimator, scales[row], np)
        partials[row, :order] = ar.step_down(on_host(coefficients))[0]
        if not (converged[0] and ar.is_stable(partials[row : row + 1])[0]):
            partials[row, :order] = estimators.burg_partials(values, order)[0]
            fault = "was unstable" if converged[0] else "did not converge"
            text = f"has Burg's fit, because its {name_of(estimator)} fit {fault}"
            notes.append(Note(row, FitWarning, text))
    return partials, notes


def fit_highest(sample: Sample, max_order: int | None, estimator: Estimator) -> Fits:
    """Stable fits of the highest order allowed, from which those of lower orders follow."""
    fits = _fit_highest(sample, max_order, estimator)
    return _mended(fits, lambda spoilt: _fit_highest(spoilt, max_order, "burg"))


def _fit_highest(sample: Sample, max_order: int | None, estimator: Estimator) -> Fits:
    scaling = Scaling.of(sample)
    limits, notes = order_limits(sample, scaling, OrderRule("aic", max_order), estimator)
    if estimator == "least-squares":
        centred = scaling.apply(sample.values)
        partials, more = stable_partials(centred, scaling.scales, limits, estimator)
        coefficients = coefficients_of(partials, limits)
    else:
        _, coefficients_at, more = _estimate(sample, scaling, limits, estimator)
        coefficients = coefficients_at(limits)
    criterion = np.full((len(limits), limits.max() + 1), np.inf)
    return Fits(
        sample, scaling, name_of(estimator), limits, limits, coefficients, criterion, notes + more
    )


def by_yule_walker(fits: Fits) -> Fits:
    """The same series at the same orders."""
    coefficients_at = _estimate(fits.sample, fits.scaling, fits.orders, "yule-walker")[1]
    return replace(fits, estimator="yule-walker", coefficients=coefficients_at(fits.orders))


def coefficients_of(partials: Floats, orders: Integers) -> Floats:
    longest = int(orders.max())
    return ar.step_up(np.where(np.arange(longest) < orders[:, None], partials[:, :longest], 0))


def _by_order(
    rows: Floats, orders: Integers, fit: Callable[[Floats, int], Floats], extra: int = 0
) -> Floats:
    """Apply `fit` to the rows that share an order, in blocks of bounded size; pad with zeros."""
    result = np.zeros((len(rows), int(orders.max()) + extra))
    for order in np.unique(orders[orders + extra > 0]):
        chosen = np.flatnonzero(orders == order)
        equations = min(rows.shape[1], estimators.MOST_EQUATIONS)
        step = max(1, _BLOCK_VALUES // (equations * (order + 1)))
        for block in np.split(chosen, range(step, len(chosen), step)):
            result[block, : order + extra] = fit(rows[block], int(order))
    return result

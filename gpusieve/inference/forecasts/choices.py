"""What "auto" chooses for a forecast: the season, the kinds of differences and the scale."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import (
    Flags,
    Floats,
    Integers,
    effective_points,
    equal_rows,
    projection,
    ratio,
    run_lengths,
)
from gpusieve.fitting.criteria import OrderRule
from gpusieve.fitting.noise_bank import Assumptions, Prior
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.noise_weights import DRAWS
from gpusieve.fitting.scaling import LEAST_LENGTH, Scaling
from gpusieve.fitting.season_search import by_cycle, find_cycles
from gpusieve.fitting.seasons import Cycle, season_basis
from gpusieve.fitting.transforms import ROOT, UNCHANGED, transformed
from gpusieve.inference.forecasts.differencing import LEVELS, SECOND_STEPS, STEPS, Differencing
from gpusieve.inference.forecasts.request import Request
from gpusieve.inputs.reports import among
from gpusieve.inputs.series import Sample
from gpusieve.schemes.interface import cycle_of, finds_season
from gpusieve.times.rates import Calendar
from gpusieve.tuning import (
    FEW_OUTLIERS,
    LEAST_MODEL_WEIGHT,
    LEAST_RANGE_FOR_ROOTS,
    LEAST_REFITTED_POINTS,
    SECOND_WALK_ODDS,
    TRANSFORM_LEAD,
)

_LEAST_VARIANCE = 1e-26  # of scaled steps; it keeps the logarithms finite

Shares = dict[Differencing, Integers]  # of DRAWS replicates, for each series


class Choice(NamedTuple):
    """For some rows of a sample, which all weigh the same models."""

    rows: Integers
    cycle: Cycle | None
    shares: Shares  # the first kind is the likeliest
    powers: Floats  # they name the transforms
    is_refitted: bool  # on every replicate

    @property
    def leading(self) -> Differencing:
        return next(iter(self.shares))


def choose(sample: Sample, request: Request, calendar: Calendar) -> Iterator[Choice]:
    Scaling.of(sample)  # refuses those that are too short
    if finds_season(request.scheme):
        cycles = find_cycles(sample, calendar.periods)
    else:
        cycles = [cycle_of(request.scheme)] * len(sample.values)

    for rows, cycle in by_cycle(cycles):
        with among(rows):
            choices = list(_choices_beside(cycle, sample.take(rows), request))
        yield from (choice._replace(rows=rows[choice.rows]) for choice in choices)


def _choices_beside(cycle: Cycle | None, sample: Sample, request: Request) -> Iterator[Choice]:
    count = len(sample.values)
    if request.power is None:
        powers = _choose_powers(sample, cycle)
    else:
        powers = np.full(count, request.power)
    if request.differencing is None:
        shares = _weigh_differences(transformed(sample, powers), cycle, request)
    else:
        shares = {request.differencing: np.full(count, DRAWS)}
    if request.power is None:
        powers[(shares[LEVELS] == DRAWS) & _stays_clear_of_zero(sample)] = UNCHANGED

    # The likeliest number of differences, and the first kind that has that many.
    kinds = list(shares)
    times = np.array([kind.times for kind in kinds])
    by_kind = np.column_stack(list(shares.values()))
    leaders = np.argmax(by_kind @ (times[:, None] == times), axis=1)

    is_refitted = _bears_refits(transformed(sample, powers), request)
    # A refit on every replicate takes series that have the same gaps.
    refitted_gaps = np.packbits(np.isnan(sample.values) & is_refitted[:, None], axis=1)
    for rows in equal_rows(np.column_stack([leaders, by_kind > 0, is_refitted, refitted_gaps])):
        weighed = [kind for kind in kinds if shares[kind][rows[0]]]
        in_order = [kinds[leaders[rows[0]]], *weighed]
        own_shares = {kind: shares[kind][rows] for kind in in_order}
        yield Choice(rows, cycle, own_shares, powers[rows], bool(is_refitted[rows[0]]))


def _bears_refits(sample: Sample, request: Request) -> Flags:
    """Whether the user has named a sieve in full, and enough points hold the variance.

    A replicate of a few points, or one that misses a few spikes, may have almost none. Its
    studentized error then has no bound.
    """
    if not request.names_a_sieve:
        return np.zeros(len(sample.values), bool)
    assert request.differencing is not None
    steps = request.differencing.checked(sample)
    is_spread = effective_points(Scaling.of(steps).filled(steps)) > FEW_OUTLIERS
    return is_spread & (steps.present >= LEAST_REFITTED_POINTS)


def _weigh_differences(sample: Sample, cycle: Cycle | None, request: Request) -> Shares:
    """By the probability of a unit root, and of a second one."""
    rule = OrderRule(request.scheme.order, request.scheme.max_order)

    # A season may be fixed, or wander as the level does. A few cycles cannot tell, so both count.
    kinds = [STEPS, *_seasonal(cycle)]
    can_fit = np.array([_can_fit(kind, sample, cycle, rule) for kind in kinds])
    any_root = _unit_root_probabilities(sample, np.logical_or.reduce(can_fit), cycle, request.prior)

    can_fit_twice = can_fit[0] & _can_fit(SECOND_STEPS, sample, cycle, rule)
    in_steps = _unit_root_probabilities(STEPS.of(sample), can_fit_twice, cycle, request.prior)
    discounted = SECOND_WALK_ODDS * in_steps
    two_roots = any_root * discounted / (discounted + 1 - in_steps)

    one_root = ratio(can_fit * (any_root - two_roots), can_fit.sum(axis=0))
    weights = np.vstack([one_root, two_roots, 1 - any_root])
    weights[weights < LEAST_MODEL_WEIGHT] = 0
    running = weights.cumsum(axis=0)
    edges = np.rint(DRAWS * running / running[-1]).astype(np.int64)
    return dict(zip([*kinds, SECOND_STEPS, LEVELS], np.diff(edges, axis=0, prepend=0), strict=True))


def _unit_root_probabilities(
    sample: Sample, wanted: Flags, cycle: Cycle | None, prior: Prior
) -> Floats:
    """By the noise model, about a level and the season. A trend counts as a unit root.

    They are zero for the series that are not `wanted`.
    """
    probabilities = np.zeros(len(wanted))
    if wanted.any():
        sample = sample.take(wanted)
        centred = Scaling.of(sample).apply(sample.values)
        basis, _ = season_basis(cycle, sample.values)
        noise = NoiseModel.of(centred, basis, Assumptions(prior))
        probabilities[wanted] = np.where(noise.units > 0, noise.wandering, 0)
    return probabilities


def _seasonal(cycle: Cycle | None) -> list[Differencing]:
    """Differences over the whole season, if it repeats after a whole number of steps."""
    if cycle is None or any(period % 1 or cycle.longest % period for period, _ in cycle.terms):
        return []
    return [Differencing(1, int(cycle.longest))]


def _can_fit(kind: Differencing, sample: Sample, cycle: Cycle | None, rule: OrderRule) -> Flags:
    """Whether the differences leave enough points for their season and their autoregression."""
    steps = kind.of(sample)
    has_enough = steps.present >= np.maximum(LEAST_LENGTH, sample.present / 3)
    orders = rule.limits(np.maximum(steps.present, LEAST_LENGTH))
    has_enough &= steps.present >= 2 * orders + 2
    if kind.lag > 1:  # their forecast starts from a whole season without a gap
        return has_enough & (
            run_lengths(~np.isnan(sample.values)).max(axis=1) > kind.reach + orders
        )
    return has_enough if cycle is None else _shows_whole_season(steps, has_enough, cycle)


def _shows_whole_season(steps: Sample, wanted: Flags, cycle: Cycle) -> Flags:
    """Steps are added up through the season, so none of its own may be unknown."""
    shows = wanted & cycle.can_be_fitted(steps.present, steps.length)
    if steps.observed is not None:
        times = np.arange(steps.length)
        for row in np.flatnonzero(shows):
            shows[row] = not cycle.unseen(steps.observed[row], times).any()
    return shows


def _choose_powers(sample: Sample, cycle: Cycle | None) -> Floats:
    """Most positive series that wander move in proportion to their size, or to its root.

    The root keeps their bands above zero, and unlike the logarithm it cannot explode. So it is
    taken unless the steps speak against it.
    """
    powers = np.full(len(sample.values), UNCHANGED)
    least = np.fmin.reduce(sample.values, axis=1)
    most = np.fmax.reduce(sample.values, axis=1)
    has_steps = STEPS.of(sample).present >= LEAST_LENGTH
    rows = np.flatnonzero((least > 0) & (most / LEAST_RANGE_FOR_ROOTS > least) & has_steps)
    if len(rows):
        positive = sample.take(rows)
        unchanged = _log_likelihoods(positive, cycle, UNCHANGED)
        root = _log_likelihoods(positive, cycle, ROOT)
        powers[rows[unchanged - root < TRANSFORM_LEAD]] = ROOT
    return powers


def _stays_clear_of_zero(sample: Sample) -> Flags:
    """By over a standard deviation, so that a band about its level would not reach zero."""
    scaling = Scaling.of(sample)
    deviations = np.sqrt(scaling.variances(sample)) * scaling.scales
    return np.fmin.reduce(sample.values, axis=1) > deviations


def _log_likelihoods(sample: Sample, cycle: Cycle | None, power: float) -> Floats:
    """Of independent normal steps on this scale, with the Jacobian of Box and Cox (1964)."""
    steps = STEPS.of(transformed(sample, np.full(len(sample.values), power)))
    scaling = Scaling.of(steps)
    centred = scaling.filled(steps)
    basis, _ = season_basis(cycle, steps.values)
    rest = centred - projection(centred, basis)
    log_deviations = np.log(np.vecdot(rest, rest) + _LEAST_VARIANCE) / 2 + np.log(scaling.scales)

    # The transform's slope is power y^(power - 1). It is taken midway along each step.
    logarithms = np.log(sample.values)
    midway = np.nanmean(logarithms[:, 1:] + logarithms[:, :-1], axis=1) / 2
    log_slopes = np.log(power) + (power - 1) * midway
    return steps.present * (log_slopes - log_deviations)

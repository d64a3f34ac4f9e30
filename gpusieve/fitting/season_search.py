"""Finds each series' season, for Sieve(season="auto")."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from gpusieve.arrays import Flags, Floats, Integers, curve_counts, projection, ratio
from gpusieve.fitting.cycles import find_periods
from gpusieve.fitting.scaling import LEAST_LENGTH, Scaling
from gpusieve.fitting.seasons import MOST_PHASES, Cycle, season_basis
from gpusieve.inputs.series import Data, Sample
from gpusieve.times.rates import Calendar
from gpusieve.tuning import SEASON_SIGNIFICANCE, SEASONAL_SHARE

_MOST_SEARCHES = 3  # enough for a day, a week and a year
_MOST_SEARCHED = 50  # series, for a season that they all share
_ROUNDING = 1e-12  # of a series' range

Cycles = list[Cycle | None]  # one for each series


def find_cycles(sample: Sample, calendar: Sequence[float]) -> Cycles:
    """The series share the calendar's periods.

    A short period of the calendar is tested for. Any other must stand out in the spectrum, as it
    must for a SeasonWarning.
    """
    values = _comparable(sample)
    steps = np.diff(values)
    present = np.count_nonzero(~np.isnan(steps), axis=1)
    length = steps.shape[1]
    cycles: Cycles = [None] * len(values)

    for period in sorted(calendar):
        if period != int(period) or not 2 <= period <= MOST_PHASES:
            continue
        for rows, cycle in by_cycle(cycles):
            wider = _with_period(cycle, period, length)
            if wider and len(rows := rows[wider.can_be_fitted(present[rows], length)]):
                for row in rows[_explains_more(steps[rows], wider, cycle)]:
                    cycles[row] = wider

    searching = np.ones(len(values), bool)
    for _ in range(_MOST_SEARCHES):
        for rows, cycle in by_cycle(cycles):
            rows = rows[searching[rows]]
            if not len(rows):
                continue
            rest = _beside(values[rows], cycle)[0]
            observed = None if sample.observed is None else sample.observed[rows]
            for row, period in zip(rows, find_periods(rest, observed, calendar), strict=True):
                wider = None if np.isnan(period) else _with_period(cycle, float(period), length)
                searching[row] = wider is not None and wider.can_be_fitted(present[row], length)
                if searching[row]:
                    cycles[row] = wider
    return cycles


def commonest_cycle(data: Data) -> Cycle | None:
    """Among series from all over the data. If only a few have it, they may be false alarms."""
    every = [(sample, row) for sample in data.samples for row in range(len(sample.positions))]
    cycles: Cycles = []
    for sample, row in every[:: 1 + len(every) // _MOST_SEARCHED]:
        if sample.present[row] >= LEAST_LENGTH:
            calendar = Calendar.of(data.times_of(sample.positions[row]))
            cycles += find_cycles(sample.take([row]), calendar.periods)
    for cycle, count in Counter(filter(None, cycles)).most_common(1):
        if count > SEASONAL_SHARE * len(cycles):
            return cycle
    return None


def by_cycle(cycles: Cycles) -> list[tuple[Integers, Cycle | None]]:
    """The rows that have each."""
    rows = defaultdict(list)
    for row, cycle in enumerate(cycles):
        rows[cycle].append(row)
    return [(np.array(alike), cycle) for cycle, alike in rows.items()]


def _comparable(sample: Sample) -> Floats:
    """Centred and scaled. A season often grows with a positive series, so those are logged."""
    values = sample.values.copy()
    positive = np.fmin.reduce(values, axis=1) > 0
    values[positive] = np.log(values[positive])
    return Scaling.of(replace(sample, values=values)).apply(values)


def _with_period(cycle: Cycle | None, period: float, length: int) -> Cycle | None:
    """None if that adds nothing to the cycle."""
    terms = dict(() if cycle is None else cycle.terms)
    for known, harmonics in terms.items():
        multiple = round(known / period)
        # Over the whole series, it would slip against that harmonic by under half a cycle.
        if multiple and abs(1 / period - multiple / known) * length < 0.5:
            terms[known] = int(min(max(multiple, 2 * harmonics), known // 2))
            break
    else:
        terms |= dict(Cycle.of(period).terms)

    wider = Cycle(tuple(terms.items()))
    return None if wider == cycle else wider


def _beside(values: Floats, cycle: Cycle | None) -> tuple[Floats, Integers]:
    """What the season leaves, with zeros at the gaps, and its degrees of freedom."""
    basis, _ = season_basis(cycle, values)
    filled = np.nan_to_num(values)
    rest = filled - projection(filled, basis)
    rest *= np.abs(rest).max(axis=1, keepdims=True) > _ROUNDING
    return rest, np.count_nonzero(~np.isnan(values), axis=1) - curve_counts(basis)


def _explains_more(steps: Floats, wider: Cycle, cycle: Cycle | None) -> Flags:
    """By the F test. Taking steps leaves little of a trend or a slow swing to mislead it."""
    before, freedom_before = _beside(steps, cycle)
    after, freedom = _beside(steps, wider)
    added = freedom_before - freedom

    # F = (gain / added) / (left / freedom), and it is infinite where the season leaves nothing.
    left = np.vecdot(after, after)
    gain = np.vecdot(before, before) - left
    statistics = np.where((left == 0) & (gain > 0), np.inf, ratio(gain * freedom, left * added))
    return fdtrc(added, freedom, statistics) < SEASON_SIGNIFICANCE

"""The steps of `change_points` for a sample of series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from gpusieve.arrays import Flags, Floats, Integers, equal_rows, ratio
from gpusieve.errors import NonStationaryWarning
from gpusieve.fitting.fits import default_fit
from gpusieve.fitting.long_memory import has_long_memory
from gpusieve.fitting.noise_bank import WITH_WALKS, Assumptions
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.seasons import weights_of, whitened
from gpusieve.inference.field_test import FieldOutcome
from gpusieve.inference.own_null import (
    ClosedUp,
    OwnNullTest,
    among_all,
    check_has_noise,
    in_own_units,
    run_loop,
)
from gpusieve.inputs.reports import Note, notes_where, renumbered
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.intervals.multiple import is_significant, own_pvalues
from gpusieve.plans.sampler import Sampler
from gpusieve.running.run import Run
from gpusieve.schemes.interface import fit_process
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.breaks import UNTIL_NONE_MOVES, Segments, least_rows
from gpusieve.times.axis import TimeAxis
from gpusieve.tuning import BREAK_ORDER, MOST_REGIME_REACH, REGIME_REACH, WANDERING_PROBABILITY


class BreakFigures(NamedTuple):
    """Those of some series. All but the first three are NaN for a series without a change."""

    positions: Integers
    statistics: Floats
    pvalues: Floats
    steps: Floats  # (series, 3, most breaks): each break's, and its interval's ends
    sizes: Floats  # (series, most breaks): of a level's change, or a slope's for each step


@dataclass(frozen=True, eq=False)
class BreakTest(OwnNullTest[BreakFigures]):
    has_slopes: bool
    most_breaks: int
    level: Level

    @property
    def kept(self) -> int:
        return 1 + self.most_breaks

    def test_closed_up(self, series: ClosedUp, run: Run) -> FieldOutcome[BreakFigures]:
        sample = series.sample
        values, units = in_own_units(sample.values)
        segments = self._segments(series.times)
        residuals, _ = segments.unbroken(values)
        check_has_noise(residuals, sample, units, "change_points")

        breaks = self._best_breaks(values, segments)
        noise = Sample(segments.residuals(values, breaks), sample.positions)
        orders = _orders_of(noise)

        statistics = np.empty(len(values))
        null_distributions = np.empty((len(values), run.n_resamples))
        for rows in equal_rows(orders):
            # Under the null hypothesis the series is its best fit without a break, and noise.
            scheme = Sieve(int(orders[rows[0]]), innovations="wild", bias_correction=True)
            sampler, base, scales = _noise_about(values[rows], residuals[rows], scheme, run)
            # A hinge is seldom first put where it belongs, so those are moved once.
            search = segments.take(rows).search(base, self.most_breaks, sweeps=int(self.has_slopes))
            statistics[rows] = search.of_series(residuals[rows] / scales[:, None])[:, 0]
            null_distributions[rows] = run_loop(search, sampler, run)[:, 0]
        pvalues = own_pvalues(null_distributions, statistics)

        is_changed = is_significant(pvalues, self.level.confidence)
        points = np.zeros((len(values), 3, self.most_breaks), np.int64)
        for rows in equal_rows(orders * is_changed):
            if is_changed[rows[0]]:
                order = int(orders[rows[0]])
                points[rows] = self._with_intervals(
                    breaks[rows], values[rows], segments.take(rows), order, run
                )
        steps = np.take_along_axis(series.steps[:, None], points, axis=2)
        sizes = self._sizes(values, series.times, breaks) * units[:, None]
        figures = BreakFigures(
            sample.positions,
            statistics,
            pvalues,
            steps=np.where(points > 0, steps, np.nan),
            sizes=np.where(points[:, 0] > 0, sizes, np.nan),
        )
        outcome = self.outcome_of(figures, null_distributions, run)
        if is_changed.any():
            changed = np.flatnonzero(is_changed)
            basis = segments.take(changed).basis(breaks[changed])
            outcome.notes += _slow_noise_notes(noise.take(changed), basis)
        return outcome

    def _segments(self, times: Floats) -> Segments:
        since = times - times[:, :1]
        return Segments(since / since[:, -1:], self.has_slopes)

    def _best_breaks(self, values: Floats, segments: Segments) -> Integers:
        search = segments.search(np.zeros(values.shape), self.most_breaks, UNTIL_NONE_MOVES)
        return search.of_series(values)[:, 1:].astype(np.int64)

    def _sizes(self, values: Floats, times: Floats, breaks: Integers) -> Floats:
        curves = self._segments(times).curves(breaks)
        coefficients = weights_of(values, *whitened(curves, np.ones(times[:1].shape, bool)))
        sizes = coefficients[:, -self.most_breaks :]
        return sizes / (times[:, -1:] - times[:, :1]) if self.has_slopes else sizes

    def _with_intervals(
        self, breaks: Integers, values: Floats, segments: Segments, order: int, run: Run
    ) -> Integers:
        """Each break's point and its interval's ends: (series, 3, most breaks)."""
        # Wild signs would leave each residual its size and its time, and so most dates as they are.
        scheme = Sieve(order, innovations="empirical", bias_correction=True)
        sampler, base, _ = _noise_about(values, segments.residuals(values, breaks), scheme, run)
        replicates = run_loop(segments.moves(base, breaks), sampler, run)
        low = np.quantile(replicates, self.level.tail, axis=2, method="lower")
        high = np.quantile(replicates, 1 - self.level.tail, axis=2, method="higher")
        if self.has_slopes:
            earliest, latest = _hinge_limits(values, segments, breaks, self.level)
            low = np.minimum(low, earliest)
            high = np.maximum(high, latest)
        return np.stack([breaks, np.minimum(low, breaks), np.maximum(high, breaks)], axis=1)


def _hinge_limits(
    values: Floats, segments: Segments, breaks: Integers, level: Level
) -> tuple[Integers, Integers]:
    """The dates' intervals by the noise model, since the lines hide slow swings from one sieve.

    Moving a hinge of size b by d adds a step of -b d. So to first order the date's error is the
    coefficient of that step, a weighted sum, over b.
    """
    count = breaks.shape[1]
    steps = Segments(segments.times, has_slopes=False).curves(breaks)[:, 1:]
    curves = np.hstack([segments.curves(breaks), steps])
    basis, mixing = whitened(curves, np.ones((1, values.shape[1]), bool))
    weights = mixing.mT @ basis
    sizes = np.vecdot(weights[:, -2 * count : -count], values[:, None])

    noise = NoiseModel.of(values, basis, Assumptions(WITH_WALKS))
    errors = ErrorMixture(noise.error_scales(weights[:, -count:])).errors_at(-ndtri(level.tail))
    reaches = ratio(errors, np.abs(sizes))[:, :, None]

    dates = np.take_along_axis(segments.times, breaks, axis=1)[:, :, None]
    within = np.abs(segments.times[:, None] - dates) <= reaches
    last_row = values.shape[1] - 1
    earliest = within.argmax(axis=2)
    latest = last_row - within[:, :, ::-1].argmax(axis=2)
    # Row 0 would mean that there is no break.
    return np.maximum(earliest, breaks > 0), latest


def _orders_of(noise: Sample) -> Integers:
    """AIC's beside the best changes, which would make any noise look persistent.

    It misses weak, slow swings, and those are what mimic a regime. So the order also reaches over
    a share of the shortest regime.
    """
    reach = round(REGIME_REACH * least_rows(noise.length))
    return np.maximum(default_fit(noise).orders, np.clip(reach, BREAK_ORDER, MOST_REGIME_REACH))


def _noise_about(
    values: Floats, residuals: Floats, scheme: Sieve, run: Run
) -> tuple[Sampler, Floats, Floats]:
    """The sampler of the residuals' sieve; the fit, in its units; and those units."""
    world = fit_process(scheme, Sample(residuals, np.zeros(len(values), np.int64)), run).world
    return world.sampler, (values - residuals) / world.scales[:, None], world.scales


def _slow_noise_notes(noise: Sample, basis: Floats) -> list[Note]:
    """Their rows are positions."""
    wandering = NoiseModel.of(noise.values, basis, Assumptions(WITH_WALKS)).wandering
    is_slow = (wandering > WANDERING_PROBABILITY) | has_long_memory(default_fit(noise))
    text = (
        "has long memory or a unit root even beside its changes. Such noise makes false changes "
        "far more often than the p-value says; see unit_root_test, and for a random walk test the "
        "differences"
    )
    return renumbered(notes_where(is_slow, NonStationaryWarning, text), noise.positions)


def change_fields(
    pieces: Sequence[BreakFigures], changed: Flags, outline: Data, steps_per_unit: float
) -> dict[str, Any]:
    """Those of the result, with a row for each change of the series that have `changed`."""
    sizes = among_all(pieces, "sizes", len(changed))
    series, numbers = np.nonzero(~np.isnan(sizes) & changed[:, None])
    steps = among_all(pieces, "steps", len(changed))[series, :, numbers].astype(np.int64)
    if outline.times is not None:
        rows, labels = _rows_and_labels(steps, outline.times)
    else:
        each = [
            _rows_and_labels(steps[series == position], outline.times_of(position))
            for position in np.unique(series).tolist() or [0]
        ]
        rows = np.concatenate([own_rows for own_rows, _ in each])
        is_one_kind = len({own.dtype.kind for _, own in each}) == 1
        labels = np.concatenate([own if is_one_kind else own.astype(object) for _, own in each])
    return {
        "_series": series,
        "_rows": rows,
        "_labels": labels,
        "_sizes": steps_per_unit * sizes[series, numbers],
    }


def _rows_and_labels(steps: Integers, times: TimeAxis) -> tuple[Integers, np.ndarray]:
    rows = steps if times.places is None else np.searchsorted(times.places, steps)
    return rows, np.asarray(times.labels(np.arange(times.length)))[rows]

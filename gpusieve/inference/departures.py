"""Tests for a departure from the sieve's own model, whose replicates are the null distribution."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from gpusieve.arrays import Floats, Integers, equal_rows
from gpusieve.fitting.fits import default_fit
from gpusieve.fitting.robust import complete_times
from gpusieve.inference.estimation import resample_statistics
from gpusieve.inference.limits import check_rows
from gpusieve.inputs.reports import Note, among, refuse, renumbered
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.multiple import own_pvalues
from gpusieve.results.layout import in_order, shaped
from gpusieve.results.testing import TestResult
from gpusieve.running.run import Run
from gpusieve.schemes.interface import fit_process, notes_on
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.departures import LAGS, Nonlinearity, NonNormality, Volatility

LEAST_POINTS = 10

Assigned: TypeAlias = list[tuple[Integers, Statistic]]  # each with the rows that it serves


def check_testable(sample: Sample, call: str) -> None:
    def too_short(row: int) -> ValueError:
        return ValueError(f"{call} needs at least {LEAST_POINTS} points; got {sample.present[row]}")

    refuse(sample.present < LEAST_POINTS, too_short)
    constant = np.fmin.reduce(sample.values, axis=1) == np.fmax.reduce(sample.values, axis=1)
    refuse(constant, ValueError(f"{call} needs a series that varies; got a constant"))


def assign_given(statistic: Statistic, sample: Sample) -> Assigned:
    placed = statistic.placed(sample)
    placed.check(sample)
    return [(np.arange(len(sample.values)), placed)]


def assign_by_order(kind: type[Volatility | Nonlinearity], sample: Sample) -> Assigned:
    """Series share a statistic of their residuals where they have the same order and gaps."""
    orders = np.maximum(default_fit(sample).orders, LAGS)
    known = ~np.isnan(sample.values)
    assigned: Assigned = []
    for rows in equal_rows(np.column_stack([orders, np.packbits(known, axis=1)])):
        order = int(orders[rows[0]])
        times = complete_times(known[rows[0]], order)
        text = f"linearity_test needs more gapless runs of {order + 1} points; got {len(times)}"
        with among(rows):
            refuse(np.full(len(rows), len(times) < LEAST_POINTS - LAGS), ValueError(text))
        assigned.append((rows, kind(order, times)))
    return assigned


def assign_non_normality(sample: Sample) -> Assigned:
    return [(rows, NonNormality()) for rows in equal_rows(sample.present)]


def run_departure_test(
    null_hypothesis: str,
    series: Data,
    scheme: Sieve,
    assign: Callable[[Sample], Assigned],
    run: Run,
    serial: bool = False,
) -> TestResult:
    def resample(sample: Sample) -> tuple[Floats, list[Note]]:
        """A row for each series: its statistic, and then its replicates."""
        check_testable(sample, f"{null_hypothesis}_test")
        table = np.empty((len(sample.positions), 1 + run.n_resamples))
        notes = []
        for rows, statistic in assign(sample):
            with among(rows):
                table[rows], more = _resample(statistic, sample.take(rows), scheme, run)
            notes += renumbered(more, rows)
        return table, notes

    check_rows(series, 2, run.n_resamples, "replicates")
    run.announce(series.count)
    done, flags = run.for_each_sample(series, resample, serial)

    positions = [sample.positions for sample, _ in done]
    table = in_order(positions, [rows for _, rows in done], len(series.names))
    observed = table[:, 0]
    replicates = table[:, 1:]
    shape = series.grid.shape
    return TestResult(
        statistic=shaped(observed, shape),
        pvalue=shaped(own_pvalues(replicates, observed), shape),
        null_distribution=shaped(replicates, (*shape, -1)),
        null_hypothesis=null_hypothesis,
        backend=run.backend.name,
        seed=run.seed,
        flags=flags,
        _grid=series.grid,
    )


def _resample(
    statistic: Statistic, sample: Sample, scheme: Sieve, run: Run
) -> tuple[Floats, list[Note]]:
    process = fit_process(scheme, sample, run)
    centres = np.zeros((len(sample.positions), 1))  # a test needs none, so none is looked for
    [resampled], _ = resample_statistics(
        [statistic], ["basic"], sample, process, run, given_centres=[centres]
    )
    table = np.hstack([resampled.estimate, resampled.kept[:, 0]])
    return table, notes_on(scheme, sample, process)

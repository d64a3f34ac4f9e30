"""The steps of `unit_root_test` for a sample of series."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers, ratio
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.fits import coefficients_of
from gpusieve.inference.field_test import FieldOutcome
from gpusieve.inference.own_null import (
    ClosedUp,
    OwnNullTest,
    check_has_noise,
    in_own_units,
    run_loop,
)
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.multiple import own_pvalues
from gpusieve.plans.sampler import Draw, Sampler
from gpusieve.running.run import Run
from gpusieve.statistics.unit_roots import ADF, DF_GLS, LAGS, unit_root_loop

_UNION_LEVEL = 0.05  # at which the two ratios' critical values are made equal
_SPARE_STEPS = 3  # beyond the regressors


class UnitRootFigures(NamedTuple):
    """Those of some series."""

    positions: Integers
    statistics: Floats
    pvalues: Floats
    lags: Integers


@dataclass(frozen=True, eq=False)
class UnitRootTest(OwnNullTest[UnitRootFigures]):
    has_line: bool
    statistic: str
    lags: int | None  # None to choose them, for the data and for each replicate

    @property
    def kept(self) -> int:
        return 4  # the loop's figures, and their union

    def test_closed_up(self, series: ClosedUp, run: Run) -> FieldOutcome[UnitRootFigures]:
        sample = series.sample
        self._check_lags(sample)
        values, units = in_own_units(sample.values)
        steps = np.diff(values)
        # A step across a gap holds the drift of several.
        spans = np.diff(series.times)
        noise = steps - spans * (steps.sum(axis=1) / spans.sum(axis=1))[:, None]
        check_has_noise(noise, sample, units, "unit_root_test")

        loop = unit_root_loop(series.times, self.has_line, self.lags)
        observed = loop.of_series(steps)
        lags = observed[:, LAGS].astype(np.int64)
        replicates = run_loop(loop, _steps_under_a_unit_root(noise, lags, run), run)

        statistics, null_distributions = self._chosen(observed[:, :, None], replicates)
        pvalues = own_pvalues(-null_distributions, -statistics[:, 0])
        figures = UnitRootFigures(sample.positions, statistics[:, 0], pvalues, lags)
        return self.outcome_of(figures, null_distributions, run)

    def _check_lags(self, sample: Sample) -> None:
        if self.lags is None:
            return
        # The lags take a step each from the rows, and add a regressor each.
        least = 2 * self.lags + 3 + self.has_line + _SPARE_STEPS
        error = ValueError(f"lags={self.lags} needs at least {least} points; got {sample.length}")
        refuse(np.full(len(sample.values), sample.length < least), error)

    def _chosen(self, observed: Floats, replicates: Floats) -> tuple[Floats, Floats]:
        """The statistic of the data, and of the replicates."""
        if self.statistic != "union":
            row = ADF if self.statistic == "adf" else DF_GLS
            return observed[:, row], replicates[:, row]

        # Smeekes and Taylor (2012): the lower of the two, once they have the same critical value.
        critical = Kept(replicates[:, : DF_GLS + 1]).quantiles([_UNION_LEVEL])[0]
        factors = np.where(
            critical.max(axis=1) < 0, ratio(critical[:, ADF], critical[:, DF_GLS]), 1
        )

        def union(figures: Floats) -> Floats:
            return np.minimum(figures[:, ADF], figures[:, DF_GLS] * factors[:, None])

        return union(observed), union(replicates)


def _steps_under_a_unit_root(steps: Floats, orders: Integers, run: Run) -> Sampler:
    """An autoregression of the centred steps, run from rest on its residuals with random signs."""
    length = steps.shape[1]
    most = int(orders.max())
    _, partials = ar.yule_walker(steps, ar.divisors(None, length, most), run.device)
    coefficients = coefficients_of(partials, orders)
    from_rest = np.pad(steps, [(0, 0), (most, 0)])
    residuals = ar.residuals_of(from_rest, coefficients, orders)[:, most:]
    positions = np.zeros(len(steps), np.int64)
    return Sampler.resampling(
        run.key, Draw.WILD, length, positions, residuals, coefficients=coefficients, orders=orders
    )

import numpy as np
import pytest
from scipy import stats

import gpusieve as gs
from tests.helpers import ar_series
from tests.procedures.test_trend_test import grid

QUICK = {"n_resamples": 99, "rng": 1}


def test_the_adjustments_are_benjamini_hochbergs_and_the_largest_pivots():
    fdr, family = (gs.trend_test(grid(), adjust=name, **QUICK) for name in ("fdr", "family-wise"))
    np.testing.assert_allclose(
        fdr.adjusted_pvalue.ravel(), stats.false_discovery_control(fdr.pvalue.ravel())
    )
    beyond = (family.null_distribution >= np.abs(family.statistic)[..., None]).sum(axis=2)
    np.testing.assert_allclose(
        family.adjusted_pvalue, np.maximum((1 + beyond) / 100, family.pvalue)
    )
    assert fdr.field_pvalue == family.field_pvalue == (1 + beyond.min()) / 100
    assert fdr.significant[:2].all()
    assert fdr.significant[2:].sum() <= 1


@pytest.mark.parametrize("scheme", [None, gs.Sieve(), gs.Blocks(4)])
def test_copies_of_one_series_cost_no_adjustment_where_independent_ones_do(scheme):
    series = ar_series([0.4], (40, 80))
    copies, apart = (
        np.quantile(
            gs.trend_test(data, scheme=scheme, axis=1, n_resamples=399, rng=1).null_distribution,
            0.9,
        )
        for data in (np.outer(np.arange(1, 41), series[0]), series)
    )
    two = gs.trend_test(series[[0, 0]], scheme=scheme, axis=1, n_resamples=399, rng=1)
    assert copies == pytest.approx(np.quantile(two.null_distribution, 0.9))
    assert apart > 1.5 * copies


def test_false_trends_are_as_rare_as_claimed(rng):
    fields = ar_series([0.5], (60, 40, 60), seed=3)
    results = [gs.trend_test(field, axis=1, n_resamples=99, rng=rng) for field in fields]
    assert 0.03 < np.mean([result.pvalue <= 0.05 for result in results]) < 0.065
    assert np.mean([result.field_pvalue <= 0.1 for result in results]) < 0.17

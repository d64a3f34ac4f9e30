import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from gpusieve.intervals import multiple


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("alternative", "maxima"), [("two-sided", [1.4, 1]), ("less", [1, 0.2]), ("greater", [1.4, 1])]
)
def test_pooling_standardises_each_test_and_skips_those_without_noise(
    monkeypatch, compiled, alternative, maxima
):
    if not compiled:
        monkeypatch.setattr(multiple, "host_loops", lambda: None)
    sums = np.array([[17.0, 9], [-2, 2], [5, 5]])  # pivots 1.4 and -0.2; -1 and 1; none
    pooling = multiple.Pooling(np.array([10.0, 0, 5]), alternative)
    pooled = pooling.condense(sums[:, None], slice(None))
    np.testing.assert_allclose(pooled.maxima, maxima)
    assert pooled.counts.sum() == 4


@pytest.mark.parametrize(("adjust", "method"), [("fdr", "fdr_bh"), ("family-wise", "holm")])
def test_adjustments_are_statsmodels_and_pass_over_nan(rng, adjust, method):
    pvalues = rng.random(30) ** 3
    adjusted = multiple.adjusted_pvalues(np.r_[np.nan, pvalues], adjust)
    assert np.isnan(adjusted[0])
    np.testing.assert_allclose(adjusted[1:], multipletests(pvalues, method=method)[1])

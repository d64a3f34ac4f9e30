import numpy as np
import pytest

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

X = 5 + ar_series([0.6], 150)
QUICK = {"n_resamples": 99, "rng": 1}


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_the_volatility_test_finds_garch_and_keeps_its_size(rng):
    returns, variance = rng.standard_normal((600, 60)), 1
    for now in returns:
        now *= np.sqrt(variance)
        variance = 0.05 + 0.15 * now**2 + 0.8 * variance
    found = gs.linearity_test(returns, statistic="volatility", **QUICK)
    assert np.mean(found.pvalue <= 0.05) > 0.9
    assert "no clustered volatility" in repr(found)
    linear = gs.linearity_test(
        ar_series([0.7], (300, 100)), statistic="volatility", axis=1, **QUICK
    )
    assert 0.02 < np.mean(linear.pvalue <= 0.05) < 0.09


def test_linearity_takes_the_users_own_statistic(backend, sunspots):
    def steep_rises(x):
        return np.mean(np.diff(x) ** 3)

    options = QUICK | {"backend": backend}
    result = gs.linearity_test(sunspots, statistic=steep_rises, **options)
    paths = gs.simulate(sunspots, scheme=gs.Sieve(innovations="smoothed"), **options)
    assert_agree(result.null_distribution, [*map(steep_rises, paths)])
    assert result.statistic == pytest.approx(steep_rises(sunspots))
    assert result.pvalue < 0.05
    with pytest.raises(ValueError, match="one number"):
        gs.linearity_test(sunspots, statistic=gs.stats.autocorrelation(2))
    volatile = [gs.linearity_test(X, statistic="volatility", **o) for o in (options, QUICK)]
    assert_agree(*(item.null_distribution for item in volatile))

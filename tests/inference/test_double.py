import pytest

import gpusieve as gs
from tests.helpers import ar_series, assert_matches_reference, share_covering

quietly = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


@pytest.mark.parametrize("scheme", [gs.Sieve(), gs.Blocks()])
def test_the_double_bootstrap_agrees_across_backends(kernels, scheme):
    options = {"method": "double", "n_resamples": 12, "n_inner": 9, "scheme": scheme}
    assert_matches_reference(kernels, gs.datasets.nile(), ["mean", "median", "var"], **options)


@quietly
def test_calibration_mends_an_interval_that_is_too_narrow():
    data = ar_series([0.85], (200, 60))
    result = gs.bootstrap(
        data,
        lambda x, axis: x.mean(axis),
        axis=1,
        method="double",
        n_resamples=99,
        n_inner=49,
        rng=1,
    )
    double, basic = (
        share_covering(result.interval(0.9, method=name), 0) for name in ("double", "basic")
    )
    assert basic + 0.04 < double < 0.95
    with pytest.raises(ValueError, match="run it again"):
        gs.bootstrap(data[0]).interval(method="double")

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

QUICK = {"n_resamples": 499, "rng": 1}
NILE = gs.datasets.nile()


def width(result):
    return result.confidence_interval.high - result.confidence_interval.low


def test_the_nile_was_lower_after_1898():
    result = gs.compare(NILE[:28], NILE[28:], rng=1)
    assert result.difference == pytest.approx(-247.7778)
    assert result.adjusted_pvalue == result.field_pvalue == result.pvalue < 0.02
    assert repr(result).startswith("The mean is lower in y than in x, by 247.8")
    np.testing.assert_allclose(result.interval(1 - result.pvalue).high, 0, atol=1e-6)


def test_independent_values_get_welchs_interval(rng):
    x = rng.normal(0, 1, 40)
    y = rng.normal(1, 3, 90)
    result = gs.compare(x, y, scheme=gs.Sieve(order=0), n_resamples=99_999, rng=1)
    welch = stats.ttest_ind(y, x, equal_var=False)
    np.testing.assert_allclose(result.confidence_interval, welch.confidence_interval(), atol=0.03)


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("statistic", ["mean", "median", "std"])
def test_it_keeps_its_level_where_welchs_test_does_not(statistic, paired):
    x, y, shared = ar_series([0.7], (3, 300, 80))
    if paired:
        x, y = x + 2 * shared, y + 2 * shared
    result = gs.compare(x, y if paired else y[:, :50], statistic, paired=paired, axis=1, **QUICK)
    assert np.mean(result.pvalue <= 0.05) < 0.09


@pytest.mark.parametrize("statistic", ["mean", "median", "std", lambda x, axis: (x**2).mean(axis)])
def test_pairing_narrows_the_interval_of_series_that_move_together(statistic):
    x, y, shared = ar_series([0.3], (3, 200))
    x, y = x + 4 * shared, y + 4 * shared
    paired, apart = (gs.compare(x, y, statistic, paired=flag, **QUICK) for flag in (True, False))
    assert paired.difference == pytest.approx(apart.difference)
    assert width(paired) < 0.7 * width(apart)


def test_pairing_widens_it_where_they_move_apart():
    x, y, shared = ar_series([0.3], (3, 200))
    paired, apart = (
        gs.compare(x + 3 * shared, y - 3 * shared, "median", paired=flag, **QUICK)
        for flag in (True, False)
    )
    assert width(paired) > 1.15 * width(apart)


def test_paired_means_are_the_mean_of_the_differences_where_both_have_values():
    x, y = ar_series([0.5], (2, 90))
    x[5] = y[9] = np.nan
    result = gs.compare(x, y, paired=True, nan_policy="omit", **QUICK)
    of_differences = gs.bootstrap(y - x, nan_policy="omit", **QUICK)
    np.testing.assert_allclose(result.confidence_interval, of_differences.confidence_interval)
    assert result.y - result.x == pytest.approx(result.difference)


def test_the_backends_agree(kernels):
    statistics = ["mean", gs.stats.quantile([0.2, 0.8]), "std", "skew"]
    actual, expected = (
        gs.compare(NILE[:40], NILE[40:], statistics, n_resamples=99, rng=1, backend=name)
        for name in (kernels, "numpy")
    )
    assert_agree(actual.confidence_interval, expected.confidence_interval, 1e-6)


def test_columns_are_matched_by_name_and_warnings_name_their_sample():
    x = pd.DataFrame(ar_series([0.3], (3, 80)).T, columns=list("abc"))
    y = (x + np.array([0, 5, 0]))[["c", "b", "a"]].assign(c=1.0)
    with pytest.warns(gs.DataWarning, match="'c' in y is constant"):
        result = gs.compare(x, y, **QUICK)
    np.testing.assert_allclose(result.difference[:2], [0, 5], atol=1e-12)
    assert result.to_frame().index.tolist() == list("abc")
    assert list(result.flags) == ["c"]


def test_a_field_is_adjusted_over_its_cells():
    x, y = (
        xr.DataArray(values, dims=("lat", "lon", "time"))
        for values in ar_series([0.3], (2, 2, 3, 70))
    )
    y[0] += 3
    x[1, 2] = np.nan
    result = gs.compare(x, y, **QUICK)
    assert result.significant.tolist() == [[True] * 3, [False] * 3]
    tested = result.pvalue.ravel()[:5]
    np.testing.assert_allclose(
        result.adjusted_pvalue.ravel()[:5], stats.false_discovery_control(tested)
    )
    assert result.to_xarray().difference.dims == ("lat", "lon")


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        (NILE, NILE[1:], {"paired": True}, "one length; got 100 and 99"),
        (NILE, [1, np.nan, 3, 4], {}, "In y: .*missing value"),
        (NILE, np.column_stack([NILE, NILE]), {}, "x has one series but y the shape"),
        ({"a": NILE, "b": NILE}, {"a": NILE, "c": NILE}, {}, "only y has 'c'"),
        (
            pd.Series(NILE, range(1800, 1900)),
            pd.Series(NILE, range(1900, 2000)),
            {"paired": True},
            "same times",
        ),
        (NILE, NILE, {"statistic": gs.stats.correlation()}, "one series each"),
    ],
)
def test_refusals(x, y, options, message):
    with pytest.raises(ValueError, match=message):
        gs.compare(x, y, **options)

"""Joint schemes: their fit, their replicates, and the kernels that make them."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.vector_ar.var_model import var_acf

import gpusieve as gs
from tests.backends.reference.test_stream import documented_words
from tests.helpers import (
    DATA,
    assert_agree,
    assert_matches_reference,
    every_statistic,
    linked_columns,
)

REAL = pd.DataFrame(
    {
        "nile": gs.datasets.nile()[4:],
        "huron": gs.datasets.lake_huron()[:96],
        "spots": gs.datasets.sunspots()[175:271],
    }
)
QUICK = {"n_resamples": 40, "rng": 1}
SCHEMES = [
    gs.VectorSieve(),
    gs.VectorSieve(0),
    gs.VectorSieve(9, innovations="wild"),
    *(gs.Blocks(kind=kind, joint=True) for kind in ("moving", "stationary")),
]
PAIRS = [gs.stats.correlation(), gs.stats.covariance(), gs.stats.cross_correlation(11)]
DATED = REAL.set_axis(range(1875, 1971))


def test_the_fit_is_that_of_r():
    r = json.loads((DATA / "r_vector_fit.json").read_text())
    model = gs.bootstrap(REAL, scheme=gs.VectorSieve(), **QUICK).model
    assert (model.order, model.names) == (r["order"], ("nile", "huron", "spots"))
    np.testing.assert_allclose(model.coefficients.ravel(), r["ar"], rtol=1e-8)
    freedom = 96 / (96 - 3 * (model.order + 1))
    np.testing.assert_allclose(freedom * model.innovation_covariance.ravel(), r["var.pred"])
    np.testing.assert_allclose(model.criterion - model.criterion.min(), r["aic"][:11], atol=1e-7)
    expected = var_acf(model.coefficients, model.innovation_covariance, nlags=7)
    np.testing.assert_allclose(model.autocovariance(7), expected, rtol=1e-6)
    assert model.to_frame().coefficient[2, "nile", "spots"] == model.coefficients[1, 0, 2]


@pytest.mark.parametrize("innovations", ["empirical", "wild"])
def test_replicates_have_the_models_covariances_from_their_first_step(innovations):
    scheme = gs.VectorSieve(2, innovations=innovations)
    model = gs.bootstrap(REAL, "mean", scheme=scheme, **QUICK).model
    paths = gs.simulate(REAL, scheme=scheme, n_resamples=20_000, rng=1) - model.mean[:, None, None]
    units = np.outer(*[REAL.std(ddof=0)] * 2)
    for lag, expected in enumerate(model.autocovariance(4)):
        found = np.einsum("ibt,jbt->ij", paths[:, :, lag:], paths[:, :, : 96 - lag]) / (96 - lag)
        np.testing.assert_allclose(found / 20_000 / units, expected / units, atol=0.035)
    if innovations == "empirical":
        np.testing.assert_allclose(np.cov(paths[:, :, 0]) / units, REAL.corr(), atol=0.035)


@pytest.mark.parametrize("scheme", [gs.VectorSieve(0), *SCHEMES[3:]])
def test_blocks_and_order_zero_draw_whole_rows(scheme):
    paths = gs.simulate(REAL, scheme=scheme, **QUICK)
    assert set(map(tuple, paths.reshape(3, -1).T)) == set(map(tuple, REAL.to_numpy()))


def test_all_columns_draw_the_row_that_the_documented_stream_picks(backend):
    paths = gs.simulate(REAL, scheme=gs.VectorSieve(0), n_resamples=3, rng=7, backend=backend)
    rows = [word * 96 >> 32 for word in documented_words(7, 0, 2, 0, 96)]
    np.testing.assert_array_equal(paths[:, 2].T, REAL.iloc[rows])


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        (SCHEMES[0], [867.19061802, 120.48875199]),
        (SCHEMES[2], [881.11219092, 45.207783494]),
        (gs.Blocks(7, joint=True), [874, 43.9]),
    ],
)
def test_a_seed_keeps_its_joint_replicates(backend, scheme, expected):
    paths = gs.simulate(REAL, scheme=scheme, n_resamples=2, rng=2026, backend=backend)
    np.testing.assert_allclose([paths[0, 0, 0], paths[2, 1, 95]], expected, rtol=1e-8)


@pytest.mark.filterwarnings("ignore::gpusieve.ReplicateWarning")
@pytest.mark.parametrize("scheme", SCHEMES)
def test_kernels_match_the_reference(kernels, scheme):
    statistics = [*every_statistic(REAL.spots), *PAIRS, np.ptp]
    assert_matches_reference(kernels, REAL, statistics, scheme=scheme, method="studentized")


@pytest.mark.parametrize(
    ("columns", "length", "scheme"),
    [
        (2, 8300, gs.VectorSieve(2)),
        (2, 4200, gs.Blocks(40, "stationary", joint=True)),
        *((columns, 203, gs.VectorSieve(2)) for columns in (4, 5, 8, 11)),
    ],
)
def test_kernels_take_long_series_and_many_columns(kernels, columns, length, scheme):
    statistics = ["mean", "median", "var", gs.stats.cross_correlation(2)]
    data, options = linked_columns(columns, length), {"method": "basic", "n_resamples": 9}
    assert_matches_reference(kernels, data, statistics, scheme=scheme, **options)


@pytest.mark.parametrize("columns", [2, 3, 4, 5, 11])
@pytest.mark.parametrize("innovations", ["empirical", "wild"])
def test_a_lone_sum_needs_no_paths_and_matches_them(columns, innovations):
    data, scheme = linked_columns(columns, 301), gs.VectorSieve(2, innovations=innovations)
    for statistic in ("mean", gs.stats.linear(np.sin(np.arange(301)))):
        assert_matches_reference("cpu", data, statistic, scheme=scheme, method="basic")


def test_float32_and_far_lags(kernels):
    data, options = linked_columns(2, 300), {"scheme": gs.VectorSieve(), "method": "studentized"}
    assert_matches_reference(kernels, data, ["mean", *PAIRS], 1e-4, dtype="float32", **options)
    far = [gs.stats.cross_correlation(200), gs.stats.autocovariance(200)]
    assert_matches_reference(kernels, data, far, **options | {"method": "basic"})


@pytest.mark.parametrize("name", ["numpy", "cpu"])
def test_a_shorter_run_is_a_prefix_to_the_bit(name):
    options = {"scheme": gs.VectorSieve(), "method": "basic", "rng": 1, "confidence_level": 0.01}
    long, short = (
        gs.bootstrap(REAL, ["mean", *PAIRS], n_resamples=count, backend=name, **options)
        for count in (3001, 2)
    )
    np.testing.assert_array_equal(long.bootstrap_distribution[:, :2], short.bootstrap_distribution)


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@given(st.integers(0, 99), st.permutations(range(3)), st.floats(-100, 100))
def test_the_order_and_units_of_the_columns_change_nothing(seed, order, power):
    data, units = linked_columns(3, 60, seed), np.array([10**power, 1, -3])
    plain, turned = (
        gs.simulate(x, scheme=gs.VectorSieve(), **QUICK) for x in (data, (data * units)[:, order])
    )
    assert_agree(turned, (plain * units[:, None, None])[order], 1e-8)


@pytest.mark.parametrize(
    ("data", "scheme", "message"),
    [
        (
            {"a": REAL.nile, "b": REAL.huron[:90]},
            SCHEMES[0],
            "equal length; got 96 for 'a', 90 for 'b'",
        ),
        ([DATED.nile[1:], DATED.huron[:-1]], SCHEMES[3], "at the same times.*dropna"),
        (REAL.assign(huron=np.nan), SCHEMES[0], "'huron' has only missing values.*columns="),
        (
            REAL.assign(both=REAL.nile - 2 * REAL.spots),
            SCHEMES[0],
            "'nile', 'spots', 'both' are collinear",
        ),
        (REAL.assign(flat=1.0), SCHEMES[0], "'flat' is constant"),
        (REAL.assign(flat=1.0), SCHEMES[3], "'flat' is constant"),
        (linked_columns(12, 30), SCHEMES[0], "12 columns are too many for 30 points"),
        (REAL, gs.VectorSieve(30), "3 columns are too many for 96 points.*order 30"),
        (REAL.nile, SCHEMES[0], "at least two columns"),
        (REAL, gs.Sieve(), r"VectorSieve\(\) or gpusieve.Blocks\(joint=True\)"),
        (REAL, gs.Blocks(), "resampled together"),
    ],
)
def test_columns_that_will_not_do_name_the_cause(data, scheme, message):
    with pytest.raises(ValueError, match=message):
        gs.bootstrap(data, gs.stats.correlation(), scheme=scheme, nan_policy="omit")


def test_other_calls_and_options_are_refused():
    for call in (gs.trend, gs.trend_test):
        with pytest.raises(ValueError, match="only bootstrap and simulate"):
            call(REAL, scheme=gs.VectorSieve())
    with pytest.raises(ValueError, match="no joint scheme"):
        gs.bootstrap(REAL, scheme=gs.VectorSieve(), method="double")
    for options in ({"order": "bootstrap"}, {"order": -1}, {"innovations": "gaussian"}):
        with pytest.raises(ValueError, match=f"{next(iter(options))} must"):
            gs.VectorSieve(**options)

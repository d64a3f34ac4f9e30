import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpusieve as gs
from tests.helpers import ar_series, every_statistic
from tests.times.test_axis import NOISE, QUICK

NILE = gs.datasets.nile()
DATES = pd.date_range("1871", periods=100, freq="YS")


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


CONTAINERS = {
    "list": list,
    "tuple": tuple,
    "decimals": lambda x: [Decimal(value) for value in x],
    "uint16": lambda x: x.astype(np.uint16),
    "float16": lambda x: x.astype(np.float16),
    "longdouble": lambda x: x.astype(np.longdouble),
    "big-endian": lambda x: x.astype(">f8"),
    "strided": lambda x: np.repeat(x[::-1], 2)[::-2],
    "read-only": read_only,
    "masked": np.ma.array,
    "column": lambda x: x[:, None],
    "nested column": lambda x: x[:, None].tolist(),
    "pandas": lambda x: pd.Series(x, DATES),
    "nullable": lambda x: pd.Series(x).astype("Int64"),
    "pandas frame": lambda x: pd.DataFrame({"flow": x}, DATES),
    "nullable frame": lambda x: pd.DataFrame({"flow": x}).astype("Float32"),
    "polars": lambda x: pl.Series("flow", x).cast(pl.Int32),
    "polars frame": lambda x: pl.DataFrame({"flow": x}),
}
HOLE = np.arange(100) == 7
WITH_GAP = {
    "nan": np.where(HOLE, np.nan, NILE),
    "none": [None if hole else value for hole, value in zip(HOLE, NILE, strict=True)],
    "masked": np.ma.array(NILE.astype(int), mask=HOLE),
    "masked infinity": np.ma.masked_invalid(np.where(HOLE, np.inf, NILE)),
    "pd.NA": pd.Series(NILE).astype("Int64").mask(HOLE),
    "polars null": pl.Series(NILE).scatter(7, None),
}


@pytest.mark.parametrize("scheme", [gs.Sieve(), gs.Blocks(), gs.FractionalSieve()])
def test_nan_at_the_ends_are_trimmed_for_every_scheme(scheme):
    padded, options = np.r_[np.nan, NOISE, np.nan, np.nan], QUICK | {"scheme": scheme}
    omit = options | {"nan_policy": "omit"}
    assert gs.bootstrap(padded, **omit).interval() == gs.bootstrap(NOISE, **options).interval()
    longer = gs.simulate(padded, length=125, **omit)
    assert np.flatnonzero(np.isnan(longer[0])).tolist() == [0, 121, 122]
    np.testing.assert_array_equal(
        gs.simulate(padded, **omit)[:, 1:121], gs.simulate(NOISE, **options)
    )
    found = gs.trend(padded, gs.Polynomial(1), at=[1, 120], **omit)
    np.testing.assert_allclose(
        found.pointwise, gs.trend(NOISE, gs.Polynomial(1), at=[0, 119], **options).pointwise
    )


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers_give_the_result_of_a_clean_copy(name):
    data = CONTAINERS[name](NILE.copy())
    found, expected = (gs.bootstrap(x, "median", n_resamples=99, rng=1) for x in (data, NILE))
    assert found.confidence_interval == expected.confidence_interval
    np.testing.assert_array_equal(np.array(data, float).ravel(), NILE)


@pytest.mark.parametrize("name", WITH_GAP)
def test_a_gap_is_located_or_kept_in_place(name):
    with pytest.raises(ValueError, match=r'position 7.*nan_policy="omit"'):
        gs.bootstrap(WITH_GAP[name])
    paths = gs.simulate(WITH_GAP[name], nan_policy="omit", n_resamples=3)
    np.testing.assert_array_equal(np.isnan(paths), [HOLE] * 3)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1, 2, np.inf, 4], "infinity at position 2"),
        ([1, 2, 10**400, 4], "infinity at position 2"),
        (NILE + 0j, "complex"),
        (["1", "2", "3"], "text"),
        ("nile.csv", "text"),
        (pd.Series(["1", "2", "3"]), "text"),
        (pl.Series(["1", "2", "3"]), "text"),
        (pd.DataFrame({"from": DATES, "to": DATES, "flow": NILE}), "'from', 'to'.*time="),
        (pd.DataFrame({"flow": NILE, "note": "dry"}), "column 'note'.*text"),
        (pd.Series(["1", "2", "n/a"]), "such as 'n/a'"),
        (pl.Series([datetime.date(2000, 1, 1)] * 100), "dates.*time="),
        (pl.DataFrame({"day": [datetime.date(2000, 1, 1)] * 100, "flow": NILE}), "'day'.*repeats"),
        (pd.DataFrame({"a": NILE, "b": WITH_GAP["nan"]}, DATES), r"'b'.*position 7 \(1878"),
        ([], "empty"),
        (pd.DataFrame(), "empty"),
        (3.0, "one or more dimensions"),
        (None, "sequence of numbers"),
        ({1.0, 2.0, 3.0}, "sequence of numbers"),
        ([1, [2, 3]], "mixes"),
        (pd.Series(NILE).sample(frac=1, random_state=0), "out of order.*time=$"),
        (pd.Series(NILE, DATES[np.arange(100) // 2]), "repeats"),
        ([1.0], "at least 3"),
        ([1.0, 2.0], "at least 3"),
    ],
)
def test_bad_data_is_named(data, message):
    for call in (gs.fit, gs.simulate, gs.bootstrap):
        with pytest.raises((ValueError, TypeError), match=message):
            call(data)


@pytest.mark.parametrize(
    "scheme",
    [gs.Sieve(), gs.Sieve(2, estimator="least-squares", innovations="smoothed"), gs.Blocks()],
)
def test_equal_values_give_no_width_and_one_warning(backend, scheme):
    data = np.full(40, 0.1)
    with pytest.warns(gs.DataWarning, match="constant") as caught:
        result = gs.bootstrap(
            data, every_statistic(data), scheme=scheme, n_resamples=40, backend=backend
        )
    assert [warning.filename for warning in caught] == [__file__]
    assert result.model is None or result.model.order == 0
    np.testing.assert_allclose(result.confidence_interval, [result.estimate] * 2, atol=1e-14)
    assert (result.estimate[0], result.standard_error.max()) == (0.1, 0)


@pytest.mark.filterwarnings("ignore::gpusieve.NonStationaryWarning")
@pytest.mark.parametrize("length", [3, 5, 12])
@pytest.mark.parametrize("estimator", ["yule-walker", "burg"])
def test_short_series_shrink_the_order_limit(length, estimator):
    result = gs.bootstrap(
        NILE[:length], ["mean", "median", "var"], scheme=gs.Sieve(estimator=estimator), rng=1
    )
    assert len(result.model.criterion) - 1 < length / 3
    assert np.isfinite(result.confidence_interval).all()


@pytest.mark.filterwarnings("ignore::gpusieve.SeasonWarning")
@pytest.mark.parametrize("estimator", ["yule-walker", "burg"])
def test_a_noiseless_sine_is_stable(estimator):
    data = np.sin(2 * np.pi * np.arange(300) / 16)
    result = gs.bootstrap(
        data, ["mean", "median", "var"], scheme=gs.Sieve(estimator=estimator), n_resamples=99
    )
    assert result.model.is_stable
    assert np.isfinite(result.bootstrap_distribution).all()
    assert np.isfinite(result.confidence_interval).all()


@pytest.mark.parametrize(
    "data", [ar_series([1], 500), 1.3 ** np.arange(40), 1.3 ** np.arange(300), np.arange(100)]
)
def test_non_stationary_series_warn_and_stay_finite(data):
    with pytest.warns(gs.NonStationaryWarning, match="Difference"):
        assert np.isfinite(gs.bootstrap(data, ["mean", "median"], rng=1).confidence_interval).all()


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_the_warning_tells_random_walks_from_persistent_series():
    def share(coefficient):
        flags = gs.bootstrap(ar_series([coefficient], (300, 500)), axis=1, n_resamples=40).flags
        return sum("non-stationary" in text for text in flags.values()) / 300

    assert share(1) > 0.97
    assert share(0.9) < 0.03


def test_exactly_as_many_replicates_as_asked_for(backend):
    for count in (1, 37):
        with pytest.warns(gs.ReplicateWarning, match="too few"):
            assert gs.bootstrap(
                NILE, n_resamples=count, backend=backend
            ).bootstrap_distribution.shape == (count,)
    assert gs.bootstrap(NILE, n_resamples=2049, backend=backend).bootstrap_distribution.shape == (
        2049,
    )


@pytest.mark.parametrize("keep", [True, False])
def test_replicates_that_are_not_finite_are_reported(keep):
    with pytest.warns(gs.ReplicateWarning, match="NaN"):
        result = gs.bootstrap(
            NILE,
            lambda x: x[0] if x[0] > 700 else np.nan,
            n_resamples=99,
            rng=1,
            keep_distribution=keep,
        )
    assert np.isnan(result.confidence_interval).all()

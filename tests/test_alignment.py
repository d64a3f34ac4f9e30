"""Positions, designs and weights beside dated rows; NaN at the ends; missing-value codes."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpusieve as gs
from tests.helpers import ar_series
from tests.test_times import CLOCKS, MONTHLY, NOISE, QUICK


def test_whole_numbers_that_are_positions_and_labels_can_be_told_apart():
    data, line = pd.Series(ar_series([0.5], 1200), range(850, 2050)), gs.Polynomial(1)
    with pytest.warns(gs.DataWarning, match="1000 is the row labelled 1850.*at_labels="):
        assert list(gs.trend(data, line, at=[1000, 1100], **QUICK).at) == [1850, 1950]
    assert list(gs.trend(data, line, at_labels=[1000, 1100], **QUICK).at) == [1000, 1100]
    assert list(gs.trend(data, line, at_positions=[1000, 1100], **QUICK).at) == [1850, 1950]
    for options, message in [
        ({"at_positions": [1900]}, "outside the sample"),
        ({"at_labels": [5]}, "outside the sample.*850 to 2049"),
        ({"at_positions": ["1900"]}, "whole numbers"),
        ({"at": [1], "at_labels": [900]}, "only one"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            gs.trend(data, gs.Kernel(), **options)


X = pd.Series(ar_series([0], 123, seed=1), CLOCKS["months"], name="x")
Y = 2 * X[:120] + 0.1 * NOISE


@pytest.mark.parametrize(
    ("data", "design"),
    [
        (Y, X[:120][::-1]),
        (Y[3:], X.to_frame()),
        (Y[::-1], X.to_numpy()[119::-1]),
        (Y[::-1], X[119::-1].reset_index(drop=True)),
        (Y, X.set_axis(X.index.strftime("%b %Y"))[::-1]),
        (Y, pl.DataFrame({"month": X.index.to_numpy(), "x": X.to_numpy()}).reverse()),
        (Y.reset_index()[5:], X.reset_index(drop=True)),
        (Y.drop(Y.index[50:60]), X),
        (Y.drop(Y.index[50:60]), X[:120].drop(Y.index[50:60]).to_numpy()),
    ],
)
def test_a_design_is_aligned_with_the_data(data, design):
    result = gs.trend(data, gs.Regression(design), nan_policy="omit", **QUICK)
    assert result.coefficients == pytest.approx([2], abs=0.03)


def test_a_design_that_cannot_be_aligned_is_refused():
    with pytest.raises(
        ValueError, match="no row for 2 of their times, the first of them 2007-01-01"
    ):
        gs.trend(Y, gs.Regression(X[:120].shift(2, freq="MS")))
    with pytest.raises(ValueError, match="rows have numbers and theirs dates"):
        gs.trend(Y, gs.Regression(X[:120].set_axis(range(1900, 2020))))
    with pytest.raises(ValueError, match=r"finite.*position 0 \(2007-01-01\)"):
        gs.trend(Y, gs.Regression(X.shift(1)))


def test_weights_go_with_the_rows_as_given():
    data, weights = pd.Series(NOISE, MONTHLY).drop(MONTHLY[7])[::-1], np.arange(119.0)
    result = gs.bootstrap(data, gs.stats.linear(weights), nan_policy="omit", **QUICK)
    assert result.estimate == pytest.approx(weights @ data)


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


@pytest.mark.parametrize("code", [-999, -99.99, 9.97e36, 0])
def test_a_missing_value_code_is_warned_of(code):
    data = np.where(np.arange(120) % 50 == 7, code, 15 + 0.2 * NOISE)
    with pytest.warns(
        gs.DataWarning, match=f"Series 'b' repeats {code:g}.*missing".replace("+", ".")
    ):
        assert list(gs.bootstrap({"a": NOISE, "b": data}, **QUICK).flags) == ["b"]


def test_rain_and_yes_or_no_have_no_code():
    data = np.c_[np.maximum(NOISE, 0) ** 3, NOISE > 1, np.clip(NOISE + 97, 0, 99)]
    assert gs.bootstrap(data, **QUICK).flags == {}


def test_a_design_is_aligned_by_names_too():
    names = [f"plot {k}" for k in range(120)]
    design = X[:120].set_axis(names).sample(frac=1, random_state=0)
    result = gs.trend(Y.set_axis(names), gs.Regression(design), **QUICK)
    assert result.coefficients == pytest.approx([2], abs=0.03)

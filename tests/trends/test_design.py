"""Designs and weights beside dated rows."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpusieve as gs
from tests.helpers import ar_series
from tests.times.test_axis import CLOCKS, MONTHLY, NOISE, QUICK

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


def test_a_design_is_aligned_by_names_too():
    names = [f"plot {k}" for k in range(120)]
    design = X[:120].set_axis(names).sample(frac=1, random_state=0)
    result = gs.trend(Y.set_axis(names), gs.Regression(design), **QUICK)
    assert result.coefficients == pytest.approx([2], abs=0.03)


def test_a_dict_of_series_is_aligned_by_their_index():
    y = pd.Series(NOISE, MONTHLY)
    x = pd.Series(np.sin(np.arange(len(y))), MONTHLY)
    expected = gs.regress(y, x, **QUICK).coefficients
    np.testing.assert_allclose(gs.regress(y, {"x": x[::-1]}, **QUICK).coefficients, expected)

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import toeplitz
from statsmodels.stats.multitest import multipletests

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

QUICK = {"n_resamples": 99, "rng": 1}
DATES = pd.date_range("2000", periods=120, freq="MS")
X = pd.DataFrame(ar_series([0.7], (3, 120), seed=1).T, DATES, ["price", "income", "junk"])
Y = 2 + X @ [1.5, -1, 0] + ar_series([0.7], 120, seed=2)


@pytest.mark.parametrize("estimator", ["least-squares", "gls"])
def test_many_series_with_gaps_agree_across_backends(kernels, estimator):
    data, gappy = pd.DataFrame({"a": Y, "b": Y.where(Y < 6), "c": -Y}), X.where(X.abs() < 3)
    found, expected = (
        gs.regress(data, gappy, estimator=estimator, nan_policy="omit", backend=b, **QUICK)
        for b in (kernels, "numpy")
    )
    assert_agree(found.to_frame().T, expected.to_frame().T, 1e-8)
    ols = sm.OLS(data.b, sm.add_constant(gappy), missing="drop").fit()
    assert estimator == "gls" or np.allclose(found.coefficients[1], ols.params)


def test_with_white_noise_it_equals_ordinary_least_squares(rng):
    design = rng.standard_normal((1500, 3))
    data = design @ [0.05, 0.03, 0] + rng.standard_normal(1500)
    ols, result = (
        sm.OLS(data, sm.add_constant(design)).fit(),
        gs.regress(data, design, scheme=gs.Sieve(0), rng=1),
    )
    np.testing.assert_allclose(result.coefficients, ols.params)
    np.testing.assert_allclose(result.standard_error, ols.bse, rtol=0.03)
    np.testing.assert_allclose(result.pvalue, ols.pvalues, atol=0.015)
    assert result.test(["x1", "x2"]).pvalue == pytest.approx(
        ols.f_test("x2 = x3 = 0").pvalue, abs=0.015
    )
    assert result.test("x0").pvalue == result.pvalue[1]


def test_wild_errors_are_whites_where_the_variance_follows_the_regressor(rng):
    x = rng.standard_normal(1500)
    data = x * rng.standard_normal(1500)
    expected = sm.OLS(data, sm.add_constant(x)).fit(cov_type="HC0").bse
    np.testing.assert_allclose(gs.regress(data, x, rng=1).standard_error, expected, rtol=0.04)


def test_gls_is_statsmodels_at_the_residuals_correlation_and_is_narrower():
    design = sm.add_constant(X)
    rho = sm.tsa.acf(sm.OLS(Y, design).fit().resid)[1]
    expected = sm.GLS(Y, design, rho ** np.abs(np.subtract.outer(range(120), range(120)))).fit()
    gls, plain = (gs.regress(Y, X, estimator=name, rng=1) for name in ("gls", "least-squares"))
    np.testing.assert_allclose(gls.coefficients, expected.params)
    assert np.all(
        np.ptp(gls.confidence_interval, axis=0)[1:]
        < 0.8 * np.ptp(plain.confidence_interval, axis=0)[1:]
    )


def test_gls_has_its_textbook_standard_errors_in_a_long_series():
    design, errors = ar_series([0.7], (2, 1000), seed=3)
    columns = sm.add_constant(design)
    rho = sm.tsa.acf(sm.OLS(errors, columns).fit().resid)[1]
    expected = sm.GLS(errors, columns, toeplitz(rho ** np.arange(1000))).fit().bse
    result = gs.regress(errors, design, estimator="gls", scheme=gs.Sieve(1), rng=1)
    np.testing.assert_allclose(result.standard_error, expected, rtol=0.08)


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.parametrize("estimator", ["least-squares", "gls"])
def test_intervals_cover_and_joint_tests_keep_their_size(estimator):
    errors = ar_series([0.7], (600, 120), seed=5)
    result = gs.regress(errors, X.to_numpy(), estimator=estimator, axis=1, n_resamples=199, rng=1)
    intercept, *slopes = (result.pvalue <= 0.1).mean(axis=0)
    np.testing.assert_allclose(slopes, 0.09, atol=0.045)
    assert 0.02 < intercept < 0.1  # it must allow for long memory and walks
    assert 0.04 < np.mean(result.test(["x0", "x1", "x2"]).pvalue <= 0.1) < 0.14


def test_the_table_has_the_regressors_names_whatever_their_order_in_time():
    result = pickle.loads(pickle.dumps(gs.regress(Y, X[::-1], **QUICK)))
    pd.testing.assert_frame_equal(result.to_frame(), gs.regress(Y, X, **QUICK).to_frame())
    assert result.names == ("intercept", "price", "income", "junk")
    assert (result.pvalue < 0.05).tolist() == [True, True, True, False]
    assert "income" in repr(result)
    assert gs.regress(Y, X.price, intercept=False, **QUICK).names == ("price",)
    assert gs.regress(Y, sm.add_constant(X), **QUICK).names[0] == "const"


def test_a_lagged_y_is_warned_of_but_a_trend_is_not():
    with pytest.warns(gs.DataWarning, match="'last' at lag 2.*exogenous"):
        gs.regress(Y, X.assign(last=10 * Y.shift(2)), nan_policy="omit", **QUICK)
    assert not gs.regress(Y + 100 * np.arange(120), X.assign(time=np.arange(120)), **QUICK).flags


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gs.regress(Y, X.where(X < 3)), r'X must be finite.*nan_policy="omit"'),
        (lambda: gs.regress(Y, X[5:]), "X cannot be aligned"),
        (lambda: gs.regress(Y, X.to_numpy()[5:]), "X must have a row for each"),
        (lambda: gs.regress(Y, X.assign(twice=2 * X.price)), "rank-deficient: column 'twice'"),
        (lambda: gs.regress(Y, X, estimator="ols"), "estimator must be one of"),
        (lambda: gs.regress(Y, X, **QUICK).test("wealth"), "names must be one of"),
    ],
)
def test_bad_requests_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("adjust", "method"), [("fdr", "fdr_bh"), ("family-wise", "holm")])
def test_each_coefficient_is_adjusted_over_the_cells(adjust, method):
    regressor = np.sin(np.arange(80) / 3)
    field = ar_series([0.3], (6, 80)) + np.outer([2, 0, 0, 1, 0, 0], regressor)
    field[4] = np.nan
    options = {"adjust": adjust, "n_resamples": 499, "rng": 1}
    result = gs.regress(field.T.reshape(80, 2, 3), regressor, **options)
    pvalues, adjusted = (
        np.delete(p.reshape(6, 2), 4, 0) for p in (result.pvalue, result.adjusted_pvalue)
    )
    for column in range(2):
        expected = multipletests(pvalues[:, column], method=method)[1]
        np.testing.assert_allclose(adjusted[:, column], expected)
    assert "differs from zero in 2 of 5 series" in repr(result)

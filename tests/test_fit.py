import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.regression.linear_model import burg, yule_walker
from statsmodels.tsa.ar_model import AutoReg, ar_select_order
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import acovf, levinson_durbin

import gpusieve as gs
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.bias import first_order_bias
from tests.helpers import DATA, ar_series, presidents

R_FITS = json.loads((DATA / "r_fits.json").read_text())


@pytest.mark.parametrize(("name", "estimator"), [(n, e) for n in R_FITS for e in R_FITS[n]])
def test_fits_equal_rs(name, estimator):
    data = presidents() if name == "presidents" else getattr(gs.datasets, name)()
    model = gs.fit(data, estimator=estimator, nan_policy="omit")
    assert model.order == R_FITS[name][estimator]["order"]
    np.testing.assert_allclose(
        model.coefficients, R_FITS[name][estimator]["coefficients"], atol=1e-8, rtol=0
    )


@pytest.mark.parametrize("order", [1, 4, 30])
def test_fixed_orders_equal_statsmodels(sunspots, order):
    expected = {
        "yule-walker": yule_walker(sunspots, order, method="mle")[0],
        "burg": burg(sunspots, order)[0],
        "least-squares": AutoReg(sunspots - sunspots.mean(), order, trend="n").fit().params,
    }
    for estimator, coefficients in expected.items():
        found = gs.fit(sunspots, order=order, estimator=estimator).coefficients
        np.testing.assert_allclose(found, coefficients, atol=1e-9)


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic", "hqic", "fpe"])
def test_criteria_follow_their_formulas(criterion):
    data, n, k = gs.datasets.nile(), 100, np.arange(1, 22)
    variances = levinson_durbin(acovf(data), 20, isacov=True)[3]
    variances[0] = data.var()
    fit = n * np.log(variances)
    expected = {
        "aic": fit + 2 * k,
        "aicc": fit + 2 * k + 2 * k * (k + 1) / (n - k - 1),
        "bic": fit + k * np.log(n),
        "hqic": fit + 2 * k * np.log(np.log(n)),
        "fpe": variances * (n + k) / (n - k),
    }[criterion]
    model = gs.fit(data, order=criterion)
    np.testing.assert_allclose(model.criterion, expected)
    assert model.order == expected.argmin()


def test_least_squares_order_equals_statsmodels(sunspots):
    expected = ar_select_order(sunspots - sunspots.mean(), 24, ic="aic", trend="n").ar_lags
    assert gs.fit(sunspots, estimator="least-squares").order == max(expected)


def test_model_quantities_match_theory(sunspots):
    model = gs.fit(sunspots)
    expected = arma_acovf(np.r_[1, -model.coefficients], [1], 3000, model.innovation_variance)
    np.testing.assert_allclose(model.autocovariance(40), expected[:41])
    assert model.long_run_variance == pytest.approx(2 * expected.sum() - expected[0])
    assert model.spectral_density(0) == pytest.approx(model.long_run_variance)
    assert model.spectral_density(np.fft.fftfreq(4096)).mean() == pytest.approx(expected[0])
    raw = np.convolve(sunspots - sunspots.mean(), np.r_[1, -model.coefficients], "valid")
    np.testing.assert_allclose(model.residuals, raw - raw.mean(), atol=1e-10)
    assert model.innovation_variance == pytest.approx(raw.var())


def test_a_model_is_frozen(sunspots):
    model = gs.fit(sunspots)
    with pytest.raises(AttributeError):
        model.mean = 0
    with pytest.raises(ValueError, match="read-only"):
        model.coefficients[0] = 0


def test_an_unstable_fit_is_reported_and_never_simulated():
    growth = 1.3 ** np.arange(40)
    with pytest.warns(gs.NonStationaryWarning), pytest.warns(gs.FitWarning, match="unstable"):
        model = gs.fit(growth, order=1, estimator="least-squares")
    assert not model.is_stable
    with pytest.raises(gs.UnstableModelError):
        model.autocovariance(1)
    for call in (gs.simulate, gs.bootstrap):
        with pytest.raises(gs.UnstableModelError, match="burg"):
            call(growth, scheme=gs.Sieve(order=1, estimator="least-squares"))


@given(st.lists(st.floats(-0.9, 0.9), min_size=1, max_size=8))
def test_partials_coefficients_and_autocovariances_convert_both_ways(partials):
    partials = np.array([partials])
    np.testing.assert_allclose(ar.step_down(ar.step_up(partials)), partials, atol=1e-7)
    autocovariances = ar.model_autocovariances(partials, np.ones(1), partials.size)
    np.testing.assert_allclose(ar.levinson_durbin(autocovariances), partials, atol=1e-7)


def test_bias_formula_matches_published_low_orders():
    np.testing.assert_allclose(first_order_bias(np.array([0.5]), False), [-(1 + 3 * 0.5)])
    np.testing.assert_allclose(first_order_bias(np.array([0.5]), True), [-(1 + 4 * 0.5)])
    np.testing.assert_allclose(first_order_bias(np.array([0.5, 0.2]), False), [-1.7, -2.8])


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.parametrize("estimator", ["yule-walker", "burg"])
def test_bias_correction_removes_most_of_the_bias(estimator):
    truth = np.array([0.6, -0.3, 0.4])
    data = ar_series(truth, (3000, 100))
    biases = []
    for corrected in (False, True):
        models = gs.fit(data, axis=1, order=3, estimator=estimator, bias_correction=corrected)
        biases.append(np.linalg.norm(np.mean([m.coefficients for m in models], axis=0) - truth))
    assert biases[1] < biases[0] / 3


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_bias_correction_keeps_random_walks_stable(rng):
    walks = rng.standard_normal((200, 50)).cumsum(axis=1)
    assert all(m.is_stable for m in gs.fit(walks, axis=1, estimator="burg", bias_correction=True))

import json

import numpy as np
import pytest
from statsmodels.regression.linear_model import burg, yule_walker
from statsmodels.tsa.ar_model import AutoReg, ar_select_order
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import acovf, levinson_durbin

import gpusieve as gs
from tests.helpers import DATA, presidents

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

import numpy as np
from statsmodels.tsa.ar_model import AutoReg

import gpusieve as gs
from gpusieve.fitting import estimators
from tests.helpers import ar_series


def test_least_squares_of_high_order_goes_in_short_steps(monkeypatch):
    monkeypatch.setattr(estimators, "_HIGH_ORDER", 10)
    monkeypatch.setattr(estimators, "_STEP_WORK", 1)
    steps, update = [], estimators._updated
    monkeypatch.setattr(
        estimators, "_updated", lambda old, new: steps.append(new.shape[1]) or update(old, new)
    )
    data = ar_series([0.5], 400)
    found = gs.fit(data, order=40, estimator="least-squares").coefficients
    np.testing.assert_allclose(found, AutoReg(data - data.mean(), 40, trend="n").fit().params)
    assert max(steps) == 16

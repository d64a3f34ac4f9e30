import numpy as np
import pytest
import statsmodels.api as sm

import gpusieve as gs


def test_huber_equals_statsmodels(sunspots):
    design = sm.add_constant(np.column_stack([sunspots[1:-1], sunspots[:-2]]))
    expected = sm.RLM(sunspots[2:], design, sm.robust.norms.HuberT()).fit().params[1:]
    np.testing.assert_allclose(
        gs.fit(sunspots, order=2, max_order=2, estimator="huber").coefficients, expected, atol=2e-3
    )


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_an_estimated_score_gains_much_of_what_the_best_one_does(rng):
    data = rng.normal(rng.choice([-3, 3], (100, 200)))

    def error(estimator):
        models = gs.fit(data, axis=1, order=2, max_order=2, estimator=estimator)
        return np.mean([model.coefficients**2 for model in models])

    assert (
        error("adaptive")
        < 1.5 * error(gs.MEstimator(lambda e: e - 3 * np.tanh(3 * e)))
        < error("least-squares") / 3
    )


def test_failed_m_fits_are_reported_and_replaced(sunspots, monkeypatch):
    with pytest.raises(ValueError, match="finite"):
        gs.fit(sunspots, estimator=gs.MEstimator(lambda e: e * np.nan))
    monkeypatch.setattr("gpusieve.fitting.robust.MAX_ITERATIONS", 1)
    with pytest.warns(gs.FitWarning, match="did not converge"):
        model = gs.fit(sunspots, estimator="huber")
    np.testing.assert_allclose(model.coefficients, gs.fit(sunspots, estimator="burg").coefficients)

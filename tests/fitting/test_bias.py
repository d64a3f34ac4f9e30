import numpy as np
import pytest

import gpusieve as gs
from gpusieve.fitting.bias import first_order_bias
from tests.helpers import ar_series


def test_bias_formula_matches_published_low_orders():
    np.testing.assert_allclose(first_order_bias(np.array([[0.5]]), False)[0], [-(1 + 3 * 0.5)])
    np.testing.assert_allclose(first_order_bias(np.array([[0.5]]), True)[0], [-(1 + 4 * 0.5)])
    np.testing.assert_allclose(first_order_bias(np.array([[0.5, 0.2]]), False)[0], [-1.7, -2.8])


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

import numpy as np
import pytest

import gpusieve as gs
from tests.helpers import ar_series, assert_agree

X = 5 + ar_series([0.6], 150)


@pytest.mark.parametrize(
    "estimator",
    ["yule-walker", "burg", "least-squares", "huber", "adaptive", gs.MEstimator(np.tanh)],
)
def test_order_selection_agrees_across_backends(kernels, estimator):
    options = {"max_order": 4, "estimator": estimator, "n_resamples": 30, "rng": 1}
    found, expected = (
        gs.select_order(gs.datasets.lake_huron(), backend=b, **options) for b in (kernels, "numpy")
    )
    assert_agree(found.penalty, expected.penalty, 1e-6)


@pytest.mark.parametrize("estimator", ["yule-walker", "least-squares"])
def test_with_normal_innovations_the_penalty_is_aics(estimator):
    data = ar_series([0.5, -0.3], 2000)
    result = gs.select_order(data, max_order=5, estimator=estimator, n_resamples=1000, rng=1)
    expected = 2 * np.arange(6) / 2000 * (result.criterion - result.penalty)
    np.testing.assert_allclose(result.penalty[2:], expected[2:], rtol=0.12)
    assert (
        gs.bootstrap(
            data, scheme=gs.Sieve("bootstrap", 5, estimator), n_resamples=99, rng=1
        ).model.order
        == result.order
    )


def test_the_papers_recipe_resamples_from_yule_walker_and_keeps_the_m_fit(sunspots):
    options = {"max_order": 4, "n_resamples": 400, "rng": 1}
    plain, same = (
        gs.select_order(sunspots, resample_from=k, **options) for k in ("estimator", "yule-walker")
    )
    np.testing.assert_array_equal(plain.criterion, same.criterion)
    data = np.where(
        np.arange(150) == 70, 40, X
    )  # the outlier hides the dependence from Yule-Walker
    own, papers = (
        gs.select_order(data, estimator="huber", resample_from=k, **options)
        for k in ("estimator", "yule-walker")
    )
    np.testing.assert_allclose(own.criterion - own.penalty, papers.criterion - papers.penalty)
    assert not np.allclose(own.penalty, papers.penalty, rtol=0.05)
    with pytest.raises(ValueError, match="resample_from"):
        gs.select_order(data, resample_from="burg")


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_huber_beats_yule_walker_under_heavy_tails(rng):
    data = rng.standard_t(3, (300, 130))
    for time in range(1, 130):
        data[:, time] += 0.6 * data[:, time - 1]
    errors = {}
    for estimator in ("huber", "yule-walker"):
        models = gs.fit(data[:, 30:], axis=1, estimator=estimator)
        misses = models.to_xarray().coefficient.to_numpy()
        misses[:, 0] -= 0.6
        errors[estimator] = np.mean(np.sum(misses**2, axis=1))
    assert errors["huber"] < 0.8 * errors["yule-walker"]

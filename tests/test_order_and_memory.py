import numpy as np
import pytest
import statsmodels.api as sm
from scipy.linalg import toeplitz
from scipy.optimize import minimize_scalar
from scipy.special import gammaln
from statsmodels.tsa.stattools import acf

import gpusieve as gs
from tests.helpers import ar_series, assert_agree, assert_matches_reference, every_statistic

METHODS = ["local-whittle", "log-periodogram", "bias-reduced", "minimum-distance"]


def fractional_autocovariances(d, count):
    k = np.arange(count)
    return np.exp(
        gammaln(k + d) - gammaln(k + 1 - d) + gammaln(1 - 2 * d) - gammaln(d) - gammaln(1 - d)
    )


def fractional_noise(d, count, length):
    factor = np.linalg.cholesky(toeplitz(fractional_autocovariances(d, length)))
    return np.random.default_rng(0).standard_normal((count, length)) @ factor.T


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


def test_log_periodogram_equals_rs_fracdiff():
    found = [
        gs.memory_parameter(load(), method="log-periodogram")
        for load in (gs.datasets.nile, gs.datasets.sunspots, gs.datasets.lake_huron)
    ]
    np.testing.assert_allclose(found, [0.3896247455, 0.3713125508, 0.4362424054], atol=1e-8)


def test_iterative_estimates_minimise_their_objectives():
    x = fractional_noise(0.3, 1, 500)[0]
    frequencies, periodogram = 2 * np.pi * np.arange(1, 57) / 500, np.abs(np.fft.rfft(x)[1:57]) ** 2
    objectives = {
        "local-whittle": lambda d: (
            np.log(np.mean(periodogram * frequencies ** (2 * d)))
            - 2 * d * np.log(frequencies).mean()
        ),
        "minimum-distance": lambda d: np.sum(
            (
                acf(x, nlags=50)
                - fractional_autocovariances(d, 51) / fractional_autocovariances(d, 1)
            )
            ** 2
        ),
    }
    for method, objective in objectives.items():
        assert gs.memory_parameter(x, method=method) == pytest.approx(
            minimize_scalar(objective, bounds=(0.01, 0.49)).x, abs=1e-4
        )


@pytest.mark.parametrize("method", METHODS[:3])
def test_estimates_centre_on_the_true_memory(method):
    assert gs.memory_parameter(
        fractional_noise(0.3, 400, 1000), method=method, axis=1
    ).mean() == pytest.approx(0.3, abs=0.03)


@pytest.mark.filterwarnings("ignore:.*minimum-distance")
@pytest.mark.parametrize("innovations", ["empirical", "wild"])
def test_the_fractional_sieve_agrees_across_backends(kernels, innovations):
    data = 10 + fractional_noise(0.3, 1, 120)[0]
    statistics = every_statistic(data) + [gs.stats.memory_parameter(method) for method in METHODS]
    assert_matches_reference(
        kernels, data, statistics, 1e-6, scheme=gs.FractionalSieve(innovations=innovations)
    )


def test_fractional_replicates_have_the_exact_covariances():
    scheme, data = gs.FractionalSieve(0.4, order=0), fractional_noise(0.4, 1, 100)[0]
    result = gs.bootstrap(data, gs.stats.autocovariance(99), scheme=scheme, n_resamples=99)
    expected = result.model.innovation_variance * fractional_autocovariances(0.4, 100)
    np.testing.assert_allclose(result.center, expected)
    found = np.cov(gs.simulate(data, scheme=scheme, n_resamples=40_000, rng=1).T)
    np.testing.assert_allclose(found, toeplitz(expected), atol=0.04 * expected[0])


def test_a_plain_sieve_warns_of_long_memory_and_seldom_otherwise():
    with pytest.warns(gs.LongMemoryWarning, match="FractionalSieve"):
        assert len(gs.bootstrap(fractional_noise(0.4, 50, 2000), axis=1, n_resamples=40).flags) > 40
    gs.bootstrap(ar_series([0.9], (50, 2000)), axis=1, n_resamples=40)
    assert gs.fit(gs.datasets.nile(), order="log-squared").order == 21

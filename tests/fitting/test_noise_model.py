"""The noise model's parts, against closed forms and against dense linear algebra."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import linalg, special, stats
from scipy.fft import dct
from statsmodels.tsa.arima_process import arma_acovf

import gpusieve as gs
from gpusieve.fitting import fractional, noise_bank
from gpusieve.fitting.noise_bank import (
    STATIONARY,
    WITH_WALKS,
    Assumptions,
    Family,
    bank_for,
    prior_weights,
)
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.tuning import MODELLED_COSINES
from tests.helpers import ar_series

pytestmark = pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")


def one_model(**parameters):
    return ((Family(**{name: (value, value) for name, value in parameters.items()}, size=1), 1),)


def basis_of(*curves):
    return np.linalg.qr(np.column_stack(curves))[0].T[None]


def standard_errors(data, basis, weights, prior=STATIONARY):
    noise = NoiseModel.of(np.atleast_2d(data), basis, Assumptions(prior))
    return ErrorMixture(noise.error_scales(weights[None, None])).errors_at(1.96)[:, 0] / 1.96


@pytest.mark.parametrize(
    ("first", "second", "moving_average"),
    [(0, 0, 0), (0.99, 0, 0), (0.9, 0, -0.7), (0.7, -0.8, 0), (0.5, 0.3, 0.4), (0, 0, -0.9)],
)
def test_a_models_level_and_spectrum_are_those_of_its_autocovariances(
    first, second, moving_average
):
    n, polynomial = 60, [1, -first * (1 - second), -second]
    prior = one_model(first_partial=first, second_partial=second, moving_average=moving_average)
    bank = bank_for(n, prior)
    covariances = linalg.toeplitz(arma_acovf(polynomial, [1, moving_average], n))
    assert bank.spectra[0, 0] == pytest.approx(covariances.sum() / n, rel=1e-6)

    turns = np.exp(-1j * np.pi * (bank.starts + (bank.sizes - 1) / 2) / n)[1:]
    density = np.abs((1 + moving_average * turns) / np.polyval(polynomial[::-1], turns)) ** 2
    np.testing.assert_allclose(bank.spectra[0, 1:], density)


@pytest.mark.parametrize("d", [0.1, 0.45])
def test_the_level_under_long_memory(d):
    expected = 512 * fractional.variance_of_mean(np.array([d]), 512)[0]
    assert bank_for(512, one_model(memory=d)).spectra[0, 0] == pytest.approx(expected, rel=0.01)


def test_the_cosines_of_a_walk_have_their_exact_variances():
    n, bank = 20, bank_for(20, one_model(memory=1))
    cosines = np.sqrt(2 / n) * np.cos(np.pi * np.outer(range(n), np.arange(n) + 0.5) / n)
    variances = np.diag(cosines @ (np.minimum.outer(range(n), range(n)) + 1) @ cosines.T)
    alone = np.flatnonzero(bank.sizes == 1)[1:]
    np.testing.assert_allclose(bank.spectra[0, alone], variances[bank.starts[alone]])


def test_the_bands_of_every_length_hold_each_cosine_once():
    for length in range(3, 1025):
        bank = bank_for(length, one_model(first_partial=0.5))
        assert bank.sizes.min() == bank.sizes[0] == 1
        assert bank.sizes.sum() == length


def test_the_prior_is_flat_although_its_models_crowd_the_ends():
    parameters, weights = noise_bank._models_of(((noise_bank.AR_1, 1),))
    assert parameters.first.max() > 0.9999
    assert weights[parameters.first > 0.5].sum() == pytest.approx(0.25, abs=0.01)


def test_the_weights_are_near_those_of_the_exact_restricted_likelihood():
    n, prior = 200, ((noise_bank.AR_1, 1),)
    data, design = ar_series([0.6], n), np.column_stack([np.ones(n), np.arange(n)])
    parameters, prior_weights = noise_bank._models_of(prior)
    log_weights = np.log(prior_weights)
    for k, coefficient in enumerate(parameters.first):
        covariances = linalg.toeplitz(coefficient ** np.arange(n))
        fit = sm.GLS(data, design, covariances).fit()
        determinants = (
            np.linalg.slogdet(covariances)[1] - np.linalg.slogdet(fit.normalized_cov_params)[1]
        )
        log_weights[k] -= (determinants + (n - 2) * np.log(fit.ssr)) / 2

    def moments(weights):
        mean = weights @ parameters.first
        return mean, np.sqrt(weights @ (parameters.first - mean) ** 2)

    noise = NoiseModel.of(data[None], basis_of(*design.T), Assumptions(prior))
    mean, deviation = moments(noise.model_weights[0])
    exact_mean, exact_deviation = moments(special.softmax(log_weights))
    assert mean == pytest.approx(exact_mean, abs=0.25 * exact_deviation)
    assert deviation == pytest.approx(exact_deviation, rel=0.03)


@pytest.mark.parametrize("length", [8, 40])
def test_independent_normal_noise_gives_students_interval(length):
    data = stats.norm.ppf((np.arange(length) + 0.5) / length)
    scheme = gs.Sieve(order=0, innovations="gaussian")
    found = gs.bootstrap(data, scheme=scheme, n_resamples=200_000, rng=1).confidence_interval
    np.testing.assert_allclose(found, stats.ttest_1samp(data, 0).confidence_interval(), rtol=0.01)


@pytest.mark.parametrize("length", [900, 20_000])
@pytest.mark.parametrize("coefficients", [[0.5, 0.1], [1.3, -0.7], [0, 0, 0, 0, 0, 0, 0.6]])
def test_long_series_get_their_true_standard_errors(coefficients, length):
    data, level = ar_series(coefficients, (40, length)), np.ones(length)
    covariances = arma_acovf(np.r_[1, np.negative(coefficients)], [1], 300)
    for weights in (level, ar_series([0], length, seed=1)):
        products = np.correlate(np.pad(weights, (0, 299)), weights)
        expected = np.sqrt(2 * products @ covariances - products[0] * covariances[0])
        found = np.median(standard_errors(data, basis_of(level), weights))
        assert found == pytest.approx(expected, rel=0.12)


def test_a_few_cosines_beyond_the_modelled_ones_get_no_band_of_their_own():
    length = MODELLED_COSINES + 2
    data, zigzag = ar_series([0], (40, length)), (-1.0) ** np.arange(length)
    found = standard_errors(data, basis_of(np.ones(length), zigzag), zigzag)
    np.testing.assert_allclose(found, np.sqrt(length), rtol=0.25)


@pytest.mark.parametrize("steps", [[0], [0.8], [-0.6, -0.3]])
def test_a_long_walk_of_any_kind_is_known_for_one(steps):
    walks = ar_series(steps, (40, 3000)).cumsum(axis=1)
    basis = basis_of(np.ones(3000), np.arange(3000))
    assert np.median(NoiseModel.of(walks, basis, Assumptions(WITH_WALKS)).wandering) > 0.9


def test_gaps_are_closed_up():
    data = ar_series([0.5], (3, 90))
    gappy = np.where(np.random.default_rng(0).random(data.shape) < 0.2, np.nan, data)
    scheme, options = gs.Sieve(innovations="gaussian"), {"n_resamples": 50_000, "rng": 1}
    together = gs.bootstrap(gappy, axis=1, scheme=scheme, nan_policy="omit", **options)
    apart = [gs.bootstrap(x[~np.isnan(x)], scheme=scheme, **options).standard_error for x in gappy]
    np.testing.assert_allclose(together.standard_error, apart, rtol=0.03)


def test_a_season_that_is_taken_off_leaves_no_lag_of_its_own():
    months = np.eye(12)[np.arange(36) % 12]
    noise = NoiseModel.of(ar_series([0], (400, 36)), basis_of(*months.T), Assumptions(STATIONARY))
    filters = [block.slow.filters for block in noise.blocks]
    assert sum(np.sum(own[:, 0] < 0.7) for own in filters if own is not None) < 8


def test_the_weights_are_bayes_rule_on_the_cosines_that_the_fit_leaves():
    data, cosines = ar_series([0.6], (1, 40)), dct(np.eye(40), norm="ortho", axis=0)
    found = NoiseModel.of(data, cosines[None, :3], Assumptions(STATIONARY)).model_weights[0]

    bank = bank_for(40, STATIONARY)
    deviations = np.sqrt(bank.spread(bank.spectra))[:, 3:]
    scales = np.geomspace(0.01, 100, 400)[:, None, None]  # a flat prior on the logarithm
    likelihoods = stats.norm.pdf(cosines[3:] @ data[0], scale=scales * deviations).prod(axis=2)
    expected = prior_weights(STATIONARY) * likelihoods.sum(axis=0)
    np.testing.assert_allclose(found, expected / expected.sum(), rtol=1e-6, atol=1e-12)

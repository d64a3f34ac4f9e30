"""Each studentizer against its formula, worked out apart with statsmodels.

A studentized interval hides any constant factor in its standard error, and a wrong formula costs
only a few points of coverage. So these rebuild each interval from the replicates themselves.
"""

import numpy as np
import pytest
from scipy import linalg, stats
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import acf, acovf, levinson_durbin, pacf

import gpusieve as gs
from tests.helpers import ar_series

N, HORIZON = 100, 60
DATA = ar_series([0.75], N, seed=5)
OPTIONS = {"n_resamples": 80, "rng": 1, "backend": "numpy"}
WEIGHTS = np.cos(np.arange(N) / 9)


class Refit:
    def __init__(self, x):
        sample = acovf(x)
        variances = np.r_[x.var(), levinson_durbin(sample, 20, isacov=True)[3][1:]]
        order = np.argmin(N * np.log(variances) + 2 * np.arange(21))
        self.a = levinson_durbin(sample, order, isacov=True)[1] if order else np.zeros(0)
        self.innovations = variances[order]
        self.rho = arma_acovf(np.r_[1, -self.a], [1], HORIZON + 1, self.innovations) / x.var()
        self.inverse_effective_size = self.innovations / (1 - self.a.sum()) ** 2 / x.var() / N
        self.kurtosis = stats.kurtosis(x, fisher=False)

    def products(self, shift):
        both = np.r_[self.rho[:0:-1], self.rho]
        return both[shift:] @ both[: len(both) - shift]

    def widening(self, strength):
        return 1 + strength * min(self.inverse_effective_size, 1 / 6)

    def of_mean(self, strength):
        return np.sqrt(min(self.inverse_effective_size, 1 / 6)) * self.widening(strength)

    def of_share(self, linear):
        variance = linear * self.inverse_effective_size + (1 - linear) * self.products(0) / N
        return np.sqrt(variance) * self.widening(6 * self.kurtosis)

    def of_covariance(self, k):
        variance = self.products(0) * (1 + (self.kurtosis - 3) * self.rho[k] ** 2)
        variance += self.products(2 * k)
        return np.sqrt(variance / max(N, 12 * self.products(0))) * self.widening(20)

    def of_correlation(self, k):
        rho, sums = self.rho[k], self.products
        return np.sqrt(
            sums(0) * (1 + 2 * rho**2) + sums(2 * k) - 4 * rho * sums(k)
        ) * self.widening(8)


def of_median(x):
    return np.abs(x - x.mean()).mean() ** 2 / x.std() * Refit(x).of_share(2 / np.pi)


def of_weighted_sum(x):
    fit = Refit(x)
    covariances = x.var() * linalg.toeplitz(np.pad(fit.rho, (0, N - HORIZON - 1)))
    return np.sqrt(WEIGHTS @ covariances @ WEIGHTS) * fit.widening(15)


def of_last_of_three(x):
    variance = levinson_durbin(acovf(x), 3, isacov=True)[0]
    return np.sqrt(variance * np.linalg.inv(linalg.toeplitz(acovf(x)[:3]))[2, 2])


def plain_steps(x, value, target):
    return target - value


def log_steps(x, value, target):
    return np.log(target / value)


def arcsine_steps(x, value, target):
    return np.arcsin(np.sqrt(target)) - np.arcsin(np.sqrt(value))


def covariance_steps(x, value, target):
    bend = 2 * value * x.var() / (x.var() ** 2 + value**2)
    return np.log1p(bend * (target - value) / x.var()) / bend


# The statistic, whose last output is tested; its standard error; the steps that this measures.
CASES = {
    "mean": ("mean", lambda x: x.std() * Refit(x).of_mean(15), plain_steps),
    "linear": (gs.stats.linear(WEIGHTS), of_weighted_sum, plain_steps),
    "median": ("median", of_median, plain_steps),
    "ecdf": (gs.stats.ecdf(0.3), lambda x: Refit(x).of_share(0.5), arcsine_steps),
    "var": ("var", lambda x: Refit(x).of_covariance(0), log_steps),
    "std": ("std", lambda x: Refit(x).of_covariance(0), log_steps),
    "autocovariance": (
        gs.stats.autocovariance(2),
        lambda x: Refit(x).of_covariance(2),
        covariance_steps,
    ),
    "autocorrelation": (
        gs.stats.autocorrelation(2),
        lambda x: Refit(x).of_correlation(2),
        plain_steps,
    ),
    "partial": (
        gs.stats.partial_autocorrelation(2),
        lambda x: np.sqrt(1 - pacf(x, 2, method="ywm")[2] ** 2),
        plain_steps,
    ),
    "coefficients": (gs.stats.ar_coefficients(3), of_last_of_three, plain_steps),
}


@pytest.mark.parametrize("name", CASES)
def test_a_studentized_interval_follows_its_formula(name):
    statistic, error, steps = CASES[name]
    result = gs.bootstrap(DATA, [statistic], method="studentized", **OPTIONS)
    replicates = zip(gs.simulate(DATA, **OPTIONS), result.bootstrap_distribution[-1], strict=True)
    pivots = [steps(x, value, result.center[-1]) / error(x) for x, value in replicates]
    reach = np.quantile(np.abs(pivots), 0.95) * error(DATA)
    found = [steps(DATA, result.estimate[-1], end[-1]) for end in result.confidence_interval]
    np.testing.assert_allclose(found, [-reach, reach], rtol=1e-6)


def test_a_function_is_studentized_by_the_power_of_the_spread_that_it_grows_with():
    paths = gs.simulate(DATA, **OPTIONS | {"n_resamples": 300})

    def mean(x, axis):
        return x.mean(axis=axis)

    result = gs.bootstrap(DATA, mean, method="studentized", **OPTIONS | {"n_resamples": 300})
    [part] = result._groups[0].parts
    means, errors = paths.mean(axis=1), [x.std() * Refit(x).of_mean(12) for x in paths]
    # The pivots' centre comes from a pilot run, so they are a line in the means, not a multiple.
    assert np.corrcoef(part.pivots.values[0, 0] * errors, means)[0, 1] > 1 - 1e-9


def test_a_forecast_is_studentized_by_its_own_refit():
    def error(x):
        rho = acf(x, nlags=1)[1]
        return x.std() * np.sqrt(1 - rho**2) * (1 + 5 * min((1 + rho) / (1 - rho) / N, 1 / 6))

    options = OPTIONS | {"scheme": gs.Sieve(order=1)}
    result, pivots = gs.forecast(DATA, 1, differences=0, **options), []
    a, level = result.model.coefficients[0], DATA.mean()
    for *past, last in gs.simulate(DATA, length=N + 1, **options):
        x = np.array(past)
        guess = x.mean() + acf(x, nlags=1)[1] * (DATA[-1] - x.mean())
        pivots.append((guess - (last + a * (DATA[-1] - x[-1]))) / error(x))
    # The data's own end effects give way to those that the model expects.
    own = result.model.innovation_variance * (1 + 2 * a**2 / (1 - a**2) / N)
    spread = error(DATA) * np.sqrt(own / (DATA.var() * (1 - a**2)))
    expected = level + a * (DATA[-1] - level) - spread * np.quantile(pivots, [0.975, 0.025])
    np.testing.assert_allclose(np.ravel(result.pointwise), expected, rtol=1e-6)


def test_a_long_memory_mean_is_studentized_by_its_own_estimate_of_d():
    def error(x):
        return x.std() * N ** gs.memory_parameter(x)

    data, options = gs.datasets.nile(), OPTIONS | {"scheme": gs.FractionalSieve()}
    pivots = [abs(x.mean() - data.mean()) / error(x) for x in gs.simulate(data, **options)]
    reach = np.quantile(pivots, 0.95) * error(data)
    found = gs.bootstrap(data, **options).confidence_interval
    np.testing.assert_allclose(found, data.mean() + np.array([-reach, reach]), rtol=1e-6)

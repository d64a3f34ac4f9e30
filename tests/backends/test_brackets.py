import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gpusieve as gs
from gpusieve.backends import brackets
from gpusieve.backends.cuda import selector


def assert_exact_quantiles(backend, data, n_resamples, probabilities=(0, 0.03, 0.5, 1)):
    options = {
        "scheme": gs.Sieve(order=0),
        "n_resamples": n_resamples,
        "rng": 1,
        "backend": backend,
    }
    statistic = gs.stats.quantile(probabilities)
    found = gs.bootstrap(data, statistic, method="basic", confidence_level=0.5, **options)
    expected = np.quantile(gs.simulate(data, **options), probabilities, axis=1)
    np.testing.assert_allclose(found.bootstrap_distribution, expected, rtol=1e-14)


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.parametrize("length", [4, 5, 64, 4097, 8193, 20_000])
@pytest.mark.parametrize("kind", ["two values", "counts", "mostly zero", "wild range"])
def test_quantiles_are_exact_with_ties_and_skew(kernels, rng, kind, length):
    data = {
        "two values": np.arange(length) % 2,
        "counts": rng.poisson(3, length),
        "mostly zero": np.maximum(rng.standard_normal(length), 0),
        "wild range": np.exp(20 * rng.standard_normal(length)),
    }[kind]
    assert_exact_quantiles(kernels, data, 21)
    assert_exact_quantiles(kernels, data, 21, (0, 0.4, 1))  # so few are searched for, not sorted


def test_quantiles_are_exact_when_many_short_replicates_use_brackets(kernels, rng, monkeypatch):
    monkeypatch.setattr(selector, "_BRACKETED_VALUES", 1000)
    assert_exact_quantiles(kernels, rng.poisson(30, 100), 300, [0.5])


@pytest.mark.parametrize("fault", ["narrow", "overfull"])
def test_quantiles_are_exact_when_brackets_fail(kernels, rng, monkeypatch, fault):
    if fault == "narrow":
        monkeypatch.setattr(brackets, "_DEVIATIONS", 0.5)
    else:
        make = brackets.Brackets
        monkeypatch.setattr(brackets, "Brackets", lambda ends, capacity: make(ends, capacity // 2))
    assert_exact_quantiles(kernels, rng.standard_normal(9000), 21)


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.integers(-3, 3) | st.floats(-1e6, 1e6, width=32), min_size=3, max_size=40),
    st.floats(0, 1),
)
def test_quantiles_of_arbitrary_data(kernels, data, probability):
    options = {"scheme": gs.Blocks(length=1), "n_resamples": 17, "rng": 1, "backend": kernels}
    found = gs.bootstrap(data, gs.stats.quantile(probability), method="basic", **options)
    expected = np.quantile(gs.simulate(data, **options), probability, axis=1)
    np.testing.assert_allclose(found.bootstrap_distribution, expected, rtol=0, atol=1e-9)

import itertools
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import gpusieve as gs

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parents[1]


def ar_series(coefficients, shape, seed=0):
    """Gaussian, with time last."""
    *leading, length = np.atleast_1d(shape)
    noise = np.random.default_rng(seed).standard_normal((*leading, length + 300))
    return lfilter([1], [1, *(-np.atleast_1d(coefficients))], noise)[..., 300:]


def linked_columns(count, length, seed=0):
    """(time, columns). Each follows the one before it, a step later."""
    values = ar_series([0.5], (count, length + count), seed)
    for before, own in itertools.pairwise(values):
        own[1:] += 0.6 * before[:-1]
    return values[:, count:].T


def presidents():
    return np.genfromtxt(DATA / "presidents.csv", delimiter=",", skip_header=1)[:, 1]


def every_statistic(data):
    times = np.arange(len(data))
    return [
        "mean",
        "median",
        "var",
        "std",
        gs.stats.quantile([0, 0.1, 1]),
        gs.stats.autocovariance(3),
        gs.stats.autocorrelation(3),
        gs.stats.partial_autocorrelation(3),
        gs.stats.ar_coefficients(2),
        gs.stats.ecdf(np.nanquantile(data, [0.3, 0.8])),
        gs.stats.linear(np.cos(np.outer(range(5), times) / 20)),
    ]


def assert_agree(found, expected, tolerance=1e-9):
    """To a share of each row's largest value."""
    found, expected = np.atleast_1d(found), np.atleast_1d(expected)
    assert found.shape == expected.shape
    scales = np.nanmax(np.abs(expected), axis=-1, keepdims=True) + 1e-300
    np.testing.assert_allclose(found / scales, expected / scales, rtol=0, atol=tolerance)


def assert_matches_reference(backend, data, statistic, tolerance=1e-9, **options):
    options = {"n_resamples": 45, "rng": 3, "confidence_level": 0.5} | options
    found = gs.bootstrap(data, statistic, backend=backend, **options)
    expected = gs.bootstrap(data, statistic, backend="numpy", **options | {"dtype": "float64"})
    assert_agree(found.bootstrap_distribution, expected.bootstrap_distribution, tolerance)
    assert_agree(*(np.stack(r.confidence_interval, -1) for r in (found, expected)), 100 * tolerance)
    return found


def share_covering(interval, truth):
    """The share of series, along the first axis, whose intervals all hold the truth."""
    inside = (interval.low <= truth) & (truth <= interval.high)
    return inside.reshape(len(inside), -1).all(axis=1).mean()

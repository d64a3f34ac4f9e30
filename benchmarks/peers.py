"""The other ways to do the job, each at its best. All take data, order, statistic and count."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

MAX_LAG = 20
BURN_IN = 50


def autocovariances(paths, xp=np):
    centred, n = paths - paths.mean(axis=1, keepdims=True), paths.shape[1]
    dot = np.vecdot if xp is np else lambda a, b: (a * b).sum(axis=1)
    return xp.stack([dot(centred[:, k:], centred[:, : n - k]) for k in range(MAX_LAG + 1)], 1) / n


def reduce_paths(paths, statistic, xp=np):
    if statistic == "autocovariance":
        return autocovariances(paths, xp)
    return getattr(xp, statistic)(paths, axis=1)


def _fit(data, order):
    centred = data - data.mean()
    products = np.array([centred[k:] @ centred[: len(data) - k] for k in range(order + 1)])
    polynomial = np.r_[1, -solve_toeplitz(products[:-1], products[1:])] if order else np.ones(1)
    residuals = np.convolve(centred, polynomial, "valid")
    return polynomial, residuals - residuals.mean()


def _interval(values):
    return np.quantile(values, [0.025, 0.975], axis=0)


def numpy_lfilter(data, order, statistic, count, threads=1):
    """In chunks of 1,000 replicates, or fewer where they are long."""
    polynomial, residuals = _fit(data, order)
    step = min(1000, max(1, 4_000_000 // len(data)), -(-count // threads))

    def chunk(start):
        shape = min(step, count - start), len(data) + BURN_IN * (order > 0)
        paths = residuals[np.random.default_rng(start).integers(len(residuals), size=shape)]
        return reduce_paths(
            lfilter([1], polynomial, paths)[:, BURN_IN:] if order else paths, statistic
        )

    with ThreadPoolExecutor(threads) as pool:
        return _interval(np.concatenate(list(pool.map(chunk, range(0, count, step)))))


def numpy_lfilter_threads(data, order, statistic, count):
    return numpy_lfilter(data, order, statistic, count, os.cpu_count())


def plain_cupy(data, order, statistic, count):
    """Stores its paths, and steps all the replicates of a chunk through time together."""
    import cupy

    polynomial, residuals = _fit(data, order)
    weights, pool = cupy.asarray(-polynomial[:0:-1]), cupy.asarray(residuals)
    steps, values = len(data) + BURN_IN + order, []
    chunk = max(1, 50_000_000 // steps)
    for start in range(0, count, chunk):
        paths = pool[cupy.random.randint(len(pool), size=(steps, min(chunk, count - start)))]
        for time in range(order, steps if order else 0):
            paths[time] += weights @ paths[time - order : time]
        values.append(reduce_paths(paths[-len(data) :].T, statistic, cupy).get())
    return _interval(np.concatenate(values))


def tsbootstrap(data, order, statistic, count):
    import tsbootstrap as ts

    options = {
        "statistic": "mean" if statistic == "mean" else ("quantile", 0.5),
        "backend": "compiled",
    }
    if statistic == "autocovariance":  # which its compiled backend lacks
        options = {
            "statistic": lambda paths, _: autocovariances(paths.reshape(len(paths), -1)),
            "vectorized": True,
        }
    method = ts.ResidualBootstrap(model=ts.AR(order=order)) if order else ts.IID()
    result = ts.bootstrap_reduce(data, method=method, n_bootstraps=count, random_state=0, **options)
    return _interval(result.statistics)


def bootstrapx(data, order, statistic, count):
    import bootstrapx as bx

    if statistic == "autocovariance":
        return None  # it takes scalar statistics only
    options = (
        {"method": "sieve", "ar_order": order} if order else {"method": "basic", "vectorized": True}
    )
    return bx.bootstrap(data, getattr(np, statistic), n_resamples=count, random_state=0, **options)

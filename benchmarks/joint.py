"""Several series together. Name the studies to run: correlations, bands, functions, speed."""

import sys
import time
import warnings

import numpy as np
from processes import ARMA, GARCH, standard_ar
from report import coverage, header, row
from scipy.stats import norm

import gpusieve as gs

warnings.simplefilter("ignore")
rng = np.random.default_rng(2029)
OPTIONS = {"confidence_level": 0.9, "n_resamples": 399, "rng": rng, "axis": 1}
VECTOR, BLOCKS = gs.VectorSieve(), gs.Blocks(joint=True)


def mixed(process, share=0.5):
    """Two series like the process's, with this correlation."""

    def pair(count, length):
        x, z = process(rng, count, length), process(rng, count, length)
        return np.stack([x, share * x + np.sqrt(1 - share**2) * z], axis=1)

    return pair


def leading(count, length):
    x = standard_ar(0.7, rng, count, length + 1)
    return np.stack([x[:, 1:], x[:, :-1] + standard_ar(0.5, rng, count, length)], axis=1)


def shared_signal(count, length):
    noise = rng.standard_normal((count, 2, length))
    return standard_ar(0.9, rng, count, length)[:, None] + noise


def shared_volatility(count, length):
    sizes = np.exp(0.4 * standard_ar(0.95, rng, count, length))[:, None]
    return 0.1 + sizes * mixed(ARMA())(count, length)


def unlike(count, length):
    x = standard_ar(0.9, rng, count, length)
    return np.stack([x, 0.5 * x + 2 * standard_ar(-0.3, rng, count, length)], axis=1)


PAIRS = {
    "AR 0.5, n = 60": (mixed(ARMA((0.5,))), 60),
    "AR 0.9, n = 100": (mixed(ARMA((0.9,))), 100),
    "x leads y, n = 100": (leading, 100),
    "a shared slow signal under noise, n = 100": (shared_signal, 100),
    "slow x, quick y, n = 100": (unlike, 100),
    "unrelated AR 0.95, n = 100": (mixed(ARMA((0.95,)), 0), 100),
    "held out: white noise, n = 30": (mixed(ARMA()), 30),
    "held out: ARMA 0.8, -0.5, n = 100": (mixed(ARMA((0.8,), (-0.5,))), 100),
    "held out: cycles, 0.9 alike, n = 100": (mixed(ARMA((1.3, -0.7)), 0.9), 100),
    "held out: AR 0.6, t5, n = 100": (mixed(ARMA((0.6,), (), "t5")), 100),
    "held out: GARCH, n = 500": (mixed(GARCH(0.1, 0.85)), 500),
    "held out: shared volatility, n = 500": (shared_volatility, 500),
}


def beta(x, axis):
    centred = x - x.mean(axis=axis, keepdims=True)
    return (centred[:, 0] * centred[:, 1]).sum(axis) / (centred[:, 0] ** 2).sum(axis)


def sharpe_difference(x, axis):
    ratios = x.mean(axis) / x.std(axis)
    return ratios[:, 0] - ratios[:, 1]


def long_path(process):
    return np.concatenate(process(200, 10_000), axis=1)


def ends(data, statistic, **options):
    found = [gs.bootstrap(x, statistic, **OPTIONS | options).confidence_interval for x in data]
    return np.moveaxis(found, 1, 0)


def correlations(count=1000):
    columns = "Fisher", "`VectorSieve`", "`Blocks`", "covariance, `VectorSieve`"
    header(f"A correlation's 90% interval, {count:,} pairs", "pair", *columns)
    for name, (process, n) in PAIRS.items():
        data, whole = process(count, n), long_path(process)
        truth, covariance = np.corrcoef(whole)[0, 1], np.cov(whole)[0, 1]
        middles = np.arctanh([np.corrcoef(x)[0, 1] for x in data])
        fisher = np.tanh(middles + norm.ppf([[0.05], [0.95]]) / np.sqrt(n - 3))
        sieve = ends(data, [gs.stats.correlation(), gs.stats.covariance()], scheme=VECTOR)
        blocks = ends(data[::2], gs.stats.correlation(), scheme=BLOCKS)
        cells = (coverage(*own, truth) for own in (fisher, sieve[:, :, 0], blocks))
        row(name, *cells, coverage(*sieve[:, :, 1], covariance))


def bands(count=1000):
    title = f"Share of {count:,} unrelated pairs whose 95% band over 21 lags leaves out zero"
    header(title, "each series, n = 100", "1.96 / √n", "`VectorSieve`")
    for name, process in {
        "AR 0.8": ARMA((0.8,)),
        "held out: white noise": ARMA(),
        "held out: cycles": ARMA((1.3, -0.7)),
        "held out: ARMA 0.8, -0.5": ARMA((0.8,), (-0.5,)),
    }.items():
        misses = []
        for x in mixed(process, 0)(count, 100):
            result = gs.bootstrap(x, gs.stats.cross_correlation(10), scheme=VECTOR, **OPTIONS)
            low, high = result.interval(0.95, simultaneous=True)
            misses.append([np.abs(result.estimate).max() > 0.196, (low * high > 0).any()])
        row(name, *(f"{share:.3f}" for share in np.mean(misses, axis=0)))


def functions(count=500):
    title = f"90% intervals under `VectorSieve`, {count} pairs"
    header(title, "pair", "a beta", "a difference of Sharpe ratios", "the second mean")
    for name in [*PAIRS][:3] + [*PAIRS][-3::2]:
        process, n = PAIRS[name]
        whole = long_path(process)[None]
        low, high = ends(process(count, n), [beta, sharpe_difference, "mean"], scheme=VECTOR)
        truths = beta(whole, -1), sharpe_difference(whole, -1), whole[0, 1].mean()
        row(
            name,
            *(coverage(low[:, k], high[:, k], t) for k, t in zip((0, 1, 3), truths, strict=True)),
        )


def speed():
    import tsbootstrap as ts

    data = np.concatenate([*leading(1, 512), ARMA((0.5, 0.2))(rng, 1, 512)]).T
    method = ts.ResidualBootstrap(model=ts.VAR(order=2))

    def theirs(statistic, **options):
        return lambda count: ts.bootstrap_reduce(
            data, method=method, statistic=statistic, n_bootstraps=count, random_state=0, **options
        )

    def ours(statistic, method):
        options = {"scheme": gs.VectorSieve(2), "method": method, "progress": False}
        return lambda count: gs.bootstrap(data, statistic, n_resamples=count, **options)

    def pairwise(paths, _):
        centred = paths - paths.mean(axis=1, keepdims=True)
        products = centred.mT @ centred
        sizes = np.sqrt(products.diagonal(axis1=1, axis2=2))
        return (products / sizes[:, None] / sizes[:, :, None])[:, [0, 0, 1], [1, 2, 2]]

    def rate(call, count):
        call(100)
        seconds = []
        for _ in range(3):
            start = time.perf_counter()
            call(count)
            seconds.append(time.perf_counter() - start)
        return count / min(seconds)

    columns = "tsbootstrap", "basic", "times tsbootstrap", "default"
    header("Replicates a second: 3 columns, n = 512, order 2", "statistic", *columns)
    for name, statistic, peer in [
        ("means", "mean", theirs("mean", backend="compiled")),
        ("medians", "median", theirs(("quantile", 0.5), backend="compiled")),
        ("correlations", gs.stats.correlation(), theirs(pairwise, vectorized=True)),
    ]:
        rates = rate(peer, 20_000), *(rate(ours(statistic, m), 200_000) for m in ("basic", "auto"))
        shown = [f"{float(f'{value:.3g}'):,.0f}" for value in rates]
        row(name, *shown[:2], f"{rates[1] / rates[0]:.1f}", shown[2])


if __name__ == "__main__":
    for study in sys.argv[1:] or ["correlations", "bands", "functions", "speed"]:
        globals()[study]()

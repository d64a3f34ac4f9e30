"""The default forecast on simulated series. Name the studies to run: stationary, wandering, ...

`python benchmarks/forecasts.py stationary --beside CHECKOUT` also gives the error over that of
another checkout, built in place.
"""

import json
import os
import subprocess
import sys
import warnings

import numpy as np
from processes import ARFIMA, ARMA
from report import header, row
from scipy.signal import lfilter

import gpusieve as gs

COUNT = 500
HORIZON = 12
OPTIONS = {"axis": 1, "n_resamples": 999, "rng": 1, "progress": False}
COLUMNS = "step 1", f"step {HORIZON}", "whole path"


def summed(steps, drift=0.0):
    return lambda rng, count, length: (drift + steps(rng, count, length)).cumsum(axis=1)


STATIONARY = {
    "white noise": ARMA(),
    "AR(1) 0.5": ARMA((0.5,)),
    "AR(1) 0.8": ARMA((0.8,)),
    "AR(1) 0.95": ARMA((0.95,)),
    "AR(1) -0.6": ARMA((-0.6,)),
    "AR(2) 1.2, -0.5": ARMA((1.2, -0.5)),
    "ARMA 0.8, -0.5": ARMA((0.8,), (-0.5,)),
    "MA(1) 0.7": ARMA((), (0.7,)),
    "AR(1) 0.7, skewed": ARMA((0.7,), (), "skewed"),
    "AR(1) 0.7, t3": ARMA((0.7,), (), "t3"),
    "counts, mostly 0": lambda rng, count, length: rng.poisson(0.3, (count, length)) * 1.0,
}
WANDERING = {
    "a walk": summed(ARMA()),
    "a walk with drift 0.3": summed(ARMA(), 0.3),
    "a walk with drift 2": summed(ARMA(), 2),
    "AR(1) 0.5 steps": summed(ARMA((0.5,)), 0.3),
    "MA(1) -0.5 steps": summed(ARMA((), (-0.5,)), 0.3),
    "a line in noise": lambda rng, count, n: 0.05 * np.arange(n) + ARMA((0.3,))(rng, count, n),
    "a walk of a walk": summed(summed(ARMA())),
}


def held_out(process, length, seed=2026, **options):
    """A forecast of each series from its first points, and the rest of it."""
    paths = process(np.random.default_rng([seed, length]), COUNT, length + HORIZON)
    return gs.forecast(paths[:, :length], HORIZON, **OPTIONS | options), paths[:, length:]


def covered(result, future):
    pointwise = (result.pointwise.low <= future) & (future <= result.pointwise.high)
    together = (result.simultaneous.low <= future) & (future <= result.simultaneous.high)
    shares = pointwise[:, 0].mean(), pointwise[:, -1].mean(), together.all(axis=1).mean()
    return [f"{share:.3f}" for share in shares]


def mean_error(result, future):
    return np.abs(result.estimate - future).mean()


def table(title, processes, lengths, other_checkout):
    cases = [(name, length) for name in processes for length in lengths]
    if "--child" in sys.argv:
        runs = (held_out(processes[name], length, n_resamples=1) for name, length in cases)
        return print(json.dumps([mean_error(*run) for run in runs]))
    others = [np.nan] * len(cases)
    if other_checkout:
        command = [sys.executable, __file__, title, "--child"]
        environment = os.environ | {"PYTHONPATH": other_checkout}
        others = json.loads(subprocess.check_output(command, env=environment))

    header(f"95% bands of {title} series", "process", "n", *COLUMNS, "error over the other's")
    for (name, length), other in zip(cases, others, strict=True):
        run = held_out(processes[name], length)
        row(name, length, *covered(*run), f"{mean_error(*run) / other:.3f}")


def stationary(other_checkout):
    table("stationary", STATIONARY, (25, 60, 200), other_checkout)


def wandering(other_checkout):
    table("wandering", WANDERING, (25, 100), other_checkout)


def garch(rng, count, length, news, memory):
    """The series and their true standard deviations. The long-run variance is 1."""
    burn_in = 200
    values = rng.standard_normal((burn_in + length, count))
    variances = np.ones((burn_in + length + 1, count))
    for t, now in enumerate(values):
        now *= np.sqrt(variances[t])
        variances[t + 1] = 1 - news - memory + news * now**2 + memory * variances[t]
    return values[burn_in:].T, np.sqrt(variances[burn_in:-1].T)


def volatility(_):
    header("The next step's 95% band", "process", "n", "all", "calmest tenth", "stormiest tenth")
    rng = np.random.default_rng(2026)
    for news, memory in [(0.1, 0.85), (0.2, 0.75), (0.05, 0.93)]:
        for length in (100, 500):
            values, deviations = garch(rng, 8 * COUNT, length + 1, news, memory)
            low, high = gs.forecast(values[:, :-1], 1, **OPTIONS).pointwise
            inside = (low[:, 0] <= values[:, -1]) & (values[:, -1] <= high[:, 0])
            tenths = np.array_split(inside[deviations[:, -1].argsort()], 10)
            shares = inside.mean(), tenths[0].mean(), tenths[-1].mean()
            row(f"GARCH {news}, {memory}", length, *(f"{share:.3f}" for share in shares))

    for burst in (5, 10, 30):
        values = rng.standard_normal((2 * COUNT, 201))
        values[:, -burst - 1 :] *= 3
        low, high = gs.forecast(values[:, :-1], 1, **OPTIONS).pointwise
        share = np.mean((low[:, 0] <= values[:, -1]) & (values[:, -1] <= high[:, 0]))
        row(f"the last {burst} steps three times as large", 200, f"{share:.3f}", "", "")


def schemes(_):
    header("95% bands under other schemes", "process and scheme", "n", *COLUMNS)

    def rising(rng, count, length):
        return lfilter([1], [1, -0.5], rng.normal(size=(count, length)) * np.linspace(1, 4, length))

    cases = {
        "d = 0.2, `FractionalSieve`": (ARFIMA(0.2), gs.FractionalSieve()),
        "d = 0.4, `FractionalSieve`": (ARFIMA(0.4), gs.FractionalSieve()),
        "a rising variance, wild": (rising, gs.Sieve(innovations="wild")),
    }
    for name, (process, scheme) in cases.items():
        for length in (100, 500):
            row(name, length, *covered(*held_out(process, length, scheme=scheme)))

    rng = np.random.default_rng(2026)
    matrix = np.array([[0.5, 0.3, 0], [-0.2, 0.6, 0.1], [0.4, 0, 0.3]])
    mixing = np.linalg.cholesky(0.5 + 0.5 * np.eye(3))
    for length in (50, 200):
        paths = rng.standard_normal((COUNT, length + HORIZON + 50, 3)) @ mixing.T
        for t in range(1, paths.shape[1]):
            paths[:, t] += paths[:, t - 1] @ matrix.T
        shares = []
        for path in paths[:, 50:].mT:
            result = gs.forecast(path[:, :length], HORIZON, scheme=gs.VectorSieve(), **OPTIONS)
            shares.append(covered(result, path[:, length:]))
        means = np.array(shares, float).mean(axis=0)
        row("a VAR(1) of 3 columns, `VectorSieve`", length, *(f"{mean:.3f}" for mean in means))


def main():
    warnings.simplefilter("ignore", gs.SieveWarning)
    studies = {study.__name__: study for study in (stationary, wandering, volatility, schemes)}
    other_checkout = sys.argv[-1] if "--beside" in sys.argv else None
    for name in [name for name in sys.argv if name in studies] or studies:
        studies[name](other_checkout)


if __name__ == "__main__":
    main()

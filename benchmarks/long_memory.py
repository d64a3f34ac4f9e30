"""FractionalSieve's coverage, the long-memory warning, and Kapetanios and Psaradakis's tables."""

import warnings

import numpy as np
from processes import ARFIMA, ARMA, PAPER
from report import coverage, header, row
from scipy import stats

import gpusieve as gs

warnings.simplefilter("ignore", gs.SieveWarning)
rng = np.random.default_rng(2026)
SHORT_PARTS = {
    "0, 0": ARMA(),
    "0.3, 0.4": ARMA((0.3,), (0.4,)),
    "-0.3, -0.4": ARMA((-0.3,), (-0.4,)),
}


def run(data, statistic="mean", n_resamples=199, **options):
    options |= {"n_resamples": n_resamples, "confidence_level": 0.9, "progress": False}
    return gs.bootstrap(data, statistic, axis=1, rng=rng, **options)


header(
    "The mean, n = 400, nominal 90%: FractionalSieve / plain basic",
    "AR, MA",
    "d = 0",
    "0.1",
    "0.2",
    "0.4",
)
for name, short in SHORT_PARTS.items():
    samples = [
        ARFIMA(d, short)(rng, 2000 if name == "0, 0" else 500, 400) for d in (0, 0.1, 0.2, 0.4)
    ]
    pairs = [
        (run(data, scheme=gs.FractionalSieve()), run(data, method="basic")) for data in samples
    ]
    row(
        name,
        *(
            f"{coverage(*a.confidence_interval, 0)} / {coverage(*b.confidence_interval, 0, False)}"
            for a, b in pairs
        ),
    )

header(
    "Percent of 2,000 series that get the long-memory warning", "process", "n = 200", "500", "2,000"
)
processes = {f"AR(1) {a}": ARMA((a,)) for a in (0.5, 0.9, 0.98)}
processes |= {f"ARMA {a}, {b}": ARMA((a,), (b,)) for a, b in [(0.8, -0.5), (0.95, -0.7)]}
processes |= {"AR(2) 0.5, 0.3": ARMA((0.5, 0.3)), "M1": PAPER["M1"], "M2": PAPER["M2"]}
for name, process in (processes | {f"d = {d}": ARFIMA(d) for d in (0.2, 0.4)}).items():
    flags = [
        run(process(rng, 2000, n), n_resamples=20, method="basic").flags for n in (200, 500, 2000)
    ]
    row(name, *(sum("long memory" in text for text in each.values()) / 20 for each in flags))

# Exact and bootstrap variances of the scaled mean, for d = 0.1 and 0.2 at n = 100, 200 and 400.
TABLE_1 = {
    "0, 0": "0.91,2.10 0.95,2.01 0.97,1.65 0.91,2.02 0.96,1.46 0.89,0.88",
    "0.3, 0.4": "3.88,6.47 4.01,5.55 3.84,4.50 3.83,6.20 3.73,4.64 3.59,3.14",
    "-0.3, -0.4": "0.21,0.52 0.22,0.50 0.21,0.31 0.21,0.28 0.20,0.28 0.21,0.20",
}
# Exact mean and variance of the minimum-distance estimate, then the bootstrap's.
TABLE_2 = """0.081,0.0021,0.077,0.0025 0.085,0.0019,0.082,0.0020 0.084,0.0012,0.082,0.0014
0.165,0.0023,0.164,0.0025 0.170,0.0022,0.167,0.0022 0.169,0.0016,0.169,0.0017"""
CELLS, PAPER_SIEVE = (
    [(d, n) for d in (0.1, 0.2) for n in (100, 200, 400)],
    gs.Sieve(order="log-squared"),
)

header(
    "Their table 1: variance of the scaled mean, 1,000 series",
    "AR, MA",
    "d, n",
    "exact, bootstrap",
    "paper",
    "bootstrap skew, kurtosis",
)
for name, line in TABLE_1.items():
    for (d, n), theirs in zip(CELLS, line.split(), strict=True):
        data = ARFIMA(d, SHORT_PARTS[name])(rng, 1000, n)
        result = run(data, scheme=PAPER_SIEVE, method="basic")
        scaled = result.standard_error * n ** (
            0.5 - gs.memory_parameter(data, method="bias-reduced", axis=1)
        )
        shape = [
            moment(result.bootstrap_distribution, 1).mean()
            for moment in (stats.skew, stats.kurtosis)
        ]
        ours = f"{np.var(data.mean(1) * n ** (0.5 - d)):.2f},{np.mean(scaled**2):.2f}"
        row(name, f"{d}, {n}", ours, theirs, f"{shape[0]:.2f},{shape[1] + 3:.2f}")

header(
    "Their table 2: minimum distance, 300 series",
    "d, n",
    "exact mean, variance; bootstrap's",
    "paper",
)
for (d, n), theirs in zip(CELLS, TABLE_2.split(), strict=True):
    result = run(
        ARFIMA(d)(rng, 300, n), gs.stats.memory_parameter("minimum-distance"), scheme=PAPER_SIEVE
    )
    exact = f"{result.estimate.mean():.3f},{result.estimate.var():.4f}"
    row(
        f"{d}, {n}",
        f"{exact},{result.center.mean():.3f},{np.mean(result.standard_error**2):.4f}",
        theirs,
    )

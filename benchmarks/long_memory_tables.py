"""Tables 1 and 2 of Kapetanios and Psaradakis (2006) beside ours, with their plain sieve."""

import warnings

import numpy as np
from processes import ARFIMA, SHORT_PARTS
from report import header, row

import gpusieve as gs

warnings.simplefilter("ignore", gs.SieveWarning)
OPTIONS = {"scheme": gs.Sieve(order="log-squared"), "method": "basic", "n_resamples": 199}
OPTIONS |= {"axis": 1, "rng": (rng := np.random.default_rng(2026)), "progress": False}
CELLS = [(d, n) for d in (0.1, 0.2) for n in (100, 200, 400)]
# Exact and bootstrap variances of the scaled mean.
TABLE_1 = {
    "0, 0": "0.91,2.10 0.95,2.01 0.97,1.65 0.91,2.02 0.96,1.46 0.89,0.88",
    "0.3, 0.4": "3.88,6.47 4.01,5.55 3.84,4.50 3.83,6.20 3.73,4.64 3.59,3.14",
    "-0.3, -0.4": "0.21,0.52 0.22,0.50 0.21,0.31 0.21,0.28 0.20,0.28 0.21,0.20",
}
# Exact mean and variance of the minimum-distance estimate, then the bootstrap's.
TABLE_2 = """0.081,0.0021,0.077,0.0025 0.085,0.0019,0.082,0.0020 0.084,0.0012,0.082,0.0014
0.165,0.0023,0.164,0.0025 0.170,0.0022,0.167,0.0022 0.169,0.0016,0.169,0.0017"""

columns = "exact", "paper", "bootstrap", "its error", "paper"
header("Table 1: the variance of the scaled mean, 1,000 series", "AR, MA", "d", "n", *columns)
for name, line in TABLE_1.items():
    for (d, n), theirs in zip(CELLS, line.split(), strict=True):
        data = ARFIMA(d, SHORT_PARTS[name])(rng, 1000, n)
        estimates = np.clip(gs.memory_parameter(data, method="bias-reduced", axis=1), -0.5, 0.5)
        scaled = gs.bootstrap(data, **OPTIONS).standard_error * n ** (0.5 - estimates)
        exact, bootstrap = theirs.split(",")
        ours = np.var(data.mean(1) * n ** (0.5 - d)), np.mean(scaled**2)
        error = np.std(scaled**2) / np.sqrt(len(data))
        row(name, d, n, f"{ours[0]:.2f}", exact, f"{ours[1]:.2f}", f"{error:.2f}", bootstrap)

figures = "mean", "variance", "bootstrap mean", "bootstrap variance"
columns = [name for figure in figures for name in (figure, "paper")]
header("Table 2: the minimum-distance estimate, 500 series", "d", "n", *columns)
for (d, n), theirs in zip(CELLS, TABLE_2.split(), strict=True):
    statistic = gs.stats.memory_parameter("minimum-distance")
    result = gs.bootstrap(ARFIMA(d)(rng, 500, n), statistic, **OPTIONS)
    ours = f"{result.estimate.mean():.3f}", f"{result.estimate.var():.4f}"
    ours += f"{result.center.mean():.3f}", f"{np.mean(result.standard_error**2):.4f}"
    cells = (cell for pair in zip(ours, theirs.split(","), strict=True) for cell in pair)
    row(d, n, *cells)

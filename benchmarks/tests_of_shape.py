"""The size and power of the tests of linearity and normality: 1,000 series a cell."""

import warnings
from functools import partial

import numpy as np
from processes import ARMA, PAPER, TUNING
from report import header, row

import gpusieve as gs

warnings.simplefilter("ignore", gs.SieveWarning)
rng = np.random.default_rng(2026)

columns = "linearity", 'the same, "volatility"', "normality"
header("Share rejected at 0.05, n = 200", "process", *columns)
for name, data in {
    "AR(1) 0.7": ARMA((0.7,))(rng, 1000, 200),
    "the same, skewed": ARMA((0.7,), (), "skewed")(rng, 1000, 200),
    "the same, t3": ARMA((0.7,), (), "t3")(rng, 1000, 200),
    "M4'": PAPER["M4'"](rng, 1000, 200),
    "GARCH 0.1, 0.85": TUNING["GARCH 0.1, 0.85"](rng, 1000, 200),
    "stochastic volatility": TUNING["stochastic volatility"](rng, 1000, 200),
}.items():
    options = {"n_resamples": 199, "rng": rng, "progress": False}
    tests = gs.linearity_test, partial(gs.linearity_test, statistic="volatility"), gs.normality_test
    pvalues = [test(data, axis=1, **options).pvalue for test in tests]
    row(name, *(f"{share:.3f}" for share in np.mean(np.array(pvalues) <= 0.05, axis=1)))

"""Coverage of forecast bands, and the size and power of the tests: 1,000 series a cell."""

import warnings
from functools import partial

import numpy as np
from processes import ARMA, PAPER, TUNING
from report import coverage, header, row

import gpusieve as gs

warnings.simplefilter("ignore", gs.SieveWarning)
rng = np.random.default_rng(2026)

header("Forecasts from n = 100, 12 steps, nominal 90%", "process", "pointwise", "simultaneous")
for name, (ar, ma) in {"AR(1) 0.7": ((0.7,), ()), "ARMA 0.8, -0.5": ((0.8,), (-0.5,))}.items():
    for kind in ("normal", "skewed"):
        past, future = np.split(ARMA(ar, ma, kind)(rng, 1000, 112), [100], axis=1)
        results = [gs.forecast(x, 12, confidence_level=0.9, n_resamples=499, rng=rng) for x in past]
        pointwise = np.moveaxis([result.pointwise for result in results], 1, 0).reshape(2, -1)
        together = np.moveaxis([result.simultaneous for result in results], 1, 0)
        row(f"{name}, {kind}", coverage(*pointwise, future.ravel()), coverage(*together, future))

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

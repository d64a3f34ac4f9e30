"""Coverage of forecast bands, and the size and power of the tests: 1,000 series a cell."""

import warnings

import numpy as np
from processes import ARMA, PAPER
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

header("Share rejected at 0.05, n = 200", "process", "linearity", "normality", "trend")
for name, data in {
    "AR(1) 0.7": ARMA((0.7,))(rng, 1000, 200),
    "the same, skewed": ARMA((0.7,), (), "skewed")(rng, 1000, 200),
    "the same, rising by 2": ARMA((0.7,))(rng, 1000, 200) + np.linspace(0, 2, 200),
    "M4'": PAPER["M4'"](rng, 1000, 200),
}.items():
    tests = gs.linearity_test, gs.normality_test, gs.trend_test
    row(
        name,
        *(
            np.mean([test(x, n_resamples=199, rng=rng).pvalue <= 0.05 for x in data])
            for test in tests
        ),
    )

"""Coverage of forecast bands, and the size and power of the tests: 1,000 series a cell."""

import warnings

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

header("The trend test at 0.05, n = 60, 3,000 series", "noise", "size", "power, rising by 3")
for name, process in {
    **{f"AR(1) {a}": ARMA((a,)) for a in (0, 0.5, 0.8)},
    "ARMA 0.8, -0.5": ARMA((0.8,), (-0.5,)),
    "AR(1) 0.9, held out": ARMA((0.9,)),
    "MA(1) 0.8, held out": ARMA((), (0.8,)),
    "GARCH, held out": TUNING["GARCH 0.1, 0.85"],
}.items():
    noise = process(rng, 3000, 60)
    pvalues = [
        [gs.trend_test(x, n_resamples=199, rng=rng).pvalue for x in data]
        for data in (noise, noise[:500] + np.linspace(0, 3, 60))
    ]
    row(name, *(f"{np.mean(np.array(own) <= 0.05):.3f}" for own in pvalues))

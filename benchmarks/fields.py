"""The trend test on fields, Mann-Kendall beside pymannkendall, and a globe's time and memory.

Name the studies to run: errors, kendall, globe.
"""

import resource
import sys
import time
import warnings

import numpy as np
import pymannkendall as mk
from processes import ARMA
from report import coverage, header, row

import gpusieve as gs

CELLS, RISING = 200, 60
MIXING = np.linalg.cholesky(np.exp(-np.abs(np.subtract.outer(range(CELLS), range(CELLS))) / 3))
rng = np.random.default_rng(2027)


def field(length, low, high, ma=0.0, second=0.0, shape=lambda values: values):
    """Neighbouring cells' innovations are correlated, and each cell has its own persistence."""
    values = shape(MIXING @ rng.standard_normal((CELLS, length + 100)))
    values[:, 1:] += ma * values[:, :-1].copy()
    first = rng.uniform(low, high, CELLS)
    for step in range(2, length + 100):
        values[:, step] += first * values[:, step - 1] + second * values[:, step - 2]
    return values[:, 100:]


def growing_variance(values):
    return values * np.linspace(0, 1.3, values.shape[1])


FIELDS = {
    "AR 0.3 to 0.7, n = 60": lambda: field(60, 0.3, 0.7),
    "the same, n = 150": lambda: field(150, 0.3, 0.7),
    "ARMA 0.6 to 0.85, -0.5, n = 60": lambda: field(60, 0.6, 0.85, -0.5),
    "AR 0.8 to 0.95, n = 60": lambda: field(60, 0.8, 0.95),
    "held out: AR -0.2 to 0.75, n = 40": lambda: field(40, -0.2, 0.75),
    "held out: cycles, n = 60": lambda: field(60, 0.6, 1.1, second=-0.5),
    "held out: skewed, n = 60": lambda: field(60, 0.3, 0.7, shape=lambda z: np.exp(0.7 * z) - 1.28),
    "held out: growing variance, n = 60": lambda: field(60, 0.3, 0.7, shape=growing_variance),
}


def errors(count=100):
    columns = "family-wise error at 0.05", "its power", "FDR at 0.10", "its power", "a cell's size"
    header(
        f"{count} fields of 200 cells, of which 60 rise", "noise", "statistic", *columns, "warned"
    )
    cases = [(name, "slope") for name in FIELDS] + [
        (name, "mann-kendall") for name in [*FIELDS][::2]
    ]
    for name, statistic in cases:
        found = []
        for _ in range(count):
            data = FIELDS[name]()
            length = data.shape[1]
            data[:RISING] += np.linspace(0, 5 * np.sqrt(60 / length), length)
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always")
                result = gs.trend_test(data, statistic=statistic, axis=1, n_resamples=199, rng=rng)
            # With 199 replicates, the family-wise p-value is 0.05 above the tenth largest maximum.
            family = np.abs(result.statistic) > np.sort(result.null_distribution)[-10]
            fdr, size = result.adjusted_pvalue <= 0.1, np.mean(result.pvalue[RISING:] <= 0.05)
            false_share = fdr[RISING:].sum() / max(1, fdr.sum())
            rates = family[RISING:].any(), family[:RISING].mean(), false_share, fdr[:RISING].mean()
            found.append([*rates, size, bool(warned)])
        row(name, statistic, *(f"{value:.3f}" for value in np.mean(found, axis=0)))


def kendall(count=1000):
    warnings.simplefilter("ignore")
    peers = {
        "original": mk.original_test,
        "Hamed-Rao": mk.hamed_rao_modification_test,
        "Yue-Wang": mk.yue_wang_modification_test,
        "pre-whitened": mk.pre_whitening_modification_test,
    }
    title = f"Mann-Kendall at 0.05, n = 60: {count:,} series, and a quarter of them for the peers"
    header(title, "noise", "size", "Sen's 90% covers", *peers)
    noises = {f"AR(1) {a}": ARMA((a,))(rng, count, 60) for a in (0, 0.3, 0.5, 0.8)}
    noises["AR(1) 0.5, rounded to whole numbers"] = ARMA((0.5,))(rng, count, 60).round()
    noises["its exponential"] = np.exp(ARMA((0.5,))(rng, count, 60))
    options = {"statistic": "mann-kendall", "confidence_level": 0.9, "n_resamples": 399, "rng": rng}
    for name, noise in noises.items():
        # Adding a line moves Sen's interval by its slope, so zero stands for any.
        results = [gs.trend_test(x, **options) for x in noise]
        size = np.mean([result.pvalue <= 0.05 for result in results])
        covers = coverage(*np.transpose([item.slope_interval for item in results]), 0, width=False)
        theirs = [np.mean([test(x).p <= 0.05 for x in noise[::4]]) for test in peers.values()]
        row(name, f"{size:.3f}", covers, *(f"{value:.3f}" for value in theirs))


def globe():
    data = np.stack([ARMA((0.5,))(rng, 360, 60).T for _ in range(180)], axis=1)
    start = time.perf_counter()
    for cell in data[:, :5].reshape(60, -1).T:
        mk.original_test(cell)
    loop = 36 * (time.perf_counter() - start)
    header("64,800 cells of 60 years, 999 replicates", "call", "seconds", "faster", "peak MB")
    row("a loop of `pymannkendall.original_test`, from a 36th", f"{loop:.0f}", "", "")
    for statistic in ("slope", "mann-kendall"):
        start = time.perf_counter()
        gs.trend_test(data, statistic=statistic, n_resamples=999, rng=1)
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        row(statistic, f"{seconds:.1f}", f"{loop / seconds:.1f}x", f"{peak:.0f}")


for study in sys.argv[1:] or ["globe", "errors", "kendall"]:
    globals()[study]()

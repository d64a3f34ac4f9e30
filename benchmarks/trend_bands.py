"""Coverage (and mean width) of nominal 90% trend bands, on the grids of Bühlmann (1996)."""

import warnings

import numpy as np
from processes import ARMA
from report import coverage, header, row

import gpusieve as gs

warnings.simplefilter("ignore", gs.SieveWarning)
rng = np.random.default_rng(2026)
PAPER_NOISE = ARMA((0.8,), (-0.5,), "scaled t6")
TRENDS = {
    "flat": lambda u: 0 * u,
    "linear": lambda u: 2 - 5 * u,
    "sine": lambda u: 2 * np.sin(2 * np.pi * u),
    "T2": lambda u: 2 - 5 * u + 5 * np.exp(-100 * (u - 0.5) ** 2),
}


def study(truth, smoother, at, count, process=PAPER_NOISE, **options):
    options |= {
        "at": at,
        "n_resamples": 299,
        "confidence_level": 0.9,
        "rng": rng,
        "progress": False,
    }
    return gs.trend(truth + process(rng, count, len(truth)), smoother, axis=1, **options)


def covered(result, name, truth, column=slice(None)):
    return coverage(*np.array(getattr(result, name))[:, :, column], truth[column])


for title, process, n, count in [
    ("The paper's noise", PAPER_NOISE, 512, 500),
    ("AR(1) 0.7", ARMA((0.7,)), 150, 300),
]:
    times, grid = np.arange(1, n + 1), np.arange(100, 411, 10) * n // 512 - 1
    header(
        f"{title}, n = {n}, {count} series: simultaneous",
        "trend",
        "h = 0.05",
        "automatic h",
        'h = 0.05, noise="pilot"',
    )
    for name, curve in TRENDS.items():
        truth, ways = curve(times / n), [(0.05, "auto"), ("auto", "auto"), (0.05, "pilot")]
        runs = [study(truth, gs.Kernel(h), grid, count, process, noise=noise) for h, noise in ways]
        row(name, *(covered(results, "simultaneous", truth[grid]) for results in runs))
    cosine, grid = np.cos(2 * np.pi * times / n), np.arange(10, 501, 10) * n // 512 - 1
    results = study(3 * cosine, gs.Regression(cosine), grid, 3 * count, process)
    row(
        f"T1, regression, {3 * count} series",
        covered(results, "simultaneous", 3 * cosine[grid]),
        "",
        "",
    )
    results = study(0.01 * times, gs.Polynomial(1), [0], 3 * count, process)
    row(
        f"a line's slope, {3 * count} series",
        covered(results, "coefficient_interval", np.array([0.01, 0.01]), 1),
        "",
        "",
    )

columns = "pointwise", "paper", "simultaneous", "paper", "normal, pointwise", "paper"
header('The recipe of the paper (noise="pilot"), 1,500 series', "trend", *columns)
times = np.arange(1, 513)
cosine = np.cos(np.pi * times / 256)
for name, truth, smoother, grid, published in [
    ("T1", 3 * cosine, gs.Regression(cosine), np.arange(9, 500, 10), (0.88, 0.89, 0.89)),
    (
        "T2",
        TRENDS["T2"](times / 512),
        gs.Kernel(0.05, pilot_bandwidth=0.19),
        np.arange(99, 410, 10),
        (0.95, 0.99, 0.50),
    ),
]:
    results, point = study(truth, smoother, grid, 1500, noise="pilot"), list(grid).index(249)
    # The paper's normal approximation takes its noise from the estimate's own residuals.
    own = smoother if name == "T1" else gs.Kernel(0.05, pilot_bandwidth=0.05)
    plain = study(truth, own, [249], 1500, noise="pilot")
    centres, errors = plain.estimate, plain.standard_error
    normal = coverage(centres - 1.645 * errors, centres + 1.645 * errors, truth[249])
    ours = (
        covered(results, "pointwise", truth[grid], point),
        covered(results, "simultaneous", truth[grid]),
        normal,
    )
    row(name, *(cell for pair in zip(ours, published, strict=True) for cell in pair))

"""Tables 6.1 to 6.4 of Franke, Kreiss and Moser beside ours, and what robust fits gain."""

import warnings

import numpy as np
from processes import ARMA
from report import header, row
from scipy.signal import lfilter

import gpusieve as gs


def contaminated_score(e):
    wide = 1 / (1 + 20 * np.exp(-0.48 * e**2))
    return e * (1 - 0.96 * wide)


BIMODAL = ARMA((0, -1, 0, -0.1), (), "bimodal")
BEST = gs.MEstimator(lambda e: e - 3 * np.tanh(3 * e))
# By table: process, n, highest order, the order compared, and the paper's range for it.
TABLES = {
    "6.1": (
        ARMA((0.64, -0.19, 0.39)),
        100,
        8,
        3,
        {"AIC": "67-72", "least-squares": "63-70", "huber": "65-68"},
    ),
    "6.2": (
        BIMODAL,
        100,
        8,
        4,
        {"AIC": "12-15", "least-squares": "13-17", BEST: "27-37", "adaptive": ""},
    ),
    "6.3": (
        BIMODAL,
        200,
        8,
        4,
        {"AIC": "26-32", "least-squares": "24-28", BEST: "74-81", "adaptive": ""},
    ),
    "6.4": (
        ARMA((0, -0.5), (0.5,), "contaminated"),
        200,
        10,
        4,
        {"AIC": "42-52", "huber": "30-41", gs.MEstimator(contaminated_score): "37-40"},
    ),
}

warnings.simplefilter("ignore", gs.SieveWarning)
rng = np.random.default_rng(2026)
columns = "table", "criterion", "order", "paper", "the paper's recipe", "our default"
header("Percent of 500 series that get the order", *columns)
for table, (process, n, highest, compared, published) in TABLES.items():
    data, options = process(rng, 500, n), {"axis": 1, "max_order": highest}
    for estimator, theirs in published.items():
        if estimator == "AIC":
            chosen = [gs.fit(data, estimator="least-squares", **options).to_frame().order] * 2
        else:
            more = options | {"estimator": estimator, "n_resamples": 100, "progress": False}
            sources = "yule-walker", "estimator"
            chosen = [
                gs.select_order(data, resample_from=k, rng=rng, **more).order for k in sources
            ]
        name = estimator if isinstance(estimator, str) else "optimal score"
        row(table, name, compared, theirs, *(f"{100 * np.mean(k == compared):.0f}" for k in chosen))

estimators = "yule-walker", "huber", "adaptive"
header("Excess prediction risk under t3 noise, 1,000 series", "process, n", *estimators)
for coefficients, n in [
    ((0.64, -0.19, 0.39), 100),
    ((0.6,), 50),
    ((0.6,), 100),
    ((1.3, -0.7), 400),
]:
    process = ARMA(coefficients, (), "t3")
    data, responses = (
        process(rng, 1000, n),
        lfilter([1], [1, *np.negative(coefficients)], np.eye(1, 300)[0]),
    )
    risks = []
    for estimator in estimators:
        misses = gs.fit(data, axis=1, estimator=estimator).to_xarray().coefficient.to_numpy()
        misses[:, : len(coefficients)] -= coefficients
        risks.append(np.mean([np.sum(np.convolve(own, responses) ** 2) for own in misses]))
    row(f"AR {', '.join(map(str, coefficients))}; {n}", *(f"{risk:.3f}" for risk in risks))

"""Tables 6.1 to 6.4 of Franke, Kreiss and Moser beside ours: percent of 500 series by order."""

import warnings

import numpy as np
from processes import ARMA
from report import header, row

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
header("Order selection", "table", "criterion", "orders 0, 1, 2, ...", "order", "ours", "paper")
for table, (process, n, highest, compared, published) in TABLES.items():
    data = process(rng, 500, n)
    for estimator, theirs in published.items():
        if estimator == "AIC":
            chosen = gs.fit(data, axis=1, max_order=highest, estimator="least-squares")
        else:
            chosen = [
                gs.select_order(x, max_order=highest, estimator=estimator, n_resamples=100, rng=rng)
                for x in data
            ]
        shares = (
            100 * np.bincount([item.order for item in chosen], minlength=highest + 1) / len(data)
        )
        name = estimator if isinstance(estimator, str) else "optimal score"
        row(
            table,
            name,
            " ".join(f"{share:.0f}" for share in shares),
            compared,
            f"{shares[compared]:.1f}",
            theirs,
        )

"""Tables 4.1 to 4.3 of Bühlmann (1997) beside ours: 1,000 series of 300 replicates a cell."""

import warnings

import numpy as np
from processes import PAPER
from report import header, row

import gpusieve as gs

# Order: mean, SD. Then n var(median): true; sieve's mean, SD, RMSE; blocks' mean, SD, RMSE.
PUBLISHED = {
    64: [
        "1.8 1.0 16.4 13.1 8.6 0.31 9.9 6.8 0.33",
        "1.8 1.4 14.1 8.1 8.2 0.52 8.3 9.3 0.61",
        "2.8 1.7 3.1 5.0 5.2 3.09 7.1 11.7 15.52",
        "2.8 1.1 2.4 2.3 0.7 0.09 2.9 2.3 0.95",
        "1.6 1.2 8.9 7.8 2.0 0.07 11.4 15.8 3.26",
        "1.6 1.2 7.5 3.6 0.8 0.30 3.5 3.9 0.55",
    ],
    512: [
        "3.6 2.1 16.7 16.1 4.3 0.07 14.2 5.1 0.12",
        "4.7 3.7 14.2 12.5 6.5 0.22 11.0 4.3 0.14",
        "5.2 2.6 2.6 2.9 0.7 0.08 3.5 2.4 0.93",
        "4.9 2.7 2.2 2.2 0.3 0.02 2.9 2.1 0.98",
        "2.6 2.7 9.8 8.0 1.1 0.05 9.9 5.8 0.35",
        "5.0 3.1 12.5 3.6 0.5 0.51 10.0 8.5 0.50",
    ],
}

warnings.simplefilter("ignore", gs.SieveWarning)
rng = np.random.default_rng(0)
rows = []
for n, lines in PUBLISHED.items():
    for (name, process), line in zip(PAPER.items(), lines, strict=True):
        truth, data = n * np.median(process(rng, 20_000, n), axis=1).var(), process(rng, 1000, n)
        orders = [model.order for model in gs.fit(data, axis=1)]
        ours = [np.mean(orders), np.std(orders), truth]
        for scheme in (gs.Sieve(), gs.Blocks()):
            options = {"scheme": scheme, "method": "basic", "n_resamples": 300, "progress": False}
            found = n * gs.bootstrap(data, "median", axis=1, rng=rng, **options).standard_error ** 2
            ours += [found.mean(), found.std(), np.mean((found / truth - 1) ** 2)]
        rows.append((name, n, [(f"{a:.2f}", b) for a, b in zip(ours, line.split(), strict=True)]))

estimates = "mean", "SD", "relative MSE"
for k, (title, figures) in enumerate(
    [
        ("The AIC order, and the true variance", ("mean order", "its SD", "variance")),
        ("The sieve's estimate", estimates),
        ("The blocks' estimate", estimates),
    ]
):
    header(title, "model", "n", *(name for figure in figures for name in (figure, "paper")))
    for name, n, pairs in rows:
        row(name, n, *(cell for pair in pairs[3 * k : 3 * k + 3] for cell in pair))

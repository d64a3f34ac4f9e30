"""FractionalSieve's coverage, the long-memory warning, and the intervals for d."""

import warnings

import numpy as np
from processes import ARFIMA, ARMA, PAPER, SHORT_PARTS
from report import coverage, header, row

import gpusieve as gs

warnings.simplefilter("ignore", gs.SieveWarning)
rng = np.random.default_rng(2026)


def run(data, statistic="mean", n_resamples=199, **options):
    options |= {"n_resamples": n_resamples, "confidence_level": 0.9, "progress": False}
    return gs.bootstrap(data, statistic, axis=1, rng=rng, **options)


header(
    "The mean, n = 400, nominal 90%: FractionalSieve / plain basic",
    "AR, MA",
    "d = 0",
    "0.1",
    "0.2",
    "0.4",
)
for name, short in SHORT_PARTS.items():
    samples = [
        ARFIMA(d, short)(rng, 2000 if name == "0, 0" else 500, 400) for d in (0, 0.1, 0.2, 0.4)
    ]
    pairs = [
        (run(data, scheme=gs.FractionalSieve()), run(data, method="basic")) for data in samples
    ]
    row(
        name,
        *(
            f"{coverage(*a.confidence_interval, 0)} / {coverage(*b.confidence_interval, 0, False)}"
            for a, b in pairs
        ),
    )

header(
    "Percent of 2,000 series that get the long-memory warning", "process", "n = 200", "500", "2,000"
)
processes = {f"AR(1) {a}": ARMA((a,)) for a in (0.5, 0.9, 0.98)}
processes |= {f"ARMA {a}, {b}": ARMA((a,), (b,)) for a, b in [(0.8, -0.5), (0.95, -0.7)]}
processes |= {"AR(2) 0.5, 0.3": ARMA((0.5, 0.3)), "M1": PAPER["M1"], "M2": PAPER["M2"]}
for name, process in (processes | {f"d = {d}": ARFIMA(d) for d in (0.2, 0.4)}).items():
    flags = [
        run(process(rng, 2000, n), n_resamples=20, method="basic").flags for n in (200, 500, 2000)
    ]
    row(name, *(sum("long memory" in text for text in each.values()) / 20 for each in flags))

METHODS = "local-whittle", "log-periodogram", "bias-reduced", "minimum-distance"
header("The interval for d = 0.2, n = 200, nominal 90%: 1,000 series", "scheme", *METHODS)
data = ARFIMA(0.2)(rng, 1000, 200)
for scheme in (gs.Sieve(), gs.FractionalSieve(), gs.Blocks()):
    results = (run(data, gs.stats.memory_parameter(m), 399, scheme=scheme) for m in METHODS)
    row(f"`{type(scheme).__name__}`", *(coverage(*r.confidence_interval, 0.2) for r in results))

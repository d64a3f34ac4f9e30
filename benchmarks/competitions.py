"""The default forecast on the M3 and Tourism competitions, beside statsforecast's models.

`python benchmarks/competitions.py` scores the half of the series that nothing was tuned on; add
`tuning` for the other half. statsforecast needs an older pandas, so it may be installed apart:
competition_peers.py then makes its forecasts beforehand.
"""

import sys
import time
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd
from competition_peers import PEERS, kept_forecasts
from competition_series import LEVELS, Forecast, half, scores
from report import header, row

import gpusieve as gs


def our_forecasts(every):
    """One call for the series of each horizon, with nothing but their dates."""
    by_horizon = defaultdict(dict)
    for series in every:
        by_horizon[len(series.future)][series.name] = series.dated()

    forecasts = {}
    for horizon, dated in by_horizon.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gs.SieveWarning)
            result = gs.forecast(dated, horizon, rng=1, progress=False)
        bands = {level: np.array(result.interval(level / 100)) for level in LEVELS}
        for k, name in enumerate(dated):
            own = {level: ends[:, k] for level, ends in bands.items()}
            forecasts[name] = Forecast(result.estimate[k], own, name in result.flags)
    return [forecasts[series.name] for series in every]


def score_table(every, forecasts):
    table = pd.DataFrame(map(scores, every, forecasts))
    return table.assign(
        competition=[series.competition for series in every], kind=[series.kind for series in every]
    )


def figures(table):
    means = table.mean(numeric_only=True)
    return (
        f"{means['95%']:.1%}",
        f"{means['80%']:.1%}",
        f"{means['MSIS']:.2f}",
        f"{means['MASE']:.3f}",
        f"{means['below zero']:.1%}",
    )


def main(half_name="reported", *peers):
    every = half(half_name)
    start = time.perf_counter()
    ours = score_table(every, our_forecasts(every))
    seconds = time.perf_counter() - start
    tables = {"gpusieve": ours}
    tables |= {peer: score_table(every, kept_forecasts(peer, half_name)) for peer in peers or PEERS}

    columns = "95% bands", "80% bands", "MSIS", "MASE", "positive, with a band below 0"
    header(f"All {len(every):,} series", "method", *columns)
    for name, table in tables.items():
        row(name, *figures(table))

    header("Coverage of 95% bands, MSIS and MASE", "series", *tables)
    for key in ("kind", "competition"):
        for label in ours[key].unique():
            cells = [figures(table[table[key] == label]) for table in tables.values()]
            row(label, *(f"{covered}, {msis}, {mase}" for covered, _, msis, mase, _ in cells))

    print(
        f"\n{ours.warned.mean():.1%} got a warning. The forecasts took {seconds:.0f} s. "
        f"The widest band is {ours.width.max():.1f} times its series' largest value."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])

"""The time that it takes to read a million dated rows, beside a whole call on them."""

import timeit

import numpy as np
import pandas as pd
import polars as pl
from processes import ARMA
from report import header, row

import gpusieve as gs
from gpusieve.inputs.reading import read_data

ROWS = 1_000_000
values = ARMA((0.5,))(np.random.default_rng(0), 1, ROWS)[0]
hours = pd.date_range("1900", periods=ROWS, freq="h")
days = pd.date_range("0001", periods=ROWS, unit="s")
shuffled = np.random.default_rng(0).permutation(ROWS)
CASES = {
    "an array": values,
    "pandas, dates": pd.Series(values, hours),
    "pandas, dates with a zone": pd.Series(values, hours.tz_localize("UTC").tz_convert("CET")),
    "pandas, shuffled dates": pd.Series(values, hours).iloc[shuffled],
    "pandas, `datetime.date`": pd.Series(values, days.date),
    "pandas, ISO text": pd.Series(values, hours.strftime("%Y-%m-%d %H:%M:%S")),
    "Polars, dates": pl.DataFrame({"time": hours.to_numpy(), "x": values}),
    "Polars, text like 1/31/2016 9:00": pl.DataFrame(
        {"time": hours.strftime("%-m/%-d/%Y %-H:%M").tolist(), "x": values}
    ),
}

call = timeit.timeit(lambda: gs.bootstrap(values, n_resamples=999, progress=False), number=1)
header(
    f"A million rows; the default call with 999 replicates takes {call:.0f} s",
    "data",
    "reading",
    "share",
)
for name, data in CASES.items():
    seconds = min(
        timeit.repeat(lambda x=data: read_data(x, "raise", None, None), number=1, repeat=3)
    )
    row(name, f"{1000 * seconds:,.0f} ms", f"{seconds / call:.1%}")

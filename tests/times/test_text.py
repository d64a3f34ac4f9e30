import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusieve as gs
from tests.helpers import ar_series
from tests.times.test_axis import CLOCKS

QUICK = {"n_resamples": 49, "rng": 1}
NOISE = ar_series([0.5], 120).round(3)
DAYS = [
    *("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%-m/%-d/%y", "%Y/%m/%d", "%Y%m%d"),
    *("%d-%b-%Y", "%-d-%b-%y", "%B %-d, %Y", "%A, %-d %B %Y", "%Y-%m-%d 00:00:00", " %Y-%m-%d "),
]
MONTHS = ["%Y-%m", "%b %Y", "%b-%y", "%m/%Y", "%YM%m", "%Y%m", "%Y %B"]
SPELLINGS = dict.fromkeys(CLOCKS, DAYS) | {
    "months": DAYS + MONTHS,
    "quarters": [*DAYS, *MONTHS, "%YQ{q}", "Q{q} %Y", "%Y-Q{q}"],
    "hours": ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%fZ", "%-m/%-d/%Y %-I:%M %p", "%d.%m.%Y %H:%M"],
}
READERS = {
    "pandas column": pd.read_csv,
    "pandas index": lambda file: pd.read_csv(file, index_col=0),
    "pandas series": lambda file: pd.read_csv(file, index_col=0)["flow"],
    "polars": pl.read_csv,
    "arrow": pyarrow.csv.read_csv,
    "xarray": lambda file: pd.read_csv(file, index_col=0)["flow"].to_xarray(),
    "dict": lambda file: pl.read_csv(file).to_dict(as_series=False),
}


def as_dates(labels):
    return list(pd.DatetimeIndex(list(labels)).tz_localize(None))


@pytest.mark.exhaustive
@settings(max_examples=120)
@given(st.data(), st.sampled_from(list(CLOCKS)), st.sampled_from(list(READERS)))
def test_a_spreadsheet_in_any_spelling_and_order_gives_the_clean_result(draws, clock, reader):
    dates, spelling = CLOCKS[clock], draws.draw(st.sampled_from(SPELLINGS[clock]))
    shuffled = np.random.default_rng(0).permutation(120)
    rows = draws.draw(st.sampled_from([range(120), range(119, -1, -1), shuffled]))
    texts = [date.strftime(spelling).format(q=date.quarter) for date in dates]
    lines = ["Date,flow", *(f'"{texts[row]}",{NOISE[row]}' for row in rows)]
    data = READERS[reader](io.BytesIO("\r\n".join(lines).encode("utf-8-sig")))

    found, clean = (gs.forecast(x, 3, **QUICK) for x in (data, NOISE))
    np.testing.assert_array_equal(found.pointwise, clean.pointwise)
    assert as_dates(found.at) == list(dates[120:])
    assert gs.trend(data, gs.Polynomial(1), at_labels=texts[17], **QUICK).positions == [17]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([f"{month:02}/01/2016" for month in range(1, 13)], "month first or day first"),
        ([f"Dez. 20{year}" for year in range(10, 22)], "'Dez. 2010' is in no form"),
    ],
)
def test_text_that_cannot_be_read_for_certain_is_not_used(texts, cause):
    for data in (pd.Series(NOISE[:12], texts), pl.DataFrame({"date": texts, "x": NOISE[:12]})):
        with pytest.warns(gs.DataWarning, match=f"dates .* were not used, because .*{cause}"):
            assert gs.fit(data).mean == gs.fit(NOISE[:12]).mean


@pytest.mark.parametrize("stray", ["Total", "2016-02-30"])
def test_a_row_that_is_no_date_is_named(stray):
    frame = pd.DataFrame({"day": [f"2016-02-{day}" for day in range(11, 22)] + [stray]})
    frame["x"] = NOISE[:12]
    with pytest.raises(ValueError, match=f"'{stray}', in row 11, is no date"):
        gs.fit(frame)
    with pytest.warns(gs.DataWarning, match=f"not used, because '{stray}', in row 11"):
        gs.fit(frame.set_index("day"))

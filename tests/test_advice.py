"""Following a message's advice works. Each test takes the arguments from the message itself."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import ar_series

QUICK = {"n_resamples": 49, "rng": 1}
NOISE = ar_series([0.3], (3, 120))
MONTHS = pd.date_range("2007", periods=120, freq="MS")
_VALUE = r"\[[^\]]*\]|'[^']*'|\"[^\"]*\"|gpusieve\.\w+\([^)]*\)|True|\d+"
_ARGUMENT = rf"\b(by|columns|time|nan_policy|scheme|differences|log|transform|axis)=({_VALUE})"


def follow(call, steps=3):
    """The result, once no message is left, and the arguments that were advised on the way."""
    options = {}
    for _ in range(steps + 1):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", gs.SieveWarning)
                return call(**options), options
        except (ValueError, TypeError, gs.SieveWarning) as message:
            text = str(message)
        first_choice = re.split(r"\. If it is not| or (?=\w+=)", text)[0]
        advised = {k: eval(v, {"gpusieve": gs}) for k, v in re.findall(_ARGUMENT, first_choice)}
        assert any(options.get(k) != v for k, v in advised.items()), text
        options |= advised
    raise AssertionError(f"messages are left after {options}")


def stacked(**more):
    rows = [pd.DataFrame({"date": MONTHS, "x": own, **more}) for own in NOISE]
    return pd.concat(rows, ignore_index=True)


TABLES = {
    "a text key": (stacked().assign(id=np.repeat(list("abc"), 120)), {"by": "id"}),
    "a key of numbers": (stacked().assign(firm=np.repeat([7, 8, 9], 120)), {"by": "firm"}),
    "a key and a note": (
        stacked(note="dry").assign(id=np.repeat(list("abc"), 120)),
        {"by": "id", "columns": ["x"]},
    ),
    "two keys": (
        stacked().assign(sex=np.repeat(list("fmf"), 120), site=np.repeat(list("nns"), 120)),
        {"by": ["sex", "site"]},
    ),
    "short years": (
        pd.DataFrame(
            {"firm": np.repeat([1, 2, 3], 120), "year": [*range(120)] * 3, "x": NOISE.ravel()}
        ),
        {"by": "firm"},
    ),
    "no times": (
        pd.DataFrame({"id": np.repeat(list("abc"), 120), "x": NOISE.ravel()}),
        {"by": "id"},
    ),
    "a stacked index": (
        pd.DataFrame(NOISE.T, MONTHS, pd.Index(list("abc"), name="id")).stack(),
        {"by": "id"},
    ),
    "a note": (pd.DataFrame({"date": MONTHS, "x": NOISE[0], "note": "dry"}), {"columns": ["x"]}),
    "two dates": (
        pd.DataFrame({"from": MONTHS, "to": MONTHS.shift(1), "x": NOISE[0]}),
        {"time": "from", "columns": ["x"]},
    ),
    "a day that does not exist": (
        pd.DataFrame({"year": MONTHS.year, "month": MONTHS.month, "day": 30, "x": NOISE[0]}),
        {"time": ["year", "month"]},
    ),
    "an absent month": (pd.Series(NOISE[0], MONTHS).drop(MONTHS[5]), {"nan_policy": "omit"}),
}


@pytest.mark.parametrize(
    "call", [gs.bootstrap, gs.trend_test, lambda x, **k: gs.forecast(x, 2, **k)]
)
@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_read_by_following_its_messages(name, call):
    table, expected = TABLES[name]
    assert follow(lambda **options: call(table, **QUICK, **options))[1] == expected


def test_a_second_date_beside_the_time_points_to_columns():
    table = TABLES["two dates"][0]
    assert follow(lambda **options: gs.fit(table, time="to", **options))[1] == {"columns": ["x"]}


def test_a_ragged_long_table_is_lined_up_for_a_trend():
    table = TABLES["a text key"][0][:-30]
    options = follow(lambda **options: gs.trend(table, gs.Polynomial(1), **QUICK, **options))[1]
    assert options == {"by": "id", "nan_policy": "omit"}


def long_memory(length=3000):
    spectrum = np.fft.rfft(ar_series([0], length))
    spectrum[1:] *= np.arange(1, len(spectrum)) ** -0.3
    return np.fft.irfft(spectrum)


def test_long_memory_leads_to_its_scheme_in_a_forecast_and_among_gaps():
    data = long_memory()
    _, options = follow(lambda **more: gs.forecast(data, 2, differences=0, **QUICK, **more))
    assert options == {"scheme": gs.FractionalSieve()}
    data[100::300] = np.nan
    _, options = follow(lambda **more: gs.bootstrap(data, **QUICK, **more))
    assert options == {"nan_policy": "omit", "scheme": gs.FractionalSieve()}


def test_a_persistent_series_is_never_told_to_pass_what_it_has():
    persistent = ar_series([0.98], (30, 400))
    assert gs.forecast(persistent, 2, axis=1, **QUICK).flags == {}
    walk = persistent[0].cumsum()
    _, options = follow(lambda **more: gs.forecast(walk, 2, **QUICK, **{"differences": 0} | more))
    assert options == {"differences": "auto"}


def test_a_season_growth_and_a_band_below_zero_are_mended_as_advised():
    wave = pd.Series(NOISE[0] + 3 * np.cos(np.arange(120) * np.pi / 6), MONTHS)
    assert follow(lambda **more: gs.trend(wave, **QUICK, **more))[1] == {
        "scheme": gs.Sieve(season=12)
    }
    growth = np.exp(np.arange(60) / 10 + NOISE[0, :60] / 1000)
    assert follow(lambda **more: gs.forecast(growth, 2, **QUICK, **more))[1] == {"log": True}
    small = 0.1 + np.abs(NOISE[0].cumsum() - NOISE[0].sum())
    _, options = follow(lambda **more: gs.forecast(small, 2, differences=1, **QUICK, **more))
    assert options == {"transform": "sqrt"}


def test_a_transposed_array_and_a_scheme_that_is_not_joint_are_mended_as_advised():
    with (
        pytest.warns(gs.DataWarning, match="pass axis="),
        pytest.raises(ValueError, match="axis=1"),
    ):
        gs.fit(NOISE[:2])
    assert len(gs.fit(NOISE[:2], axis=1)) == 2
    options = {"scheme": gs.Sieve()} | QUICK
    result, _ = follow(
        lambda **more: gs.bootstrap(NOISE.T, gs.stats.covariance(), **options | more)
    )
    assert isinstance(result.model, gs.VARModel)

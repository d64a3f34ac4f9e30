import pickle

import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import ar_series
from tests.inference.forecasts.test_averaged import dated, growing_sales

QUICK = {"n_resamples": 256, "rng": 1}


def test_series_of_different_lengths_and_calendars_go_in_one_call():
    quarters = dated(4 * np.cos(np.arange(48) * np.pi / 2) + ar_series([0], 48), "QS")
    data = {"a": dated(growing_sales(48)), "b": quarters, "c": dated(growing_sales(100, 1))}
    result = pickle.loads(pickle.dumps(gs.forecast(data, 3, **QUICK)))
    assert result.season.tolist() == [12, 4, 12]
    for row, (name, series) in enumerate(data.items()):
        alone = gs.forecast(series, 3, **QUICK)
        pd.testing.assert_series_equal(
            result.to_frame().estimate[name],
            alone.to_frame().estimate,
            check_freq=False,
            check_names=False,
        )
        np.testing.assert_array_equal(result.to_xarray().time.sel(series=name), alone.at)
        assert result.description[row] == alone.description
        assert len(result.plot(series=name).lines[0].get_xdata()) == len(series)
    assert "b: 2002-01-01" in repr(result)
    assert "a season for 3" in repr(result)


def test_plain_arrays_of_different_lengths_continue_their_own_positions():
    with pytest.warns(gs.DataWarning, match="left out"):
        result = gs.forecast([gs.datasets.nile(), gs.datasets.lake_huron(), [1.0, 2.0]], 2, **QUICK)
    assert result.at.tolist() == [[100, 101], [98, 99], [2, 3]]
    assert np.isnan(result.estimate).all(axis=1).tolist() == [False, False, True]


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
def test_series_with_gaps_of_their_own_get_the_forecasts_that_they_have_alone(rng):
    sales = [growing_sales(72, seed) for seed in range(4)]
    data = np.vstack([ar_series([0.5, 0.3], (6, 72)), *sales])
    data[rng.random(data.shape) < 0.12] = np.nan
    data[::2, -2] = np.nan
    data[:, [0, -1]] = np.vstack([np.ones((6, 2)), [row[[0, -1]] for row in sales]])
    frame = pd.DataFrame(data.T, pd.date_range("2000", periods=72, freq="MS"))

    together = gs.forecast(frame, 5, nan_policy="omit", **QUICK)
    assert np.isnan(together.season).tolist() == [True] * 6 + [False] * 4
    for column in frame:
        # The empty columns keep its place among the series, and so its random stream.
        others_empty = frame[[column]].reindex(columns=frame.columns)
        alone = gs.forecast(others_empty, 5, nan_policy="omit", **QUICK)
        assert alone.description[column] == together.description[column]
        np.testing.assert_allclose(
            np.array(alone.pointwise)[:, column], np.array(together.pointwise)[:, column], rtol=1e-9
        )

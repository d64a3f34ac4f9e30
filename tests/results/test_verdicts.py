"""What the results of compare, change_points and unit_root_test all do."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import ar_series

VALUES = ar_series([0.3], (12, 60)).T + 8 * (np.arange(60) >= 25)[:, None] * (
    np.arange(12) % 2 == 0
)
DATES = pd.date_range("1990", periods=60, freq="YS")
SHAPES = {
    "one series": pd.Series(VALUES[:, 0], DATES),
    "a few": pd.DataFrame(VALUES[:, :2], DATES),
    "many": VALUES,
    "a field": VALUES.reshape(60, 3, 4),
}
CALLS = {
    "compare": lambda data, **options: gs.compare(data[:25], data[25:], ["mean", "std"], **options),
    "change_points": gs.change_points,
    "unit_root_test": gs.unit_root_test,
}


@pytest.mark.filterwarnings("ignore::gpusieve.SieveWarning")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("call", CALLS)
def test_a_result_is_stored_whole_exported_and_drawn(call, shape):
    result = CALLS[call](SHAPES[shape], n_resamples=199, rng=1)
    stored = pickle.dumps(result)
    assert b"gpusieve." not in stored  # no inner class
    again = pickle.loads(stored)
    assert repr(again) == repr(result)
    assert "<table>" in again._repr_html_()
    pd.testing.assert_frame_equal(again.to_frame(), result.to_frame())
    np.testing.assert_array_equal(again.to_xarray().pvalue, result.pvalue)
    assert again.plot().has_data()
    plt.close("all")

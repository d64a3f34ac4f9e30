"""Every call on many series at once."""

import pickle
import warnings

import numpy as np
import pytest

import gpusieve as gs
from tests.helpers import ar_series
from tests.procedures.test_trend_test import QUICK, messy

CALLS = {
    "kernel": lambda data, **more: gs.trend(data, at=[3, 20, 40], **more),
    "line": lambda data, **more: gs.trend(data, gs.Polynomial(1), **more),
    "pilot": lambda data, **more: gs.trend(data, gs.Kernel(0.2), noise="pilot", **more),
    "forecast": lambda data, **more: gs.forecast(data, 3, **more),
    "order": gs.select_order,
    "linearity": gs.linearity_test,
    "normality": gs.normality_test,
}


@pytest.mark.parametrize("name", CALLS)
def test_each_of_many_series_gets_the_result_that_it_gets_beside_any_others(backend, name):
    field, options = (
        messy()[:, ::3, :3],
        {"nan_policy": "omit", "backend": backend, "n_resamples": 39, "rng": 1},
    )
    field[:, 1, 1], field[:, 0, 2] = (
        ar_series([0.2, -0.6], 50),
        30 * np.sin(np.arange(50) / 5) + ar_series([0], 50),
    )
    field[2:, 1, 2] = np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.SieveWarning)
        result = CALLS[name](field, **options)
        many = pickle.loads(pickle.dumps(result)).to_xarray()
        first = CALLS[name](field[:, 0, 0], **options).to_xarray()
        alone = CALLS[name](field.where(field.lon == 10), **options).to_xarray()
    for key in first.data_vars:
        own = many[key][0, 0].values
        np.testing.assert_allclose(own[~np.isnan(own)], first[key], rtol=1e-9)
        both = alone[key][:, 1].values
        np.testing.assert_allclose(many[key][:, 1][..., : both.shape[-1]], both, rtol=1e-9)
        assert np.isnan(many[key][1, [0, 2]]).all()
    assert "left out" in result.flags[0, 20]
    assert result.plot(series=(0, 10)).has_data()
    assert "flagged" in repr(result)


def test_series_that_do_not_share_their_times_are_told_how_to():
    with pytest.raises(ValueError, match="share their times"):
        gs.trend([gs.datasets.nile(), gs.datasets.lake_huron()])
    ragged = gs.select_order([gs.datasets.nile(), gs.datasets.lake_huron()[:40]], **QUICK)
    assert np.isnan(ragged.criterion).sum(axis=1).tolist() == [0, 7]

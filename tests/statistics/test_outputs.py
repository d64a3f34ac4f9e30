import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import assert_matches_reference
from tests.results.test_export import FIELD

QUICK = {"n_resamples": 49, "rng": 1}
FLAT = FIELD.values.reshape(6, 200)


def ends(x):
    return {"least": x.min(), "greatest": x.max()}


@pytest.mark.parametrize(
    "function",
    [
        ends,
        lambda x: pd.Series(ends(x)),
        lambda x: dict(sorted(ends(x).items(), reverse=bool(x[0] == FLAT[0, 0]))),
        lambda x, axis: {"least": x.min(axis=axis), "greatest": x.max(axis=axis)},
    ],
)
def test_a_functions_names_become_labels(kernels, function):
    result = assert_matches_reference(kernels, FLAT[0], function, rng=1, n_resamples=49)
    plain = gs.bootstrap(FLAT[0], [min, max], **QUICK)
    assert result.labels == ("least", "greatest")
    np.testing.assert_allclose(result.bootstrap_distribution, plain.bootstrap_distribution)
    assert result.to_xarray().estimate.sel(output="greatest") == FLAT[0].max()
    assert result.plot().has_data()


def test_names_that_change_or_hold_arrays_are_refused():
    with pytest.raises(ValueError, match="same names"):
        gs.bootstrap(FLAT[0], lambda x: {round(x[0]): 1.0}, **QUICK)
    with pytest.raises(ValueError, match="one number under each name"):
        gs.bootstrap(FLAT[0], lambda x: {"a": x[:2]}, **QUICK)


def test_two_lambdas_get_two_labels():
    result = gs.bootstrap(FLAT[0], [lambda x: x.std(), lambda x: x.mean()], **QUICK)
    assert result.labels == ("statistic", "statistic (2)")
    assert result.to_frame().loc["statistic (2)", "estimate"] == pytest.approx(FLAT[0].mean())

import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import ar_series, assert_matches_reference


def test_a_series_never_depends_on_its_neighbours(backend):
    a, b, c = ar_series([0.5], 300), ar_series([0.2, -0.5, 0.4], 300, 1), ar_series([0], 300, 2)

    def run(data):
        result = gs.bootstrap(
            data, ["mean", "median", "var"], n_resamples=40, rng=1, backend=backend
        )
        return np.concatenate(
            [result.bootstrap_distribution, np.stack(result.confidence_interval, -1)], -1
        )

    panel = run(np.column_stack([a, b, c]))
    np.testing.assert_array_equal(panel[0], run(a))
    np.testing.assert_array_equal(panel[2], run([b[:50], a[:70], c])[2])
    assert not np.array_equal(*run([a, a]))


def test_panels_agree_across_backends(kernels):
    data = [
        ar_series(a, n, n) for a, n in [([0], 90), ([0.6], 3000), ([0.3, -0.4], 90), ([0.95], 3000)]
    ]
    assert_matches_reference(
        kernels, data, ["mean", "median", gs.stats.autocorrelation(2), gs.stats.ecdf(0)]
    )


def test_flat_and_broken_series_are_flagged_and_spoil_no_other():
    good = pd.DataFrame(ar_series([0.5], (4, 80)).T, columns=list("abcd"))
    with pytest.warns(gs.DataWarning, match="Series '[bc]'"):
        result = gs.bootstrap(good.assign(b=1.0, c=np.nan), nan_policy="omit", rng=1)
    assert set(result.flags) == {"b", "c"}
    assert result.model[2] is None
    frame = result.to_frame()
    assert frame.loc["c"].isna().all(axis=None)
    pd.testing.assert_frame_equal(
        frame.loc[["a", "d"]], gs.bootstrap(good, rng=1).to_frame().loc[["a", "d"]]
    )

"""Bands that are found at a few points and interpolated, against those found at every point."""

import numpy as np
import pytest

import gpusieve as gs
from gpusieve.trends import kernel
from gpusieve.trends.anchors import choose_anchors
from tests.helpers import ar_series

LENGTH = 1500
TIMES = np.arange(LENGTH)
CURVED = 3 * np.sin(TIMES / 250) + ar_series([0.5], (2, LENGTH)) * (1 + TIMES / LENGTH)


@pytest.mark.parametrize(
    ("data", "smoother", "options"),
    [
        (CURVED[0], gs.Kernel(0.1), {}),
        (CURVED.T, gs.Kernel(0.15, "epanechnikov", degree=1), {}),
        (np.where(TIMES % 7 == 3, np.nan, CURVED[0]), gs.Kernel(0.1), {"nan_policy": "omit"}),
        (CURVED[0] + np.cos(TIMES * np.pi / 6), gs.Kernel(0.1), {"scheme": gs.Sieve(season=12)}),
    ],
)
def test_the_estimate_is_exact_and_the_bands_are_within_two_percent(
    data, smoother, options, monkeypatch
):
    at = np.random.default_rng(0).permutation(LENGTH)[:400]
    options = options | {"at": at, "n_resamples": 4999, "rng": 1}
    quick = gs.trend(data, smoother, **options)
    monkeypatch.setattr(kernel, "choose_anchors", lambda *_: None)
    exact = gs.trend(data, smoother, **options)

    np.testing.assert_allclose(quick.estimate, exact.estimate, atol=1e-9)
    assert not np.array_equal(quick.standard_error, exact.standard_error)
    for level, simultaneous in [(0.95, False), (0.95, True), (0.8, False)]:
        low, high = exact.interval(level, simultaneous=simultaneous)
        errors = np.subtract(quick.interval(level, simultaneous=simultaneous), [low, high])
        assert np.abs(errors / (high - low)).max() < 0.02


def test_nothing_is_interpolated_across_a_break_in_the_points_or_near_a_long_gap():
    observed = np.ones(LENGTH, bool)
    anchors = choose_anchors(np.r_[0:200, 900:1100], observed, 0.1)
    assert {0, 199, 900, 1099} <= set(anchors)
    assert len(anchors) < 400 / 10

    observed[700:760] = False
    assert choose_anchors(TIMES, observed, 0.1) is None

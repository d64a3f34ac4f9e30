import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gpusieve.intervals.differences import Differences, reaches_of_difference, rung_levels

LEVELS = rung_levels(0.95, 9999)
SCORES = stats.norm.ppf((1 + LEVELS) / 2)


def normal(deviation):
    return np.broadcast_to(deviation * SCORES, (1, 1, 2, len(LEVELS)))


@given(st.floats(-3.2, 3.2), st.floats(-1, 0.9))
def test_normal_errors_give_the_z_test(score, correlation):
    deviation = np.sqrt(4 + 9 - 12 * correlation)
    reaches = reaches_of_difference(normal(2), normal(3), np.array([[correlation]]))
    differences = Differences(np.array([score * deviation]), reaches[0], LEVELS)
    assert differences.pvalues() == pytest.approx(2 * stats.norm.sf(abs(score)))
    expected = stats.norm.interval(0.88, score * deviation, deviation)
    np.testing.assert_allclose(differences.ends(0.88)[:, 0], expected, atol=1e-9)


def test_beyond_the_last_level_pvalues_keep_falling_but_stay_above_a_normals():
    scores = np.array([3.5, 5, 8])
    pvalues = Differences(scores, np.repeat(normal(1)[0], 3, axis=0), LEVELS).pvalues()
    assert (np.diff(pvalues) < 0).all()
    assert (pvalues > 2 * stats.norm.sf(scores)).all()


def test_the_low_end_takes_ys_reach_below_and_xs_above():
    skewed = normal(1) * np.array([[1], [4]])
    reaches = reaches_of_difference(skewed, normal(3), np.zeros((1, 1)))
    np.testing.assert_allclose(
        reaches[0, 0] / SCORES, np.broadcast_to([[5], [10**0.5]], reaches.shape[2:])
    )

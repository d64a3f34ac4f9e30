import numpy as np
import pytest

from gpusieve.intervals import bands


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(("sign", "expected"), [(0, [2, 6, 3]), (1, [2, 1, -1]), (-1, [0, 6, 3])])
def test_a_replicates_excess_is_its_farthest_output_on_the_wanted_side(
    monkeypatch, compiled, sign, expected
):
    if not compiled:
        monkeypatch.setattr(bands, "host_row_loops", lambda: None)
    values = np.array([[[12.0, 11, 9], [0, -3, -1.5]]])  # distances 2, 1, -1 and 0, -6, -3
    excess = bands._excess(values, np.array([[10.0, 0]]), np.array([[1.0, 2]]), sign)
    np.testing.assert_array_equal(excess, [expected])

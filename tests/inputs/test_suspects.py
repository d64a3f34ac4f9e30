import numpy as np
import pytest

import gpusieve as gs
from tests.times.test_axis import NOISE, QUICK


@pytest.mark.parametrize("code", [-999, -99.99, 9.97e36, 0])
def test_a_missing_value_code_is_warned_of(code):
    data = np.where(np.arange(120) % 50 == 7, code, 15 + 0.2 * NOISE)
    with pytest.warns(
        gs.DataWarning, match=f"Series 'b' repeats {code:g}.*missing".replace("+", ".")
    ):
        assert list(gs.bootstrap({"a": NOISE, "b": data}, **QUICK).flags) == ["b"]


def test_rain_and_yes_or_no_have_no_code():
    data = np.c_[np.maximum(NOISE, 0) ** 3, NOISE > 1, np.clip(NOISE + 97, 0, 99)]
    assert gs.bootstrap(data, **QUICK).flags == {}

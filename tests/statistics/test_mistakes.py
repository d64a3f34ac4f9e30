import numpy as np
import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import linked_columns
from tests.statistics.test_pairs import beta

FRAME = pd.DataFrame(linked_columns(3, 150) * [1, 40, 0.01] + [0, 900, 1], columns=list("abc"))
TWO = FRAME[["a", "b"]]
VECTOR = {"scheme": gs.VectorSieve(), "n_resamples": 199, "rng": 1}


@pytest.mark.parametrize("function", [beta, lambda x, y: x @ y, lambda x: x[:, 0] @ x[:, 1]])
def test_a_function_of_several_columns_is_pointed_to_the_joint_schemes(function):
    with pytest.raises(ValueError, match=r"several columns.*VectorSieve"):
        gs.bootstrap(TWO, function)


def test_a_function_that_indexes_the_wrong_axis_is_not_silently_wrong():
    with pytest.warns(gs.DataWarning, match="several columns.*first values"):
        gs.bootstrap(TWO, lambda x: x[0].mean() - x[1].mean(), n_resamples=99)
    with pytest.warns(gs.DataWarning, match=r"first times.*\(columns, time\)"):
        gs.bootstrap(TWO, lambda x: x[:, 0].mean() - x[:, 1].mean(), **VECTOR)
    with pytest.raises(TypeError, match="several arguments"):
        gs.bootstrap(TWO, lambda x, y: x @ y, **VECTOR)
    with pytest.raises(TypeError, match=r"AttributeError.*\(columns, time\)"):
        gs.bootstrap(TWO, lambda x: x.a.corr(x.b), **VECTOR)
    with pytest.raises(ValueError, match=r"several columns.*gives NaN"), np.errstate(all="ignore"):
        gs.bootstrap(TWO, lambda x: np.mean(x[0] * x[1]) / np.std(x[0]))
    with pytest.raises(ZeroDivisionError):
        gs.bootstrap(TWO, lambda x: 1 / 0)
    assert not gs.bootstrap(TWO, lambda x: x[0], n_resamples=99).flags

import pandas as pd
import pytest

import gpusieve as gs
from tests.helpers import ar_series
from tests.times.test_axis import QUICK


def test_whole_numbers_that_are_positions_and_labels_can_be_told_apart():
    data, line = pd.Series(ar_series([0.5], 1200), range(850, 2050)), gs.Polynomial(1)
    with pytest.warns(gs.DataWarning, match="1000 is the row labelled 1850.*at_labels="):
        assert list(gs.trend(data, line, at=[1000, 1100], **QUICK).at) == [1850, 1950]
    assert list(gs.trend(data, line, at_labels=[1000, 1100], **QUICK).at) == [1000, 1100]
    assert list(gs.trend(data, line, at_positions=[1000, 1100], **QUICK).at) == [1850, 1950]
    for options, message in [
        ({"at_positions": [1900]}, "outside the sample"),
        ({"at_labels": [5]}, "outside the sample.*850 to 2049"),
        ({"at_positions": ["1900"]}, "whole numbers"),
        ({"at": [1], "at_labels": [900]}, "only one"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            gs.trend(data, gs.Kernel(), **options)

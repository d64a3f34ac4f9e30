"""The data that a trend or a forecast is drawn beside."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers, Times
from gpusieve.inputs.series import Sample
from gpusieve.times.axis import TimeAxis


class History(NamedTuple):
    values: Floats
    times: Times  # numbers or dates; NaN in `values` breaks the line where rows are absent
    at: Times  # those of the result's points
    time_name: Hashable  # None where the data had no times

    @classmethod
    def of(cls, sample: Sample, times: TimeAxis, labels: Any, positions: Integers) -> "History":
        """`labels` are those of the points, if they have any."""
        rows = np.maximum.accumulate(sample.rows)
        known = None if labels is None else times.for_plots()
        if known is None:
            return cls(sample.values[0].copy(), rows, positions, None)
        at = np.asarray(times.for_plots(labels))
        return cls(sample.values[0].copy(), known[rows], at, times.name or "time")

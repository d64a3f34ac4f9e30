"""The data that a trend, a slope or a forecast is drawn beside."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers, Times
from gpusieve.inputs.series import Data, step_times
from gpusieve.results.layout import by_series
from gpusieve.times.axis import TimeAxis

MOST_PANELS = 6  # series that are each drawn with their data


class History(NamedTuple):
    values: Floats
    times: Times  # numbers or dates; NaN in `values` breaks the line where rows are absent
    at: Times  # those of the result's points
    time_name: Hashable  # None where the data had no times

    @classmethod
    def of(cls, data: Data, times: TimeAxis, labels: Any, positions: Integers) -> "History":
        """`labels` are those of the points, if they have any."""
        samples = data.samples
        rows = np.maximum.accumulate(data.samples[0].rows)
        values = by_series(
            data.grid,
            [sample.positions for sample in samples],
            [sample.values.copy() for sample in samples],
        )
        continued = positions.max() < times.length or times.following(1) is not None
        known = times.for_plots() if labels is not None and continued else None
        if known is None:
            return cls(values, rows, positions, None)
        return cls(values, known[rows], np.asarray(times.for_plots(labels)), times.name or "time")


class Drawn(NamedTuple):
    """A series that its line is drawn through."""

    values: Floats
    times: Times
    spans: Floats  # the same times, in the slope's unit
    time_name: Hashable

    @classmethod
    def of(cls, values: Floats, times: TimeAxis, rows: Integers, spans: Floats) -> "Drawn":
        """`rows` are those of the steps, and -1 where there is none."""
        present = rows >= 0
        known = times.for_plots()
        shown = rows[present] if known is None else known[rows[present]]
        name = None if known is None else times.name or "time"
        return cls(values[present], shown, spans[present], name)


def drawn_series(
    data: Data | None, true_times: bool = False, steps_per_unit: float = 1.0
) -> dict[int, Drawn]:
    """By position, the series that a plot can show, if they are at hand and few."""
    if data is None or len(data.names) > MOST_PANELS:
        return {}
    drawn = {}
    for sample in data.samples:
        for values, position in zip(sample.values, sample.positions.tolist(), strict=True):
            times = data.times_of(position)
            spans = step_times(sample, times, true_times) / steps_per_unit
            drawn[position] = Drawn.of(values, times, sample.rows, spans)
    return drawn

"""Takes one series, or some outputs, out of an estimate."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from gpusieve.arrays import rows_of
from gpusieve.intervals.distribution import Kept, Summarised
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.influence import InfluenceEstimate, Ranks
from gpusieve.intervals.scales import Scale


def one_series(part: BootstrapEstimate, row: int) -> BootstrapEstimate:
    plain = _plain_fields(part, slice(row, row + 1))
    if not isinstance(part, InfluenceEstimate) or row not in part.rows:
        return BootstrapEstimate(**plain)
    place, outputs = int(np.searchsorted(part.rows, row)), part.estimate.shape[1]
    own = slice(place, place + 1)
    return InfluenceEstimate(
        **plain,
        rows=np.zeros(1, np.int64),
        means=BootstrapEstimate(
            **_plain_fields(part.means, slice(place * outputs, own.stop * outputs))
        ),
        units=part.units[own],
        silent=part.silent[own],
        alone=part.alone,
        ranks=part.ranks and Ranks(part.ranks.ordered[own], part.ranks.probabilities),
    )


def some_outputs(part: BootstrapEstimate, outputs: slice) -> BootstrapEstimate:
    """Of an estimate whose scale is the same for all its outputs."""
    return replace(
        part,
        estimate=part.estimate[:, outputs],
        centre=part.centre[:, outputs],
        values=part.values.rows(outputs),
        studentizer=None if part.studentizer is None else part.studentizer[:, outputs],
        pivots=None if part.pivots is None else part.pivots.rows(outputs),
    )


def _plain_fields(part: BootstrapEstimate, rows: slice) -> dict[str, Any]:
    def taken(value: Any) -> Any:
        if isinstance(value, Kept):
            return replace(value, values=value.values[rows])
        if isinstance(value, Summarised):
            return replace(value, summary=value.summary.take(rows))
        if isinstance(value, Scale):  # a bound with one axis is by output
            return Scale._make(
                rows_of(item, rows) if getattr(item, "ndim", 0) == 2 else item for item in value
            )
        return rows_of(value, rows) if isinstance(value, np.ndarray) else value

    return {field.name: taken(getattr(part, field.name)) for field in fields(BootstrapEstimate)}

"""Takes one series, or some outputs, out of an estimate."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from gpusieve.arrays import rows_of
from gpusieve.intervals.distribution import Kept, Summarised
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.influence import InfluenceEstimate, Ranks
from gpusieve.intervals.scales import Scale


def one_series(resampled: BootstrapEstimate, row: int) -> BootstrapEstimate:
    plain = _plain_fields(resampled, slice(row, row + 1))
    if not isinstance(resampled, InfluenceEstimate) or row not in resampled.rows:
        return BootstrapEstimate(**plain)

    place = int(np.searchsorted(resampled.rows, row))
    series = slice(place, place + 1)
    outputs = resampled.estimate.shape[1]
    means = _plain_fields(resampled.means, slice(place * outputs, (place + 1) * outputs))
    ranks = resampled.ranks
    return InfluenceEstimate(
        **plain,
        rows=np.zeros(1, np.int64),
        means=BootstrapEstimate(**means),
        units=resampled.units[series],
        silent=resampled.silent[series],
        alone=resampled.alone,
        ranks=ranks and Ranks(ranks.ordered[series], ranks.probabilities),
    )


def some_outputs(resampled: BootstrapEstimate, outputs: slice) -> BootstrapEstimate:
    """Of an estimate whose scale is the same for all its outputs."""
    return replace(
        resampled,
        estimate=resampled.estimate[:, outputs],
        centre=resampled.centre[:, outputs],
        values=resampled.values.rows(outputs),
        studentizer=None if resampled.studentizer is None else resampled.studentizer[:, outputs],
        pivots=None if resampled.pivots is None else resampled.pivots.rows(outputs),
    )


def _plain_fields(resampled: BootstrapEstimate, rows: slice) -> dict[str, Any]:
    def taken(value: object) -> object:
        if isinstance(value, Kept):
            return replace(value, values=value.values[rows])
        if isinstance(value, Summarised):
            return replace(value, summary=value.summary.take(rows))
        if isinstance(value, Scale):  # a bound with one axis is by output
            return Scale._make(
                rows_of(bound, rows) if isinstance(bound, np.ndarray) and bound.ndim == 2 else bound
                for bound in value
            )
        return rows_of(value, rows) if isinstance(value, np.ndarray) else value

    return {
        field.name: taken(getattr(resampled, field.name)) for field in fields(BootstrapEstimate)
    }

"""A regression's design, and its alignment with the data."""

from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.foreign import is_instance
from gpusieve.inputs.labels import Labels
from gpusieve.inputs.options import check_numbers
from gpusieve.inputs.series import Sample
from gpusieve.inputs.tables import take_apart, time_axis
from gpusieve.times.axis import TimeAxis


class Design(NamedTuple):
    values: Floats  # (rows as given, columns)
    names: tuple[str, ...]
    labels: Labels | None = None

    @classmethod
    def read(cls, design: Any) -> "Design":
        if isinstance(design, Design):
            return design
        framed, labels = hasattr(design, "columns"), None
        names: tuple[str, ...] = ()
        if framed or is_instance(design, "pandas", "Series") or hasattr(design, "dims"):
            columns, labels, grid = take_apart(design, None, None, "design", guess=False)
            values, names = frozen(columns.T.copy()), tuple(map(str, grid.names)) * framed
        else:
            values = np.atleast_1d(check_numbers("design", design, max_dimensions=2))
            values = values.reshape(len(values), -1)
        if not values.size:
            raise ValueError(f"design must have at least one value; got shape {values.shape}")
        if len(set(names)) != values.shape[1]:
            names = tuple(f"x{k}" for k in range(values.shape[1]))
        return cls(values, names, labels)

    def placed(self, sample: Sample, times: TimeAxis) -> "Design":
        """With a row for each of the sample's steps."""
        values = self.values[self._rows_for(times)]
        faulty = ~np.isfinite(values).all(axis=1)
        if faulty.any():
            place = times.describe(int(faulty.argmax()))
            raise ValueError(f"design must be finite; got NaN or infinity for the data's {place}")
        placement = sample.placement
        return Design(values if placement is None else placement.spread(values), self.names)

    def _rows_for(self, times: TimeAxis) -> Integers:
        labels = self.labels
        if labels is not None and labels.is_index and times.frame_index is not None:
            index = labels.values
            if index.equals(times.frame_index):
                return times.in_order(np.arange(len(index)))
            if (
                index.is_unique
                and index.dtype.kind in "iu"
                and times.frame_index.dtype.kind in "iu"
            ):
                rows = index.get_indexer(times.frame_index)  # as among the columns of one frame
                if (rows >= 0).all():
                    return times.in_order(rows)
        if labels is not None and not times.counts_rows:
            own = time_axis(self.values.T, labels, any_order=True)
            if not own.counts_rows:
                return times.matching_rows(own, "design")
        if len(self.values) != times.given_count:
            raise ValueError(
                f"design must have a row for each of the {times.given_count} points; "
                f"got {len(self.values)}"
            )
        return times.in_order(np.arange(len(self.values)))

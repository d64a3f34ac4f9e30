"""A regression's design, and its alignment with the data."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, frozen
from gpusieve.foreign import as_column, is_instance
from gpusieve.hints import SeriesData
from gpusieve.inputs.conversion import to_floats
from gpusieve.inputs.frame_tables import FrameLayout
from gpusieve.inputs.frames import Frame, codes_of
from gpusieve.inputs.labels import Labels, time_axis
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Sample
from gpusieve.inputs.tables import take_apart
from gpusieve.times.axis import TimeAxis

if TYPE_CHECKING:
    import pandas

_CATEGORICAL_TYPES = "CategoricalDtype", "Categorical", "Enum"


class Design(NamedTuple):
    values: Floats  # (rows as given, columns)
    names: tuple[str, ...]
    labels: Labels | None = None
    subject: str = "design"  # what errors call it
    present: Flags | None = None  # once placed, the steps that have a complete row

    @classmethod
    def read(cls, design: SeriesData, subject: str = "design") -> "Design":
        frame = Frame.of(_with_shared_index(design), subject)
        if frame is not None:
            values, names, labels = _from_frame(frame, subject)
        elif is_instance(design, "pandas", "Series") or hasattr(design, "dims"):
            values, names, labels = _from_labelled(design, subject)
        else:
            values = _from_array(design, subject)
            names = ()
            labels = None

        if not values.size:
            raise ValueError(f"{subject} must have at least one value; got shape {values.shape}")
        if len(set(names)) != values.shape[1]:
            names = tuple(f"x{k}" for k in range(values.shape[1]))
        return cls(frozen(values.copy()), names, labels, subject)

    def placed(
        self, sample: Sample, times: TimeAxis, further: int = 0, gaps: bool = False
    ) -> "Design":
        """With a row for each of the sample's steps and some further ones. NaN may be `gaps`."""
        values = self.values[self._rows_for(times, further)]
        faulty = (np.isinf(values) if gaps else ~np.isfinite(values)).any(axis=1)
        if faulty.any():
            place = times.describe(int(faulty.argmax()))
            advice = '. For gaps, pass nan_policy="omit"' * (self.subject == "X" and not gaps)
            raise ValueError(
                f"{self.subject} must be finite; got NaN or infinity for the data's {place}{advice}"
            )
        values = values if sample.placement is None else sample.placement.spread(values)
        present = (sample.rows >= 0) & ~np.isnan(values).any(axis=1)
        later = self.values[self._later_rows(times, further)]
        if not np.isfinite(later).all():
            raise ValueError(f"{self.subject} must be finite up to the last point asked for")
        return self._replace(values=np.concatenate([values, later]), labels=None, present=present)

    def _later_rows(self, times: TimeAxis, count: int) -> Integers:
        if count and self.labels is not None and not times.counts_rows:
            design_times = time_axis(self.values.T, self.labels, any_order=True)
            future = times.future(count)
            if future is not None and not design_times.counts_rows:
                return future.matching_rows(design_times, self.subject)
        if count and len(self.values) < times.given_count + count:
            raise ValueError(
                f"{self.subject} needs {times.given_count + count} rows to reach the last point "
                f"asked for; got {len(self.values)}"
            )
        return times.given_count + np.arange(count)

    def _rows_for(self, times: TimeAxis, further: int) -> Integers:
        labels = self.labels
        if labels is not None and labels.is_index and times.frame_index is not None:
            rows = _rows_by_index(labels.values, times.frame_index)
            if rows is not None:
                return times.in_order(rows)

        if labels is not None and not times.counts_rows:
            design_times = time_axis(self.values.T, labels, any_order=True)
            if not design_times.counts_rows:
                return times.matching_rows(design_times, self.subject)

        spare = len(self.values) - times.given_count
        if spare < 0 or (spare > 0 and not further):
            raise ValueError(
                f"{self.subject} must have a row for each of the {times.given_count} points; "
                f"got {len(self.values)}"
            )
        return times.in_order(np.arange(times.given_count))


def _with_shared_index(design: Any) -> Any:
    """A dict of pandas Series with one index becomes a frame, so that its labels count."""
    columns = list(design.values()) if isinstance(design, Mapping) else []
    if not columns or not all(is_instance(column, "pandas", "Series") for column in columns):
        return design
    if not all(column.index.equals(columns[0].index) for column in columns):
        return design
    return sys.modules["pandas"].DataFrame(dict(design))


def _from_frame(frame: Frame, subject: str) -> tuple[Floats, tuple[str, ...], Labels | None]:
    layout = FrameLayout.of(frame, Selection(), guess=False)
    for k in layout.series:
        _check_not_categorical(frame.columns[k], f"column {frame.headings[k]!r} of {subject}")
    return layout.values(advise=False).T, tuple(map(str, layout.grid.names)), layout.labels


def _from_labelled(design: Any, subject: str) -> tuple[Floats, tuple[str, ...], Labels | None]:
    """From a pandas Series or a DataArray."""
    if is_instance(design, "pandas", "Series"):
        named = subject if design.name is None else f"{subject}, {design.name!r},"
        _check_not_categorical(design, named)
    columns, labels, grid = take_apart(design, Selection(), subject)
    names = () if grid.name is None else tuple(map(str, grid.names))
    return columns.T, names, labels


def _from_array(design: SeriesData, subject: str) -> Floats:
    values = np.atleast_1d(to_floats(design, subject))
    if values.ndim > 2:
        raise ValueError(f"{subject} must have at most 2 dimensions; got shape {values.shape}")
    return values if values.ndim == 2 else values[:, None]


def _rows_by_index(index: "pandas.Index", data_index: "pandas.Index") -> Integers | None:
    """As among the columns of one frame; None where the indexes do not settle it."""
    if index.equals(data_index):
        return np.arange(len(index))
    if index.is_unique and index.dtype.kind in "iu" and data_index.dtype.kind in "iu":
        rows = index.get_indexer(data_index)
        if (rows >= 0).all():
            return rows
    return None


def _check_not_categorical(column: Any, subject: str) -> None:
    """Codes of over two categories would get one slope, and text cannot be regressed on."""
    is_categorical = type(getattr(column, "dtype", None)).__name__ in _CATEGORICAL_TYPES
    values = as_column(column).values
    is_text = len(values) > 0 and all(isinstance(value, str) for value in values[:9])
    count = codes_of(values).max(initial=-1) + 1 if is_categorical or is_text else 0
    if (is_categorical and count > 2) or (is_text and 3 * count <= len(values)):
        raise TypeError(
            f"{subject} holds categories. Give each its own column, as pandas.get_dummies(X, "
            "drop_first=True) and Polars' to_dummies do; or if they are amounts, make them numbers"
        )

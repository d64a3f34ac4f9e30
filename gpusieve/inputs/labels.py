"""The labels of a container's rows, from its index or from `time=`, and the axis that they make."""

import re
import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.foreign import Column, as_column, is_instance, with_numpy_dates
from gpusieve.times.axis import YEARS, TimeAxis
from gpusieve.times.parts import calendar_parts, joined_dates
from gpusieve.times.reading import holds_dates, missing_times, names_ages, names_time, read_stamps
from gpusieve.times.stamps import Ages, Stamps

if TYPE_CHECKING:
    import pandas

_PART_OF_TIME = "year|week|date|day|dayofyear|month|time|hour|minute|second"


class Labels(NamedTuple):
    values: Any
    name: Hashable
    subject: str  # what messages call them
    is_index: bool = False
    units: str = ""  # those of an xarray coordinate

    @property
    def are_times(self) -> bool:
        """An index may only count or name the rows."""
        if not self.is_index:
            return True
        is_flat = getattr(self.values, "nlevels", 1) == 1
        return is_flat and (names_time(self.name) or holds_dates(self.values))


def time_axis(
    values: Floats,
    labels: Labels,
    frame_index: "pandas.Index | None" = None,
    any_order: bool = False,
) -> TimeAxis:
    """`frame_index` is that of pandas data, whether or not it is the time."""
    stamps, rows = read_labels(values, labels)
    times = TimeAxis.of(stamps, labels.subject, labels.is_index and not any_order)
    if blank_rows := values.shape[1] - len(rows):
        times = replace(times, order=times.in_order(rows), blank_rows=blank_rows)
    if frame_index is not None and len(frame_index) == times.given_count:
        times = replace(times, frame_index=frame_index)
    return times


def read_labels(values: Floats, labels: Labels) -> tuple[Stamps, Integers]:
    """The stamps, in the order given, and the rows that have them.

    Rows with neither a time nor a value, as spreadsheets leave them, are passed over.
    """
    source = labels.values
    if is_instance(source, "pandas", "Index"):
        source = with_numpy_dates(source)
        missing = np.zeros(len(source), bool) if source.nlevels > 1 else np.asarray(source.isna())
    else:
        source = as_column(source)
        missing = missing_times(source.values)
    if missing.shape != values.shape[1:]:
        raise ValueError(
            f"time must have one value for each of the {values.shape[1]} points; "
            f"got shape {missing.shape}"
        )

    rows = np.flatnonzero(~missing)
    if missing.any():
        orphans = np.flatnonzero(missing & ~np.isnan(values).all(axis=0))
        if len(orphans):
            raise ValueError(
                f"{labels.subject} has a missing label, at position {orphans[0]}; drop the rows "
                "that have none"
            )
        if isinstance(source, Column):
            clock = None if source.clock is None else source.clock[rows]
            source = Column(source.values[rows], clock, source.zone)
        else:
            source = source[rows]

    if names_ages(labels.units) and as_column(source).values.dtype.kind in "iuf":
        ages = as_column(source).values
        shown = ages if isinstance(source, Column) else source
        return Ages.of(shown, labels.name, ages, labels.units), rows
    return read_stamps(source, labels.name, labels.subject, labels.is_index), rows


def given_times(time: Any, index: Any, columns: Sequence[Hashable]) -> Labels:
    """`time` is an array, or names the index or one of its levels."""
    if np.ndim(time) == 0:
        levels = [name for name in getattr(index, "names", ()) if name is not None]
        if time not in levels:
            names = [*columns, *levels]
            choices = f" or one of {names[:20]}" if names else ", as the data have no columns"
            raise ValueError(f"time must be an array of times{choices}; got {time!r}")
        if index.nlevels > 1:
            _refuse_panel(index, index.names.index(time), "data")
        time = index.get_level_values(time)
    units = ""
    if is_instance(time, "xarray", "DataArray") and time.ndim == 1:
        units = str(time.attrs.get("units", ""))
        time = time.to_index()
    elif is_instance(time, "pandas", "Series") or _holds_periods(time):
        time = sys.modules["pandas"].Index(time)
    return Labels(time, getattr(time, "name", None) or None, "time", units=units)


def index_times(index: Any, name: str) -> Labels | None:
    if index is None:
        return None
    if getattr(index, "nlevels", 1) > 1:
        index = _flattened(index, name)
    if is_instance(index, "pandas", "CategoricalIndex"):
        index = sys.modules["pandas"].Index(index.to_numpy(), name=index.name)
    return Labels(index, getattr(index, "name", None), f"the time index of {name}", is_index=True)


def _holds_periods(time: Any) -> bool:
    listed = isinstance(time, list | tuple | np.ndarray) and len(time) > 0
    return listed and is_instance(time[0], "pandas", "Period")


def _flattened(index: "pandas.MultiIndex", name: str) -> "pandas.Index":
    """A MultiIndex that describes one series, as one level if it can be."""
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    varying = [k for k, level in enumerate(levels) if level.nunique() > 1]
    if len(varying) < 2:
        return levels[varying[0] if varying else 0]
    by_part = calendar_parts(list(index.names))
    fields = {field: index.names.index(level) for field, level in by_part.items()}
    if not fields and len(varying) == 2 and levels[varying[1]].nunique() == 12:
        fields = dict(zip(["year", "month"], varying, strict=True))
    if set(varying) <= set(fields.values()):
        parts = {field: levels[k].to_numpy() for field, k in fields.items()}
        dates = joined_dates(parts, np.logical_or.reduce([*map(missing_times, parts.values())]))
        if dates is not None and levels[fields["year"]].min() >= YEARS.start:
            return sys.modules["pandas"].Index(dates, name="time")
    dated = [k for k in varying if holds_dates(levels[k]) or names_time(index.names[k])]
    if dated and levels[dated[0]].is_unique:
        return levels[dated[0]]
    if not all(re.fullmatch(_PART_OF_TIME, str(index.names[k]).lower()) for k in varying):
        _refuse_panel(index, (dated or varying)[0], name)
    return index


def _refuse_panel(index: "pandas.MultiIndex", level: int, name: str) -> None:
    if index.get_level_values(level).is_unique:
        return
    others = [k if key is None else key for k, key in enumerate(index.names) if k != level]
    are_named = all(isinstance(key, str) for key in others)
    levels = others[0] if len(others) == 1 else others
    give = f"Pass by={levels!r}, or give" if are_named else "Give"
    raise ValueError(
        f"{name} is a stacked panel: its MultiIndex repeats each time for several series. "
        f"{give} each series a column with "
        f"{name}.unstack({levels!r})"
    )

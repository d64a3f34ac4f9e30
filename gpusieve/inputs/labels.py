"""Finds the times of a container: its index, a column, or what `time=` gives."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusieve.foreign import as_column, is_instance
from gpusieve.times.reading import (
    calendar_fields,
    holds_dates,
    joined_dates,
    missing_times,
    names_time,
)


class Labels(NamedTuple):
    values: Any
    name: Hashable
    subject: str  # what messages call them
    is_index: bool = False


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
    if is_instance(time, "xarray", "DataArray") and time.ndim == 1:
        time = time.to_index()
    elif is_instance(time, "pandas", "Series") or _holds_periods(time):
        time = sys.modules["pandas"].Index(time)
    return Labels(time, getattr(time, "name", None) or None, "time")


def index_times(index: Any, name: str) -> Labels | None:
    if index is None:
        return None
    if getattr(index, "nlevels", 1) > 1:
        index = _flattened(index, name)
    if is_instance(index, "pandas", "CategoricalIndex"):
        index = sys.modules["pandas"].Index(index.to_numpy(), name=index.name)
    return Labels(index, getattr(index, "name", None), f"the time index of {name}", is_index=True)


def time_columns(
    headings: Sequence[Hashable],
    columns: Sequence[Any],
    index: Any,
    time: Any,
    name: str,
    guess: bool,
) -> tuple[Labels | None, list[int]]:
    """A frame's times, and the columns that they came from."""
    if time is not None and (np.ndim(time) or time not in headings):
        own = getattr(time, "name", None)
        used = [k for k, key in enumerate(headings) if key == own and _equal(columns[k], time)]
        return given_times(time, index, headings), used
    found = [headings.index(time)] if time is not None else _dated(headings, columns)
    if len(found) > 1:
        raise ValueError(
            f"any of the columns {[headings[k] for k in found]} of {name} could be the time; "
            "name it with time=, and drop the others"
        )
    guess = guess and not found and (index is None or not holds_dates(index))
    if guess and (fields := calendar_fields(list(headings))) and len(fields) < len(headings):
        used = [headings.index(key) for key in fields.values()]
        dates = joined_dates(
            {f: as_column(columns[k]).values for f, k in zip(fields, used, strict=True)}
        )
        if dates is not None:
            subject = f"the time in columns {[*fields.values()]} of {name}"
            return _labels_like(index, dates, "time", subject), used
    if guess and len(headings) > 1:
        found = [k for k, key in enumerate(headings) if _counts_time(key, columns[k])][:1]
    if not found:
        return index_times(index, name), []
    key = headings[found[0]]
    return _labels_like(index, columns[found[0]], key, f"the time column {key!r} of {name}"), found


def _labels_like(index: Any, values: Any, name: Hashable, subject: str) -> Labels:
    """Those of a pandas frame become an index."""
    if index is None:
        return Labels(values, name, subject)
    if is_instance(getattr(values, "dtype", None), "pandas", "CategoricalDtype"):
        values = values.to_numpy()
    return Labels(sys.modules["pandas"].Index(values, name=name), name, subject)


def _dated(headings: Sequence[Hashable], columns: Sequence[Any]) -> list[int]:
    """Text such as 1990 may be numbers that failed to be read, so a column's name breaks ties."""
    found = [
        k for k, column in enumerate(columns) if not _is_numeric(column) and holds_dates(column)
    ]
    named = [k for k in found if names_time(headings[k])]
    if not found and not calendar_fields(list(headings)):
        # Text in an unknown form is the time if its name says so.
        return [k for k, key in enumerate(headings) if names_time(key) and _is_text(columns[k])][:1]
    return named if len(named) == 1 else found


def _is_numeric(column: Any) -> bool:
    return getattr(getattr(column, "dtype", None), "kind", "O") in "biuf"


def _is_text(column: Any) -> bool:
    values = () if _is_numeric(column) else as_column(column).values
    return len(values) > 0 and isinstance(values[len(values) // 2], str)


def _counts_time(name: Hashable, column: Any) -> bool:
    """Durations that were measured may be called time too, but they are in no order."""
    if not names_time(name):
        return False
    values = as_column(column).values
    values = values[~missing_times(values)]
    if values.dtype.kind not in "iufm" or len(values) < 2:
        return False
    rising = values[1:] >= values[:-1]
    if rising.all() or (values[1:] <= values[:-1]).all():
        return True
    calendar = any(word in str(name).lower() for word in ("year", "yr", "date"))
    return calendar and values.dtype.kind != "m" and values.min() >= 500


def _equal(column: Any, time: Any) -> bool:
    return np.array_equal(as_column(column).values, as_column(time).values)


def _holds_periods(time: Any) -> bool:
    listed = isinstance(time, list | tuple | np.ndarray) and len(time) > 0
    return listed and is_instance(time[0], "pandas", "Period")


def _flattened(index: Any, name: str) -> Any:
    """A MultiIndex that describes one series, as one level if it can be."""
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    varying = [k for k, level in enumerate(levels) if level.nunique() > 1]
    if len(varying) < 2:
        return levels[varying[0] if varying else 0]
    fields = {f: index.names.index(key) for f, key in calendar_fields(list(index.names)).items()}
    if not fields and len(varying) == 2 and levels[varying[1]].nunique() == 12:
        fields = dict(zip(["year", "month"], varying, strict=True))
    if set(varying) <= set(fields.values()):
        dates = joined_dates({field: levels[k].to_numpy() for field, k in fields.items()})
        if dates is not None and levels[fields["year"]].min() >= 500:
            return sys.modules["pandas"].Index(dates, name="time")
    dated = [k for k in varying if holds_dates(levels[k]) or names_time(index.names[k])]
    if dated and levels[dated[0]].is_unique:
        return levels[dated[0]]
    clock = (
        "year",
        "week",
        "date",
        "day",
        "dayofyear",
        "month",
        "time",
        "hour",
        "minute",
        "second",
    )
    if not all(str(index.names[k]).lower() in clock for k in varying):
        _refuse_panel(index, (dated or varying)[0], name)
    return index


def _refuse_panel(index: Any, level: int, name: str) -> None:
    if index.get_level_values(level).is_unique:
        return
    others = [k if key is None else key for k, key in enumerate(index.names) if k != level]
    raise ValueError(
        f"{name} is a stacked panel: its MultiIndex repeats each time for several series. Give "
        f"each series a column with {name}.unstack({others[0] if len(others) == 1 else others!r})"
    )

"""Finds the columns of a frame that hold its times."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from gpusieve.arrays import Times
from gpusieve.foreign import as_column, is_instance
from gpusieve.inputs.frames import Frame
from gpusieve.inputs.labels import Labels, given_times, index_times
from gpusieve.inputs.roles import advice_on_columns, is_row_label, series_keys
from gpusieve.inputs.selection import positions_of
from gpusieve.times.axis import YEARS
from gpusieve.times.parts import calendar_parts, joined_dates, letters, part_named, parts_in_order
from gpusieve.times.reading import holds_dates, is_sorted, missing_times, names_time

_MOST_PARTS = 5  # from the year to the minute

Found = tuple[Labels | None, list[int]]  # the times, and the columns that they came from


def time_columns(frame: Frame, free: Sequence[int], time: Any, guess: bool, is_long: bool) -> Found:
    """Unless `time` is given, only the `free` columns may be the time."""
    if time is not None:
        return _given(frame, time)
    if dated := _dated(frame, free):
        return _from_column(frame, dated[0])

    has_dates = frame.index is not None and _index_has_dates(frame.index)
    if guess and not has_dates:
        if from_calendar := _from_calendar(frame, free):
            return from_calendar
        if counted := [k for k in free if _counts_time(frame, k, is_long)]:
            return _from_column(frame, counted[0])
    if not has_dates and (labelled := [k for k in free if _labels_years(frame, k)]):
        return _from_column(frame, labelled[0])
    if is_long and not has_dates and not names_time(getattr(frame.index, "name", None)):
        return None, []
    return index_times(frame.index, frame.name), []


def names_columns(time: Any, headings: Sequence[Hashable]) -> bool:
    """Whether it is a list of names, and not one of times."""
    is_short_list = isinstance(time, list | tuple) and len(time) <= _MOST_PARTS
    return is_short_list and any(isinstance(name, str) and name in headings for name in time)


def _given(frame: Frame, time: Any) -> Found:
    if names_columns(time, frame.headings):
        used = positions_of("time", list(time), frame.headings)
        return _from_column(frame, used[0]) if len(used) == 1 else (_joined(frame, used), used)
    if np.ndim(time) == 0 and time in frame.headings:
        return _from_column(frame, frame.headings.index(time))

    # A column that was passed itself is no series.
    named_alike = [k for k, key in enumerate(frame.headings) if key == getattr(time, "name", None)]
    used = [k for k in named_alike if np.array_equal(frame.values(k), as_column(time).values)]
    return given_times(time, frame.index, frame.headings), used


def _from_column(frame: Frame, position: int) -> Found:
    heading = frame.headings[position]
    subject = f"the time column {heading!r} of {frame.name}"
    name = None if is_row_label(frame, position) else heading
    return _labels_like(frame, frame.columns[position], name, subject), [position]


def _from_calendar(frame: Frame, free: Sequence[int]) -> Found | None:
    """Columns named year and month, or the like."""
    parts = calendar_parts(frame.headings_at(free))
    used = [frame.headings.index(heading) for heading in parts.values()]
    if not used:
        return _from_days(frame, free)
    if len(used) == len(frame.headings):
        return None
    positions = dict(zip(parts, used, strict=True))
    dates = _dates_of(frame, positions)
    months = {part: positions[part] for part in ("year", "month") if "day" in parts}
    if dates is None and months and _dates_of(frame, months) is not None:
        raise ValueError(
            f"some row of the columns {[*parts.values()]} of {frame.name} is no date. Mend it; "
            f"or if each month has one row, pass time={[parts['year'], parts['month']]!r}"
        )
    return None if dates is None else (_labels_of_columns(frame, dates, used), used)


def _from_days(frame: Frame, free: Sequence[int]) -> Found | None:
    """Columns named month and day, with no year. They make labels such as 5/01."""
    positions = {part_named(frame.headings[k]): k for k in free}
    if not {"month", "day"} <= positions.keys() or len(frame.headings) < 3:
        return None
    used = [positions["month"], positions["day"]]
    months, days = (frame.values(position) for position in used)
    leap_year = {"year": np.full(len(days), 2000), "month": months, "day": days}
    dates = joined_dates(leap_year, missing_times(months) | missing_times(days))
    if dates is None:
        return None
    texts = ["" if day is None else f"{day.month}/{day.day:02}" for day in dates.tolist()]
    return _labels_of_columns(frame, np.array(texts), used), used


def _joined(frame: Frame, used: Sequence[int]) -> Labels:
    """Columns that were given as the time: a year and its parts, or a date and a time of day."""
    headings = frame.headings_at(used)
    columns = [frame.values(position) for position in used]
    dates: np.ndarray | None
    if len(used) == 2 and holds_dates(columns[0]) and part_named(headings[0]) != "year":
        dates = _with_times_of_day(*columns)
    else:
        dates = _dates_of(frame, dict(zip(parts_in_order(headings, columns), used, strict=True)))
    if dates is None:
        first = ", ".join(repr(column[:1].tolist()[0]) for column in columns)
        raise ValueError(
            f"the columns {headings} of {frame.name} make no dates; their first row is {first}. "
            "time= takes a year with a quarter, a week, a month or a month and a day; or a date "
            "with a time of day"
        )
    return _labels_of_columns(frame, dates, used)


def _dates_of(frame: Frame, positions: dict[str, int]) -> Times | None:
    parts = {part: frame.values(position) for part, position in positions.items()}
    missing = np.logical_or.reduce([missing_times(values) for values in parts.values()])
    return joined_dates(parts, missing)


def _with_times_of_day(days: np.ndarray, clocks: np.ndarray) -> np.ndarray:
    """As text, which is then read as any other. Numbers are hours."""
    texts = days.astype("M8[D]").astype(str) if days.dtype.kind == "M" else days
    ending = ":00" if clocks.dtype.kind in "iu" else ""
    joined = [f"{day} {clock}{ending}" for day, clock in zip(texts, clocks, strict=True)]
    return np.where(missing_times(days) | missing_times(clocks), "", joined)


def _labels_of_columns(frame: Frame, dates: np.ndarray, used: Sequence[int]) -> Labels:
    subject = f"the time in columns {frame.headings_at(used)} of {frame.name}"
    return _labels_like(frame, dates, "time", subject)


def _labels_like(frame: Frame, values: Any, name: Hashable, subject: str) -> Labels:
    """Those of a pandas frame become an index."""
    if frame.index is None:
        return Labels(values, name, subject)
    if is_instance(getattr(values, "dtype", None), "pandas", "CategoricalDtype"):
        values = values.to_numpy()
    return Labels(sys.modules["pandas"].Index(values).rename(name), name, subject)


def _index_has_dates(index: Any) -> bool:
    return any(holds_dates(index.get_level_values(level)) for level in range(index.nlevels))


def _dated(frame: Frame, free: Sequence[int]) -> list[int]:
    """Text such as 1990 may be numbers that failed to be read, so a column's name breaks ties."""
    others = [k for k in free if not _has_number_type(frame.columns[k])]
    dated = [k for k in others if holds_dates(frame.columns[k])]
    if not dated and not calendar_parts(frame.headings):
        # Text in an unknown form is the time if its name says so.
        return [k for k in others if _is_named_text(frame, k)][:1]

    named = [k for k in dated if names_time(frame.headings[k])]
    if len(named) > 1:  # a date says more than its own month does
        named = [k for k in named if part_named(frame.headings[k]) is None]
    if len(dated) > 1 and len(named) != 1:
        series = advice_on_columns(frame, [k for k in free if not is_row_label(frame, k)])
        raise ValueError(
            f"any of the columns {frame.headings_at(dated)} of {frame.name} could be the time; "
            f"say which, as with time={frame.headings[dated[0]]!r}{', ' * bool(series)}{series}"
        )
    return named if len(named) == 1 else dated


def _has_number_type(column: Any) -> bool:
    return getattr(getattr(column, "dtype", None), "kind", "O") in "biuf"


def _is_named_text(frame: Frame, position: int) -> bool:
    """Text called time may be a runner's, so beside a year it is no guess worth making."""
    values = frame.values(position)
    example = values[len(values) // 2] if len(values) else None
    is_text = isinstance(example, str) and any(map(str.isdigit, example))  # not a weekday's name
    has_year = any(part_named(heading) == "year" for heading in frame.headings)
    is_year = part_named(frame.headings[position]) == "year"
    return is_text and names_time(frame.headings[position]) and (is_year or not has_year)


def _counts_time(frame: Frame, position: int, is_long: bool) -> bool:
    """Durations that were measured may be called time too, but they are in no order."""
    heading = frame.headings[position]
    if len(frame.headings) < 2 or not (names_time(heading) or (is_long and heading == "t")):
        return False
    values = frame.values(position)
    values = values[~missing_times(values)]
    if values.dtype.kind not in "iufm" or len(values) < 2:
        return False
    is_calendar = any(word in letters(heading) for word in ("year", "yr", "date"))
    is_calendar = is_calendar and values.dtype.kind != "m"
    if is_sorted(values) or (
        is_calendar and (values.min() >= YEARS[0] or int(values.max()) in YEARS)
    ):
        return True

    # In a long table the times come round again for each series.
    times = frame.codes(position)
    if 2 * (times.max() + 1) > len(times):
        return False
    others = [k for k in range(len(frame.headings)) if k != position]
    return is_long or bool(series_keys(frame, times, others))


def _labels_years(frame: Frame, position: int) -> bool:
    """Whether row labels are years, as they are when a dated series was written to a file."""
    if len(frame.headings) < 2 or not is_row_label(frame, position):
        return False
    values = frame.values(position)
    if values.dtype.kind not in "iuf" or not len(values) or np.isnan(values).any():
        return False
    return is_sorted(values) and int(values.min()) in YEARS and int(values.max()) in YEARS

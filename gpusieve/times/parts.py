"""Dates from their parts: a year with a month, a quarter, a week or a day, and a time of day."""

import re
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from gpusieve.arrays import Flags, Integers, Times

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_PART_NAMES = {
    "year": "(iso)?year|yr|yyyy",
    "quarter": "quarter|qtr",
    "month": "month(name|num(ber)?)?|mon?|mm",
    "week": "(iso|epi)?week(ofyear|num(ber)?)?|wk",
    "day": "day(ofmonth)?|dd",
    "day of year": "dayofyear|doy|yday|julianday",
    "weekday": "weekday|dayofweek|dayname|wday|dow",
    "hour": "hour|hr",
    "minute": "minute",
}
_WITHIN_A_YEAR = "month", "quarter", "week", "day of year"
_MICROSECONDS = {"hour": 3_600_000_000, "minute": 60_000_000}
# By its greatest value, what an unnamed number within a year counts.
_BY_GREATEST = {4: "quarter", 12: "month", 53: "week", 366: "day of year"}


def letters(name: Hashable) -> str:
    return re.sub("[^a-z]", "", name.lower()) if isinstance(name, str) else ""


def part_named(name: Hashable) -> str | None:
    """The part of a date that a column of this name holds."""
    parts = (part for part, pattern in _PART_NAMES.items() if re.fullmatch(pattern, letters(name)))
    return next(parts, None)


def calendar_parts(names: Sequence[Hashable]) -> dict[str, Hashable]:
    """Among these names, those of a year and of its parts; nothing unless both are there."""
    parts = {part: name for name in reversed(names) if (part := part_named(name))}
    parts.pop("weekday", None)
    if "day" in parts and "month" not in parts and "week" not in parts:
        parts.setdefault("day of year", parts["day"])
    within = next((part for part in _WITHIN_A_YEAR if part in parts), None)
    if "year" not in parts or within is None:
        return {}
    if within == "month" and "day" in parts:
        used = ["year", "month", "day", "hour", "minute"]
    elif "day of year" in parts:
        used = ["year", "day of year", "hour", "minute"]
    else:
        used = ["year", within]
    return {part: parts[part] for part in used if part in parts}


def parts_in_order(names: Sequence[Hashable], columns: Sequence[np.ndarray]) -> list[str]:
    """What columns hold that were given as the time: by their names, or else from the year down."""
    named = [part_named(name) for name in names]
    if "year" in named and None not in named:
        is_lone_day = "day" in named and "month" not in named
        return ["day of year" if part == "day" and is_lone_day else str(part) for part in named]
    if len(names) != 2:
        return ["year", "month", "day", "hour", "minute"][: len(names)]
    if named[1] is not None:
        return ["year", "day of year" if named[1] == "day" else named[1]]
    if columns[1].dtype.kind not in "iuf":
        return ["year", "quarter" if _numbers_in(columns[1][:1], "quarter")[0] else "month"]
    greatest = np.nanmax(columns[1])
    return ["year", next((part for most, part in _BY_GREATEST.items() if greatest <= most), "")]


def joined_dates(parts: Mapping[str, np.ndarray], missing: Flags) -> Times | None:
    """With NaT where a part is missing; None if the values are not such parts."""
    whole = {}
    for part, values in parts.items():
        known = values[~missing]
        if known.dtype.kind in "OUT":
            known = _numbers_in(known, part)
        if part not in _PART_NAMES or known.dtype.kind not in "iuf" or (known % 1).any():
            return None
        whole[part] = known.astype(np.int64)

    dates, valid = dates_from(whole)
    result = np.full(len(missing), np.datetime64("NaT", "us"))
    result[~missing] = dates
    return result if valid.all() else None


def dates_from(parts: Mapping[str, Integers]) -> tuple[Times, Flags]:
    """The first moment of each, and whether it exists."""
    years = parts["year"]
    ones = np.ones_like(years)
    if "week" in parts and "month" not in parts:
        dates, valid = _weeks(years, parts["week"], parts.get("weekday"))
    elif "day of year" in parts:
        new_year = dates_of(years, ones, ones)[0]
        dates = new_year + (parts["day of year"] - 1).astype("m8[D]")
        valid = dates.astype("M8[Y]") == new_year.astype("M8[Y]")
    else:
        months = parts.get("month", 3 * parts.get("quarter", ones) - 2)
        dates, valid = dates_of(years, months, parts.get("day", ones))

    for part, most in (("hour", 24), ("minute", 59)):
        if part in parts:
            dates = dates + (parts[part] * _MICROSECONDS[part]).astype("m8[us]")
            valid &= (parts[part] >= 0) & (parts[part] <= most)
    return dates, valid


def dates_of(years: Integers, months: Integers, days: Integers) -> tuple[Times, Flags]:
    """And whether each exists."""
    month = (12 * (years - 1970) + months - 1).astype("M8[M]")
    dates = month.astype("M8[D]") + (days - 1).astype("m8[D]")
    valid = (months >= 1) & (months <= 12) & (days >= 1)
    late = np.flatnonzero(days > 28)
    valid[late] &= dates[late].astype("M8[M]") == month[late]
    return dates.astype("M8[us]"), valid


def month_numbers(names: np.ndarray) -> Integers:
    """1 for January; 0 for what is no English month."""
    distinct, places = np.unique(names, return_inverse=True)
    numbers = np.zeros(len(distinct), np.int64)
    for k, name in enumerate(distinct):
        word = str(name).strip(" .").lower()
        for number, month in enumerate(_MONTHS, 1):
            if len(word) >= 3 and month.startswith(word):
                numbers[k] = number
    return numbers[places]


def with_centuries(short: Integers) -> Integers:
    """Years of two digits, in the shortest run of years that ends between 1969 and 2068."""
    used = np.unique(short[short >= 0])
    if not len(used):
        return short
    last = used[np.diff(used, append=used[0] + 100).argmax()]
    return last + (2000 if last < 69 else 1900) - (last - short) % 100


def _numbers_in(texts: np.ndarray, part: str) -> Integers:
    """Those of text such as "Q1", "W23", "07" or "March"; 0 for any other."""
    distinct, places = np.unique(texts.astype(str), return_inverse=True)
    matches = [
        re.fullmatch(rf"\s*(?:{part[0]}[a-z]* ?)?(\d+)(?:\.0)?\s*", t, re.I) for t in distinct
    ]
    numbers = np.array([int(match[1]) if match else 0 for match in matches])
    if part == "month":
        numbers = np.maximum(numbers, month_numbers(distinct))
    return numbers[places]


def _weeks(years: Integers, weeks: Integers, weekdays: Integers | None) -> tuple[Times, Flags]:
    """The Mondays of ISO weeks. Weeks that are numbered otherwise count from 1 January."""

    def first_mondays(years: Integers) -> Times:
        fourths = (years - 1970).astype("M8[Y]").astype("M8[D]") + 3  # week 1 holds 4 January
        return np.busday_offset(fourths, 0, "backward", weekmask="Mon")

    valid = (weeks >= 0) & (weeks <= 53)
    starts = first_mondays(years)
    counts = (first_mondays(years + 1) - starts).astype(np.int64) // 7
    has_ended = (counts == 53) & np.isin(years, years[weeks == 52]) & np.isin(years + 1, years)
    lacks_week_53 = has_ended.any() and not (weeks == 53).any()
    if weekdays is None and (lacks_week_53 or (weeks > counts).any()):
        starts = (years - 1970).astype("M8[Y]").astype("M8[D]")
    days = 7 * (weeks - 1) + (0 if weekdays is None else weekdays - 1)
    return (starts + days.astype("m8[D]")).astype("M8[us]"), valid

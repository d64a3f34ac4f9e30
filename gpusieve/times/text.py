"""Dates written as text.

World libraries guess a format from the first row, and each knows other formats. Here the whole
column decides, alike for all. Rows with digits and letters in the same places are read together.
"""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Integers, Times
from gpusieve.times.parts import dates_from, dates_of, month_numbers, with_centuries

_MOST_SHAPES = 512
_MOST_WIDTH = 64

# In the forms below, each capital letter and the underscore stand for one of these.
_PARTS = {
    "Y": r"(?P<year>\d{4})",
    "S": r"'?(?P<year>\d{4}|\d\d)",
    "M": r"(?P<month>\d\d?)",
    "N": r"(?P<name>[a-z]{3,})\.?",
    "D": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "Q": r"(?P<quarter>[1-4])",
    "_": r"(?:[-/. ]|[.,] +)",
}
_DATES = [
    "Y", r"Y(?:_|:)(?P<within>\d\d?)", "Y_M_D", r"Y(?P<month>\d\d)(?P<day>\d\d)?", "Y[- :]?mM",
    r"Y[- ]?w(?P<week>\d\d?)(?:-(?P<weekday>[1-7]))?", "Y[- :]?qQ", "qQ_?S", "Qq_?S",
    "Y_N", "Y_N_D", "M_Y", "N_?S", "D_?N_?S", "N_D_S", r"(?P<first>\d\d?)_(?P<second>\d\d?)_S",
    r"M/(?P<year>\d\d)", r"N_?(?P<year>\d)", r"(?P<year>\d\d?)_?N",
]  # fmt: skip
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_CLOCK = (
    r"(?:[ t,]+(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<seconds>\d\d)(?:[.,](?P<micro>\d{1,6})\d*)?)?"
    r" ?(?:(?P<half>[ap])m)? ?(?:z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<hours_ahead>\d\d):?(?P<minutes_ahead>\d\d)?)?)?"
)
_PATTERNS = [
    rf"\s*{_WEEKDAY}{re.sub(r'(?<!P)[YSMNDQ_]', lambda letter: _PARTS[letter[0]], date)}{_CLOCK}\s*"
    for date in _DATES
]
_TWO_YEARS = r"(?i)\s*(?:fy ?)?(\d{4})[-/\u2013](\d\d|\d{4})\s*"
_SECOND = 1_000_000


class Reading(NamedTuple):
    """One way to read a column."""

    order: str  # of the fields in a date such as 01/02/03
    clock: Times  # as written
    ahead: Times | None  # of UTC, where the text says
    span: tuple[int, str] | None  # the period that the first row names; None for an instant
    may_be_days: bool  # each is a month and a short number, which need not be its year


class UnreadableError(ValueError):
    def __init__(self, row: int) -> None:
        self.row = row


def read_text(texts: np.ndarray) -> list[Reading]:
    """Every reading in which all the rows are dates; UnreadableError if there is none."""
    fields: defaultdict[str, Integers] = defaultdict(lambda: np.full(len(texts), -1))
    codes = _lower_case_codes(texts)

    # Bytes wrap around below zero, so one comparison tests a whole range.
    digits = codes - np.uint8(ord("0")) < 10
    letters = codes - np.uint8(ord("a")) < 26
    shapes = np.where(digits, np.uint8(1), np.where(letters, np.uint8(2), codes))
    shapes = shapes.view(f"S{codes.shape[1]}")[:, 0]
    rows = np.arange(len(texts))
    for _ in range(_MOST_SHAPES):
        alike = shapes == shapes[0]
        of_shape = slice(None) if len(rows) == len(texts) and alike.all() else rows[alike]
        for name, values in _read_shape(codes[of_shape], int(rows[0])).items():
            fields[name][of_shape] = values
        shapes = shapes[~alike]
        rows = rows[~alike]
        if not len(rows):
            return _readings(dict(fields))
    raise UnreadableError(int(rows[0]))


def fiscal_years(texts: np.ndarray) -> Integers | None:
    """The first years of labels such as 1999-00 or 1999/2000, if all are such."""
    years = []
    for text in texts:
        match = re.fullmatch(_TWO_YEARS, text)
        if match is None or int(match[2]) % 100 != (int(match[1]) + 1) % 100:
            return None
        years.append(int(match[1]))
    return np.array(years)


def _lower_case_codes(texts: np.ndarray) -> np.ndarray:
    """A row of bytes for each text. Any kind of space or byte-order mark becomes a space."""
    if texts.itemsize > 4 * _MOST_WIDTH:
        raise UnreadableError(int(np.char.str_len(texts).argmax()))
    wide = np.ascontiguousarray(texts, f"U{max(texts.itemsize // 4, 1)}").view(np.uint32)
    wide = wide.reshape(len(texts), -1)
    if wide.max() > 127:
        wide = np.where(np.isin(wide, [0xA0, 0x2009, 0x202F, 0xFEFF]), 32, np.minimum(wide, 127))
    codes = wide.astype(np.uint8)
    codes[codes - np.uint8(ord("A")) < 26] += 32
    return codes


def _read_shape(codes: np.ndarray, row: int) -> dict[str, Integers]:
    example = codes[0].tobytes().rstrip(b"\0").decode()
    match = next(filter(None, (re.fullmatch(pattern, example) for pattern in _PATTERNS)), None)
    if match is None:
        raise UnreadableError(row)
    fields = {}
    for name in (name for name, text in match.groupdict().items() if text):
        characters = codes[:, slice(*match.span(name))]
        if name == "name":
            names = np.ascontiguousarray(characters).view(f"S{characters.shape[1]}")[:, 0]
            fields["month"] = month_numbers(names.astype(str))
        elif name in ("half", "sign"):
            fields[name] = np.isin(characters[:, 0], list(b"p-")).astype(np.int64)
        else:
            value = np.zeros(len(codes), np.int64)
            for digit in characters.T:
                value = 10 * value + (digit - ord("0"))
            if name == "micro":
                value *= 10 ** (6 - characters.shape[1])
            fields["short" if name == "year" and characters.shape[1] <= 2 else name] = value
            if name == "within":
                fields["digits"] = np.full(len(codes), characters.shape[1])
    return fields


def _readings(fields: dict[str, Integers]) -> list[Reading]:
    none = np.full(len(next(iter(fields.values()))), -1)
    if "within" in fields:
        unit = _unit_within_years(fields)
        fields[unit] = np.maximum(fields.pop("within"), fields.get(unit, -1))

    def field(name: str, otherwise: Integers | int = -1) -> Integers:
        return np.where(fields.get(name, none) >= 0, fields.get(name, none), otherwise)

    first = field("first")
    second = field("second")
    short = field("short")
    orders = {"month first": (first, second, short)}
    if "first" in fields:
        orders["day first"] = second, first, short
    if "first" in fields and (short >= 0).all():
        orders["year first"] = second, short, first
    clock, ahead, sound = _clock(fields, len(none))
    may_be_days = fields.keys() == {"month", "short"}

    readings = []
    reached = 0
    for order, (month, day, short) in orders.items():
        years = field("year", with_centuries(short))
        months = field("month", np.where(month >= 0, month, 3 * field("quarter", 1) - 2))
        dates, valid = dates_of(years, months, field("day", np.where(first >= 0, day, 1)))
        if "week" in fields:
            parts = {name: field(name, 1) for name in ("week", "weekday") if name in fields}
            mondays, exist = dates_from(parts | {"year": years})
            dates = np.where(fields["week"] >= 0, mondays, dates)
            valid &= exist
        valid &= sound
        reached = max(reached, int(valid.argmin()))
        if valid.all():
            readings.append(Reading(order, dates + clock, ahead, _span(fields), may_be_days))
    if not readings:
        raise UnreadableError(reached)
    return readings


def _unit_within_years(fields: dict[str, Integers]) -> str:
    """What the last number counts in labels such as 1990-4."""
    numbers = fields["within"]
    if "month" in fields or numbers.min() < 0:  # other rows are in another form
        return "month"
    runs_over_years = np.ptp(fields["year"]) > 0
    if numbers.max() == 4 and fields["digits"].max() == 1 and runs_over_years:
        return "quarter"
    # One stray number is no reason to take months for weeks.
    return "week" if 4 * np.count_nonzero(numbers > 12) > len(numbers) else "month"


def _clock(fields: dict[str, Integers], count: int) -> tuple[Times, Times | None, Flags]:
    """The time of day, how far it is ahead of UTC, and whether it exists."""
    if "hour" not in fields:
        return np.zeros(1, "m8[us]"), None, np.ones(count, bool)
    names = "hour", "minute", "seconds", "micro", "hours_ahead", "minutes_ahead"
    hour, minute, second, micro, hours, minutes = (np.maximum(fields.get(k, 0), 0) for k in names)
    if "half" in fields:
        hour = np.where(fields["half"] >= 0, hour % 12 + 12 * fields["half"], hour)
    clock = ((3600 * hour + 60 * minute + second) * _SECOND + micro).astype("m8[us]")
    ahead = None
    if "sign" in fields:
        seconds = (3600 * hours + 60 * minutes) * np.where(fields["sign"] == 1, -1, 1)
        ahead = (seconds * _SECOND).astype("m8[us]")
    return clock, ahead, (hour <= 24) & (minute < 60) & (second <= 60)


def _span(fields: dict[str, Integers]) -> tuple[int, str] | None:
    given = {name for name, values in fields.items() if values[0] >= 0}
    if "hour" in given:
        return None
    if given & {"day", "first", "week"}:
        is_whole_week = "week" in given and "weekday" not in given
        return (7 if is_whole_week else 1), "D"
    if "month" in given:
        return 1, "M"
    return (3 if "quarter" in given else 12), "M"

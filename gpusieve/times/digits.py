"""Dates written as numbers, such as 201612, 12312016, 19904 or 2016.12."""

from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Integers, Times
from gpusieve.times.parts import dates_from, with_centuries

_YEARS = range(1000, 3000)
_RECENT_YEARS = range(1700, 2200)  # for the rarer forms, which other numbers would often fit
_WIDTHS = {"Y": 4, "y": 2, "m": 2, "d": 2, "q": 1, "w": 2, "j": 3, "H": 2, "M": 2}
_PARTS = {
    "Y": "year",
    "y": "year",
    "m": "month",
    "d": "day",
    "q": "quarter",
    "w": "week",
    "j": "day of year",
    "H": "hour",
    "M": "minute",
}
# The forms with a whole year, and the order of their parts.
_WITH_CENTURY = {
    **dict.fromkeys(["Ym", "Ymd", "Yq", "Yw", "Yj", "YmdH", "YmdHM"], "year first"),
    **dict.fromkeys(["mdY", "mY"], "month first"),
    "dmY": "day first",
}
_WITHOUT_CENTURY = {"ymd": "year first", "mdy": "month first", "dmy": "day first"}


class DigitReading(NamedTuple):
    dates: Times
    order: str
    rank: int  # of readings that fit equally well, the lowest is the likeliest


def read_digits(numbers: np.ndarray) -> list[DigitReading]:
    """Every reading in which all the numbers are dates."""
    if numbers.dtype.kind == "f" and _YEARS.start <= numbers.min() <= numbers.max() < _YEARS.stop:
        dates = _after_a_point(numbers)
        return [] if dates is None else [DigitReading(dates, "year first", 0)]
    whole = _whole(numbers)
    if whole is None:
        return []

    readings: list[DigitReading] = []
    for form, order in (_WITH_CENTURY | _WITHOUT_CENTURY).items():
        rank = 0 if form.startswith("Y") else 1 if form in _WITH_CENTURY else 2
        # Of those that begin with the year, such as months and weeks, the first that fits stands.
        if (rank or not readings) and (dates := _read(whole, form)) is not None:
            readings.append(DigitReading(dates, order, rank))
    return readings


def _after_a_point(numbers: np.ndarray) -> Times | None:
    """1990.12 is a month. 1990.4 is a quarter if all four occur, and otherwise a decimal year."""
    tenths = _whole(10 * numbers)
    if tenths is not None and np.array_equal(np.unique(tenths % 10), [1, 2, 3, 4]):
        return _read(tenths, "Yq")
    hundredths = _whole(100 * numbers)
    return None if hundredths is None else _read(hundredths, "Ym")


def _whole(numbers: np.ndarray) -> Integers | None:
    if numbers.min() <= 0 or numbers.max() >= 1e12:
        return None
    whole = np.rint(numbers).astype(np.int64)
    return whole if np.abs(numbers - whole).max() < 1e-6 else None


def _read(numbers: Integers, form: str) -> Times | None:
    """A number has lost any zeros that it began with."""
    digits = sum(_WIDTHS[code] for code in form)
    if not 10 ** (digits - 2) <= numbers.max() < 10**digits:
        return None
    parts = {}
    for code in reversed(form):
        numbers, values = np.divmod(numbers, 10 ** _WIDTHS[code])
        years = _YEARS if form.startswith("Ym") else _RECENT_YEARS
        if code == "Y" and not (values.min() in years and values.max() in years):
            return None
        parts[_PARTS[code]] = with_centuries(values) if code == "y" else values
    dates, valid = dates_from(parts)
    return dates if valid.all() else None

"""How many of the data's steps make a year, a day or another unit."""

import contextlib
from typing import NamedTuple

import numpy as np

from gpusieve.times.axis import YEARS, TimeAxis
from gpusieve.times.stamps import Ages, ModelDates, Numbers

_YEAR = 365.2425 * 86400
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "week": 7 * 86400}
_YEARS = {"month": 1 / 12, "year": 1, "decade": 10, "century": 100}
_ROUGHLY = 0.01  # of a unit
_SPECIAL_WORDS = {"a hour": "an hour", "3 months": "a quarter"}


class Calendar(NamedTuple):
    """The periods that the data's dates name, in steps."""

    units: tuple[tuple[float, str], ...] = ()  # such as (12, "year")
    workdays: int | None = None  # in a week; with holidays closed up, its period is shorter

    @classmethod
    def of(cls, times: TimeAxis | None) -> "Calendar":
        if times is None:
            return cls()
        periods = {}
        for unit in ("day", "week", "year"):
            with contextlib.suppress(ValueError):  # the times are no dates
                period = steps_per(times, unit)
                slack = 1e-3 * period  # a long period, such as 365.24 days, is never rounded
                is_whole = abs(period - round(period)) < slack and slack < 0.1
                periods[unit] = round(period) if is_whole else period
        if times.workdays is not None and not times.closes_up_holidays:
            periods["week"] = times.workdays
        return cls(tuple((period, unit) for unit, period in periods.items()), times.workdays)

    def as_season(self, period: float) -> float:
        """What `season=` takes for a cycle of this period."""
        is_week = dict(self.units).get(period) == "week"
        return self.workdays if is_week and self.workdays else period

    @property
    def periods(self) -> list[float]:
        return [period for period, _ in self.units]

    def describe(self, period: float) -> str:
        unit = dict(self.units).get(period)
        return f"{self.as_season(period):.5g} steps" + (f" (a {unit})" if unit else "")


def steps_per(times: TimeAxis | None, unit: str) -> float:
    steps = 0
    span = None
    if times is not None and times.length > 1:
        steps = times.length - 1 if times.places is None else times.places[-1]
        span = _span(times, in_years=unit in _YEARS)
    if span is None:
        raise ValueError(
            f"per={unit!r} needs dates, durations or years that all the series share. Name them "
            'with time=, and line up those of a long table with nan_policy="omit"; or leave out '
            "per to get the slope per step"
        )
    return float(steps * (_YEARS | _SECONDS)[unit] / span)


def step_words(times: TimeAxis | None) -> str | None:
    """Such as "a month" or "8 days"; None if the steps have no such length."""
    if times is None or times.is_uneven:
        return None
    if times.workdays is not None:
        return "a workday"
    with contextlib.suppress(ValueError):  # the times are no dates
        for unit in ("year", "month", "week", "day", "hour", "minute", "second"):
            count = 1 / steps_per(times, unit)
            if round(count) and abs(count - round(count)) < _ROUGHLY:
                usual = f"a {unit}" if round(count) == 1 else f"{round(count)} {unit}s"
                return _SPECIAL_WORDS.get(usual, usual)
    return None


def _span(times: TimeAxis, in_years: bool) -> float | None:
    """From the first row to the last, in years or in seconds."""
    stamps = times.stamps
    year = 1 if in_years else _YEAR
    if stamps is None or stamps.kind == "labels":
        return None
    if isinstance(stamps, Ages):
        return float(stamps.times[-1] - stamps.times[0]) * stamps.years * year
    if isinstance(stamps, Numbers) and stamps.times.dtype.kind != "m":
        named = "year" in str(stamps.name).lower()
        years = named or all(int(time) in YEARS for time in stamps.times[[0, -1]])
        return float(stamps.times[-1] - stamps.times[0]) * year if years else None
    moments = stamps.times if stamps.times.dtype.kind in "mM" else np.asarray(stamps.for_plots())
    monthly = np.diff(moments).min() > np.timedelta64(20, "D")
    if isinstance(stamps, ModelDates) and in_years:  # their years may have 360 days
        first, last = stamps.for_plots()[[0, -1]]
        return round(12 * (last - first)) / 12 if monthly else float(last - first)
    seconds = float((moments[-1] - moments[0]) / np.timedelta64(1, "s"))
    if in_years and monthly and moments.dtype.kind == "M" and _on_months(moments):
        return round(12 * seconds / _YEAR) / 12
    return seconds / _YEAR * year


def _on_months(dates: np.ndarray) -> bool:
    """Whether each step is a whole number of months, to within a few days."""
    months = (dates - dates[0]) / np.timedelta64(1, "s") * 12 / _YEAR
    return bool(np.abs(months - np.rint(months)).max() < 0.2)

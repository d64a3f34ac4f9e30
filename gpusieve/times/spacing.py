"""Finds the regular grid that sorted times lie on: in their own units, in months or in workdays."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Integers, Times

_NEIGHBOURS = 0.4  # at least this share of the rows must be one step from the next
_JITTER = 0.25  # a gap may miss a whole number of steps by this,
_DRIFT = 0.002  # and by so much more for each step
_MOST_STRETCH = 10  # a grid with more places than this for each row is no description of them
_DAYS_APART = 7  # monthly dates keep to one week of the month, as its third Fridays do
_LONGEST_HOLIDAY = 9  # workdays
_MOST_HOLIDAYS = 0.12  # as a share of the workdays
_HOUR = np.timedelta64(1, "h")


class Spacing(NamedTuple):
    counts: Integers  # the steps from each row to the next
    after: Callable[[int, Integers], Times]  # the times that lie so many steps after a row
    by_clock: bool = False  # those are on the local clock
    workweek: "Workweek | None" = None  # of daily data that skip some weekdays


class Workweek(NamedTuple):
    days: int
    counts: Integers  # the steps from each row to the next, if holidays count


def even_spacing(times: Times) -> Spacing | None:
    """For numbers, durations and instants."""
    gaps = np.diff(times)
    sizes = gaps.view(np.int64) if gaps.dtype.kind == "m" else gaps
    if not len(sizes) or sizes.min() <= 0:
        return None
    if sizes.min() == sizes.max():
        counts = np.broadcast_to(1, len(sizes))
        step = sizes[0]
    else:
        step = np.quantile(sizes, _NEIGHBOURS, method="lower")
        single = sizes[np.abs(sizes - step) <= _JITTER * step]
        step = step if single.min() == single.max() else single.mean()
        counts = np.rint(sizes / step).astype(np.int64)
        misses = np.abs(sizes / step - counts) > _JITTER + _DRIFT * counts
        if counts.min() < 1 or misses.any() or counts.sum() > _MOST_STRETCH * len(times):
            return None

    def after(row: int, steps: Integers) -> Times:
        exact = gaps.dtype.kind == "f" or not isinstance(step, float)
        return times[row] + (steps * step if exact else np.rint(steps * step)).astype(gaps.dtype)

    return Spacing(counts, after)


def calendar_spacing(instants: Times, clock: Times) -> Spacing | None:
    """For dates, given both in UTC and on the local clock."""
    if len(clock) < 2:
        return None
    shortest = np.diff(clock).min()
    if shortest < 20 * _HOUR:
        spacing = even_spacing(instants)
        if instants is clock or (spacing is not None and spacing.counts.max() == 1):
            return spacing
        return _by_clock(even_spacing(clock)) if shortest > 2 * _HOUR else spacing
    days = clock.astype("M8[D]")
    spacing = _monthly(days) if shortest > 20 * 24 * _HOUR else _on_workdays(days)
    spacing = spacing or _in_parts_of_months(days) or _restarting_yearly(days) or even_spacing(days)
    if spacing is None:
        return None
    after = spacing.after
    return spacing._replace(
        after=lambda row, steps: after(row, steps) + (clock[row] - days[row]), by_clock=True
    )


def without_clock_changes(clock: Times) -> Times:
    """Local times with no zone, less the hours by which summer time moved them."""
    gaps = np.diff(clock)
    if len(gaps) < 3 or gaps.min() == gaps.max():
        return clock
    step = np.sort(gaps[:9])[len(gaps[:9]) // 2]
    rows = np.flatnonzero(np.abs(gaps - step) == _HOUR)
    if not 0 * _HOUR < abs(step) <= _HOUR or not len(rows):
        return clock
    # Clocks change in the small hours of a Sunday, in spring or autumn, and alternate.
    night = np.minimum(clock[rows], clock[rows + 1]) + 2 * _HOUR
    month = night.astype("M8[M]").astype(np.int64) % 12 + 1
    day = night.astype("M8[D]")
    sunday_night = np.is_busday(day, weekmask="Sun") & (night - day <= 5 * _HOUR)
    rows = rows[sunday_night & np.isin(month, [3, 4, 9, 10, 11])]
    shifts = np.zeros(len(clock), gaps.dtype)
    shifts[rows + 1] = gaps[rows] - step
    return clock - shifts.cumsum() if len(rows) else clock


def _by_clock(spacing: Spacing | None) -> Spacing | None:
    return spacing and spacing._replace(by_clock=True)


def _monthly(days: Times) -> Spacing | None:
    """Dates that keep their distance from the start of their months, or from the end."""
    months = days.astype("M8[M]")
    since = days - months
    until = months + 1 - days
    on_months = even_spacing(months)
    if on_months is None or min(np.ptp(since), np.ptp(until)).astype(int) > _DAYS_APART:
        return None
    fixed_day = not np.ptp(since) and until.max() > 1
    from_end = not fixed_day and (until.min() == 1 or np.ptp(until) < np.ptp(since))
    moved = not fixed_day and np.ptp(until) and np.is_busday(days).all()  # off weekends

    def after(row: int, steps: Integers) -> Times:
        later = on_months.after(row, steps)
        ends = (later + 1).astype("M8[D]")
        if from_end:
            dates = ends - until.min()
        else:
            usual = since.min() if moved else np.sort(since)[len(since) // 2]
            dates = np.minimum(later + usual, ends - 1)
        if moved:
            return np.busday_offset(dates, 0, "backward" if from_end else "forward")
        return dates

    return Spacing(on_months.counts, after)


def _in_parts_of_months(days: Times) -> Spacing | None:
    """The same two or three days of every month, such as the 1st and the 15th."""
    months = days.astype("M8[M]")
    offsets, ranks = np.unique(days - months, return_inverse=True)
    if len(offsets) not in (2, 3) or len(days) < 3 * len(offsets) or offsets.max() > 27:
        return None
    on_parts = even_spacing(months.astype(np.int64) * len(offsets) + ranks)
    if on_parts is None:
        return None

    def after(row: int, steps: Integers) -> Times:
        month, rank = np.divmod(on_parts.after(row, steps), len(offsets))
        return month.astype("M8[M]") + offsets[rank]

    return Spacing(on_parts.counts, after)


def _restarting_yearly(days: Times) -> Spacing | None:
    """Steps of some days that begin anew each year, as those of satellites' composites do."""
    gaps = np.diff(days).astype(np.int64)
    step = int(np.quantile(gaps, _NEIGHBOURS, method="lower"))
    if step < 2 or not (gaps % step).any():
        return None
    years = days.astype("M8[Y]")
    slots, offsets = np.divmod((days - years).astype(np.int64), step)
    if np.ptp(offsets):
        return None

    # A year's last slot is cut short, and some records have it only when it is long enough.
    whole = (365 - offsets[0]) // step
    last_slots = slots[:-1][years[1:] > years[:-1]]
    per_year = whole + int(2 * np.count_nonzero(last_slots >= whole) > len(last_slots))
    places = years.astype(np.int64) * per_year + np.minimum(slots, per_year - 1)
    counts = np.maximum(np.diff(places), 1)

    def after(row: int, steps: Integers) -> Times:
        year, slot = np.divmod(places[row] + steps, per_year)
        return year.astype("M8[Y]").astype("M8[D]") + slot * step + offsets[0]

    return Spacing(counts, after) if counts.sum() <= _MOST_STRETCH * len(days) else None


def _on_workdays(days: Times) -> Spacing | None:
    """Daily data that skip some days of the week. Short breaks are holidays, not gaps."""
    weekdays = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7)  # day 0 is a Thursday
    open_days = weekdays > weekdays.max() / 10
    if (days[-1] - days[0]).astype(int) < 21:  # too short to show any week but the usual one
        is_usual = weekdays[:5].all() and not weekdays[5:].any()
        open_days = np.arange(7) < (5 if is_usual else 7)
    if not 4 <= open_days.sum() < 7 or np.diff(days).min() != 1:
        return None
    counts = np.maximum(np.busday_count(days[:-1], days[1:], weekmask=open_days), 1)
    workweek = Workweek(int(open_days.sum()), counts)
    holidays = counts <= _LONGEST_HOLIDAY + 1
    if (counts[holidays] - 1).sum() <= _MOST_HOLIDAYS * len(days) + _LONGEST_HOLIDAY / 2:
        counts = np.where(holidays, 1, counts)
    if counts.sum() > _MOST_STRETCH * len(days):
        return None

    def after(row: int, steps: Integers) -> Times:
        return np.busday_offset(days[row], steps, "backward", open_days)

    return Spacing(counts, after, workweek=workweek)

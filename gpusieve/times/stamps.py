"""The kinds of label that rows can have. Each knows its order, its grid, and how it is shown."""

import datetime
import re
import sys
import zoneinfo
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from gpusieve.arrays import Integers, Times
from gpusieve.foreign import LabelArray, is_instance
from gpusieve.times.spacing import Spacing, calendar_spacing, even_spacing
from gpusieve.times.text import Reading, UnreadableError, read_text

if TYPE_CHECKING:
    import pandas

_YEARS_IN = {"ka": 1e3, "ky": 1e3, "kyr": 1e3, "kyrs": 1e3, "ma": 1e6, "myr": 1e6}


@dataclass(frozen=True, eq=False)
class Stamps:
    """Labels with no order of their own, such as names. The rows are taken as they come."""

    labels: LabelArray
    name: Hashable
    times: Times  # what is sorted; here, the rows' numbers

    kind: ClassVar[str] = "labels"  # only stamps of one kind can be matched

    def take(self, rows: Integers) -> "Stamps":
        return replace(self, labels=self.labels[rows], times=self.times[rows])

    def spacing(self) -> Spacing | None:
        return None

    def labels_at(self, rows: Integers) -> LabelArray:
        return self.labels[rows]

    def labels_after(self, spacing: Spacing, row: int, steps: Integers) -> LabelArray:
        return self._like_labels(spacing.after(row, steps))

    def rows_of(self, label: object) -> Integers:
        """Those that a label names."""
        if isinstance(self.labels, np.ndarray):
            return np.flatnonzero(self.labels == label)
        try:
            return np.atleast_1d(np.arange(len(self.labels))[self.labels.get_loc(label)])
        except (KeyError, TypeError):
            return np.empty(0, np.int64)

    def for_plots(self, labels: "LabelArray | None" = None) -> Times | None:
        """Numbers or dates for these labels, by default its own; None if there are none."""
        return None

    def _like_labels(self, values: Any) -> LabelArray:
        if isinstance(self.labels, np.ndarray):
            return np.asarray(values)
        return sys.modules["pandas"].Index(values, name=self.name)


class Numbers(Stamps):
    """Years, decimal years, counters and durations."""

    kind = "numbers"

    def spacing(self) -> Spacing | None:
        return even_spacing(self.times)

    def rows_of(self, label: object) -> Integers:
        if isinstance(label, str) and self.times.dtype.kind != "m":
            label = float(label) if label.strip().replace(".", "", 1).isdigit() else label
        if isinstance(label, int | float | np.number) and self.times.dtype.kind != "m":
            return np.flatnonzero(np.isclose(self.times, label, rtol=1e-12, atol=0))
        return super().rows_of(label)

    def for_plots(self, labels: "LabelArray | None" = None) -> Times | None:
        if self.times.dtype.kind == "m":
            return None
        return np.asarray(self.labels if labels is None else labels)


@dataclass(frozen=True, eq=False)
class Ages(Numbers):
    """Years before the present. `times` are their negatives, so that the oldest comes first."""

    years: float  # in a unit

    kind = "ages"

    @classmethod
    def of(cls, labels: LabelArray, name: Hashable, ages: np.ndarray, units: Hashable) -> "Ages":
        words = re.split("[^a-z]+", str(units).lower())
        sizes = [
            _YEARS_IN[stem] for word in words if (stem := word.removesuffix("bp")) in _YEARS_IN
        ]
        signed = ages if ages.dtype.kind == "f" else ages.astype(np.int64)
        return cls(labels, name, -signed, max(sizes, default=1.0))

    def labels_after(self, spacing: Spacing, row: int, steps: Integers) -> LabelArray:
        return self._like_labels(-spacing.after(row, steps))

    def rows_of(self, label: object) -> Integers:
        return super().rows_of(-label if isinstance(label, int | float | np.number) else label)


@dataclass(frozen=True, eq=False)
class Dates(Stamps):
    """`times` are in UTC where the zone is known, or else free of clock changes."""

    clock: Times  # local
    zone: datetime.tzinfo | str | None = None
    order: str | None = None  # of the fields, where the dates were text

    kind = "dates"

    def take(self, rows: Integers) -> "Dates":
        times = self.times[rows]
        clock = times if self.clock is self.times else self.clock[rows]
        return replace(self, labels=self.labels[rows], times=times, clock=clock)

    def spacing(self) -> Spacing | None:
        return calendar_spacing(self.times, self.clock)

    def labels_at(self, rows: Integers) -> LabelArray:
        if self.zone is None or not isinstance(self.labels, np.ndarray):
            return self.labels[rows]
        return self._in_zone(self.times[rows], by_clock=False)

    def labels_after(self, spacing: Spacing, row: int, steps: Integers) -> LabelArray:
        if (frequency := self._frequency()) is not None and spacing.counts.max() == 1:
            pandas = sys.modules["pandas"]
            start = self.clock[row]
            dates = pandas.date_range(
                start, periods=steps.max() + 1, freq=frequency, name=self.name
            )
            if self.zone is None:
                return dates[steps[0] :] if len(steps) > 1 else dates[steps]
            if spacing.by_clock:
                return self._in_zone(dates.to_numpy()[steps], by_clock=True)
        times = spacing.after(row, steps).astype(self.clock.dtype)
        if self.zone is not None:
            return self._in_zone(times, spacing.by_clock)
        if not spacing.by_clock:
            times += self.clock[row] - self.times[row]
        if self.labels.dtype.kind == "M":
            return self._like_labels(times.astype(self.labels.dtype))
        if hasattr(self.labels, "to_timestamp"):
            periods: Any = self.labels
            return sys.modules["pandas"].Index(times, name=self.name).to_period(periods.freq)
        daily = not isinstance(self.labels[0], datetime.datetime)
        return self._like_labels(times.astype("M8[D]" if daily else "M8[us]").astype(object))

    def rows_of(self, label: object) -> Integers:
        """Text names all the rows of its day, month or year."""
        if isinstance(label, str | int | np.integer):
            try:
                readings = read_text(np.array([str(label)]))
            except UnreadableError:
                return super().rows_of(label) if isinstance(label, str) else np.empty(0, np.int64)
            in_same_order = (reading for reading in readings if reading.order == self.order)
            return self._rows_within(next(in_same_order, readings[0]))
        if isinstance(label, datetime.date | np.datetime64):
            if getattr(label, "tzinfo", None) is None:
                exact = label.to_datetime64() if hasattr(label, "to_datetime64") else label
                return np.flatnonzero(self.clock == np.datetime64(exact))
            return np.flatnonzero(self.times == utc_of([label])[0])
        return super().rows_of(label)

    def for_plots(self, labels: "LabelArray | None" = None) -> Times:
        if labels is None:
            return self.clock
        if hasattr(labels, "to_timestamp"):
            return labels.to_timestamp().to_numpy()
        return np.array([_naive(label) for label in labels], self.clock.dtype)

    def _rows_within(self, reading: Reading) -> Integers:
        start = reading.clock
        if reading.span is not None:
            count, unit = reading.span
            end = start.astype(f"M8[{unit}]") + count
            return np.flatnonzero((self.clock >= start) & (self.clock < end))
        if reading.ahead is None:
            return np.flatnonzero(self.clock == start)
        return np.flatnonzero(self.times == start - reading.ahead)

    def _frequency(self) -> Any:
        """pandas knows calendars that the dates alone do not show, such as a list of holidays."""
        if not is_instance(self.labels, "pandas", "DatetimeIndex"):
            return None
        index: pandas.DatetimeIndex = self.labels
        return index.freq or type(index)(index, freq="infer").freq

    def _in_zone(self, times: Times, by_clock: bool) -> LabelArray:
        """A time of day that the clock skips becomes one after the skip."""
        if not isinstance(self.labels, np.ndarray) and self.labels.dtype.kind == "M":
            naive: pandas.DatetimeIndex = self._like_labels(times)
            if not by_clock:
                return naive.tz_localize("UTC").tz_convert(self.zone)
            earlier = np.ones(len(times), bool)
            return naive.tz_localize(self.zone, ambiguous=earlier, nonexistent="shift_forward")
        zone = zoneinfo.ZoneInfo(self.zone) if isinstance(self.zone, str) else self.zone
        utc = datetime.timezone.utc
        moments = times.astype("M8[us]").tolist()
        aware = [moment.replace(tzinfo=zone if by_clock else utc) for moment in moments]
        return self._like_labels(
            np.array([moment.astimezone(utc).astimezone(zone) for moment in aware])
        )


class Periods(Stamps):
    """A pandas PeriodIndex of anything but days. `times` are its ordinals."""

    labels: "pandas.PeriodIndex"

    kind = "dates"

    def spacing(self) -> Spacing | None:
        return even_spacing(self.times)

    def labels_after(self, spacing: Spacing, row: int, steps: Integers) -> LabelArray:
        ordinals = spacing.after(row, steps)
        return type(self.labels).from_ordinals(ordinals, freq=self.labels.freq, name=self.name)

    def rows_of(self, label: object) -> Integers:
        return super().rows_of(str(label) if isinstance(label, int | np.integer) else label)

    def for_plots(self, labels: "pandas.PeriodIndex | None" = None) -> Times:
        return (self.labels if labels is None else labels).to_timestamp().to_numpy()


class ModelDates(Stamps):
    """cftime's dates, in the calendars of climate models. `times` are durations since 1970."""

    kind = "model dates"

    def spacing(self) -> Spacing | None:
        if len(self.times) < 2 or np.diff(self.times).min() < np.timedelta64(28, "D"):
            return even_spacing(self.times)
        months = np.array([12 * date.year + date.month - 1 for date in self.labels])
        on_months = even_spacing(months)
        return even_spacing(self.times) if on_months is None else on_months._replace(by_clock=True)

    def labels_after(self, spacing: Spacing, row: int, steps: Integers) -> LabelArray:
        last = self.labels[row]
        times = spacing.after(row, steps)
        if spacing.by_clock:  # they are months; each keeps the day that it had before
            before = {date.month: date for date in self.labels[max(0, row - 11) : row + 1]}
            dates = []
            for year, month in (divmod(time, 12) for time in times.tolist()):
                model = before.get(month + 1, last)
                first = model.replace(year=year, month=month + 1, day=1)
                dates.append(first.replace(day=min(model.day, first.daysinmonth)))
        else:
            dates = [last + gap for gap in (times - self.times[row]).tolist()]
        if isinstance(self.labels, np.ndarray):
            return np.array(dates)
        return type(self.labels)(dates, name=self.name)

    def rows_of(self, label: object) -> Integers:
        if not isinstance(label, str | int | np.integer):
            return np.flatnonzero([date == label for date in self.labels])
        start = str(label).replace("T", " ").zfill(4)
        return np.flatnonzero([str(date).startswith(start) for date in self.labels])

    def for_plots(self, labels: "LabelArray | None" = None) -> Times:
        """Decimal years."""
        dates = self.labels if labels is None else labels
        days = np.array([date.day - 1 + date.hour / 24 + date.minute / 1440 for date in dates])
        lengths, months = np.transpose([(d.daysinmonth, 12 * d.year + d.month - 1) for d in dates])
        return (months + days / lengths) / 12


def utc_of(moments: Iterable[Any]) -> Times:
    return np.array([_naive(moment) - moment.utcoffset() for moment in moments], "M8[us]")


def _naive(moment: Any) -> Any:
    return moment.replace(tzinfo=None) if isinstance(moment, datetime.datetime) else moment

"""The one object that knows the times of a call's rows."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusieve.arrays import Floats, Integers, Times
from gpusieve.foreign import LabelArray
from gpusieve.lazy import cached_property
from gpusieve.times.reading import names_time, read_stamps
from gpusieve.times.spacing import Spacing
from gpusieve.times.stamps import Ages, Dates, Numbers, Periods, Stamps

YEARS = range(500, 2501)


class RepeatedTimesError(ValueError):
    def __init__(self, subject: str, example: str) -> None:
        super().__init__(subject, example)
        self.fault = f"{subject} has repeats, such as {example}"

    def __str__(self) -> str:
        return (
            f"{self.fault}. If the rows are several series, name the columns that tell them apart "
            "with by=, or give each series a column, as pivot does; otherwise average or drop the "
            "duplicates, or take the rows as they come with time=range(len(data))"
        )


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Rows are the user's, in order of time. Places are the steps of the grid that they lie on."""

    length: int
    stamps: Stamps | None = None  # sorted
    order: Integers | None = None  # where each row was in the data, if that is elsewhere
    blank_rows: int = 0  # those with neither a time nor a value, which were passed over
    frame_index: Any = None  # that of pandas data, as given, whether or not it is the time
    keeps_holidays: bool = False  # as gaps, so that a weekly season stays on its weekdays

    @classmethod
    def of(cls, stamps: Stamps, subject: str, is_index: bool) -> "TimeAxis":
        """An index of whole numbers may only count rows, so it is not sorted as readily."""
        times = stamps.times
        if (times[1:] > times[:-1]).all():
            return cls(len(times), stamps)
        falling = (times[1:] < times[:-1]).all()
        order = np.arange(len(times))[::-1] if falling else times.argsort(kind="stable")
        ordered = stamps.take(order)
        repeats = np.flatnonzero(ordered.times[1:] == ordered.times[:-1])
        if len(repeats):
            raise RepeatedTimesError(subject, show(ordered.labels_at(repeats[:1])[0]))
        if is_index and stamps.kind == "numbers" and times.dtype.kind == "i":
            years = int(times[0]) in YEARS and int(times[-1]) in YEARS
            if not (falling and (years or names_time(stamps.name))):
                position = int(np.argmax(times[1:] < times[:-1])) + 1
                raise ValueError(
                    f"{subject} is out of order at position {position} ({times[position]}). If it "
                    "counts time, sort it with sort_index(); otherwise name the times with time="
                )
        return cls(len(times), ordered, order)

    @property
    def name(self) -> Hashable:
        return None if self.stamps is None else self.stamps.name

    @property
    def given_count(self) -> int:
        return self.length + self.blank_rows

    @cached_property
    def _spacing(self) -> Spacing | None:
        spacing = None if self.stamps is None else self.stamps.spacing()
        if spacing is not None and spacing.workweek is not None and self.keeps_holidays:
            return spacing._replace(counts=spacing.workweek.counts)
        return spacing

    @property
    def is_uneven(self) -> bool:
        has_times = self.stamps is not None and self.stamps.kind != "labels"
        return has_times and self.length > 2 and self._spacing is None

    @property
    def workdays(self) -> int | None:
        """Their number in a week, for daily data that skip some weekdays."""
        spacing = self._spacing
        return None if spacing is None or spacing.workweek is None else spacing.workweek.days

    @property
    def closes_up_holidays(self) -> bool:
        spacing = self._spacing
        if spacing is None or spacing.workweek is None:
            return False
        return bool((spacing.workweek.counts > spacing.counts).any())

    def under_season(self, periods: Sequence[float]) -> "TimeAxis":
        """With holidays as gaps, if one of the periods is the week."""
        if periods and self.workdays in periods and self.closes_up_holidays:
            return replace(self, keeps_holidays=True)
        return self

    @cached_property
    def places(self) -> Integers | None:
        """Those of the rows, if some places have no row."""
        if self._spacing is None or self._spacing.counts.max() == 1:
            return None
        return np.concatenate([[0], self._spacing.counts.cumsum()])

    @property
    def counts_rows(self) -> bool:
        """Whether the labels are no more than 0, 1, 2, ..., as a frame's default index is."""
        if self.stamps is None or self.stamps.times.dtype.kind != "i":
            return self.stamps is None
        plain = isinstance(self.stamps, Numbers) and self.order is None
        return plain and np.array_equal(self.stamps.times, np.arange(self.length))

    def equals(self, other: "TimeAxis") -> bool:
        if self.stamps is None or other.stamps is None:
            return self.length == other.length and self.stamps is other.stamps
        return self.stamps.kind == other.stamps.kind and np.array_equal(
            _keys(self.stamps), _keys(other.stamps)
        )

    def complaint(self, gaps_placed: bool, gaps_expected: bool) -> str | None:
        """What the user should know about the spacing, to follow the name of the series."""
        stamps = self.stamps
        spacing = self._spacing
        if stamps is None or stamps.kind == "labels" or self.length < 3:
            return None
        if self.keeps_holidays:  # they are no news
            return replace(self, keeps_holidays=False).complaint(gaps_placed, gaps_expected)
        if spacing is None:
            row = int(np.diff(stamps.times).argmax())
            first, second = map(show, stamps.labels_at(np.array([row, row + 1])))
            return (
                f"has uneven times (the longest step is from {first} to {second}), which the sieve "
                "takes as even. Average the values over the steps of a regular grid, with NaN "
                'where a step has none, and pass nan_policy="omit"'
            )
        if self.places is None or (gaps_placed and gaps_expected):
            return None
        row = int(np.argmax(spacing.counts > 1))
        absent = self.places[-1] + 1 - self.length
        first = show(stamps.labels_after(spacing, row, np.ones(1, np.int64))[0])
        text = f"has no row for {absent:,} of its time steps, the first of them {first}. "
        if gaps_placed:
            return text + 'They are taken as gaps; pass nan_policy="omit" to say that this is right'
        return (
            text + 'Its rows are taken as consecutive; nan_policy="omit" with Sieve keeps the gaps'
        )

    def labels(self, rows: Integers) -> LabelArray:
        """Rows past the last continue the grid; if there is none, all are given as they are."""
        if self.stamps is None or rows.max() < self.length:
            return rows if self.stamps is None else self.stamps.labels_at(rows)
        later = self.following(int(rows.max()) + 1 - self.length)
        if later is None:
            return rows
        known = self.stamps.labels_at(np.arange(self.length))
        if isinstance(known, np.ndarray):
            return np.concatenate([known, later])[rows]
        return known.append(later)[rows]

    def in_mean_steps(self) -> Floats:
        """The rows' true times from the first, for those that lie on no grid."""
        assert self.stamps is not None
        since = self.stamps.times - self.stamps.times[0]
        return since / since[-1] * (self.length - 1)

    def places_of(self, rows: Integers) -> Integers:
        last = np.minimum(rows, self.length - 1)
        return rows if self.places is None else self.places[last] + rows - last

    def describe(self, row: int) -> str:
        """A row, by its position in the data as given and by its label."""
        text = f"position {row if self.order is None else self.order[row]}"
        return text if self.stamps is None else f"{text} ({show(self.labels(np.array([row]))[0])})"

    def following(self, count: int) -> "LabelArray | None":
        """The labels that continue the grid; None if there is none."""
        if self.stamps is None or self._spacing is None:
            return None
        return self.stamps.labels_after(self._spacing, self.length - 1, np.arange(1, count + 1))

    def future(self, count: int) -> "TimeAxis | None":
        """The axis of those labels."""
        labels = self.following(count)
        return None if labels is None else TimeAxis(count, _like(self.stamps, labels))

    def for_plots(self, labels: "LabelArray | None" = None) -> Times | None:
        return None if self.stamps is None else self.stamps.for_plots(labels)

    def rows_of(self, label: object) -> Integers:
        return np.empty(0, np.int64) if self.stamps is None else self.stamps.rows_of(label)

    def in_order(self, given: np.ndarray) -> np.ndarray:
        """Values that go with the data's rows as given, along the first axis, for these rows."""
        return given if self.order is None else given[self.order]

    def matching_rows(self, other: "TimeAxis", subject: str) -> Integers:
        """For each row, where the row with its label was among the other's as given."""
        assert self.stamps is not None
        assert other.stamps is not None
        if self.stamps.kind != other.stamps.kind:
            raise ValueError(
                f"{subject} cannot be aligned with the data: its rows have {other.stamps.kind} and "
                f"theirs {self.stamps.kind}. Give both the same times, or pass its values alone"
            )
        ours = _keys(self.stamps)
        theirs = _keys(other.stamps)
        if self.stamps.kind == "dates" and not np.isin(ours, theirs).all():
            ours, theirs = _as_periods(self.stamps, other.stamps) or (ours, theirs)
        sorter = theirs.argsort(kind="stable")
        rows = sorter[np.minimum(np.searchsorted(theirs, ours, sorter=sorter), len(theirs) - 1)]
        unmatched = np.flatnonzero(theirs[rows] != ours)
        if len(unmatched):
            raise ValueError(
                f"{subject} cannot be aligned with the data: it has no row for {len(unmatched):,} "
                f"of their times, the first of them {show(self.labels(unmatched[:1])[0])}"
            )
        return other.in_order(np.arange(other.given_count))[rows]


def _like(stamps: Stamps | None, labels: LabelArray) -> Stamps:
    assert stamps is not None
    if isinstance(stamps, Ages):
        return replace(stamps, labels=labels, times=-np.asarray(labels))
    return read_stamps(labels, stamps.name, "the times", is_index=True)


def show(label: object) -> str:
    if isinstance(label, float | np.floating):
        return f"{label:.10g}"
    if isinstance(label, np.datetime64):
        label = np.datetime_as_string(label, "auto").replace("T", " ")
    return str(label).removesuffix(" 00:00:00")


def _as_periods(first: Stamps, second: Stamps) -> tuple[Integers, Integers] | None:
    """The months, quarters or years that dates fall in, if both have a row for each of those.

    One source dates a month by its first day, and another by its last.
    """
    months = [
        np.asarray(stamps.for_plots(), "M8[M]").astype(np.int64) for stamps in (first, second)
    ]
    steps = {int(np.diff(numbers).min()) if len(numbers) > 1 else 0 for numbers in months}
    if steps not in ({1}, {3}, {12}):
        return None
    [step] = steps
    return months[0] // step, months[1] // step


def _keys(stamps: Stamps) -> np.ndarray:
    if isinstance(stamps, Periods) or (isinstance(stamps, Dates) and stamps.zone is None):
        return stamps.for_plots()
    if stamps.kind == "labels":
        return np.array([str(label) for label in stamps.labels])
    return stamps.times.round(9) if stamps.times.dtype.kind == "f" else stamps.times

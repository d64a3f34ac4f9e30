"""Reads users' data into checked series on their time grid."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.errors import DataWarning, warn
from gpusieve.foreign import is_instance
from gpusieve.hints import NanPolicy, SeriesData
from gpusieve.inputs.containers import read_containers
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import MAX_LENGTH, Data, Placement, Sample
from gpusieve.inputs.suspects import looks_transposed, suspicions
from gpusieve.times.axis import TimeAxis

# When the steps that have no row become gaps: under nan_policy="omit", always, or never.
Gaps = Literal["omit", "always", "never"]
EMPTY = "has only missing values, so its results are NaN"


class Rules(NamedTuple):
    nan_policy: str
    gaps: Gaps = "omit"
    trim: bool = True  # series that have NaN only at their ends lose those
    skip_empty: bool = False  # among many series, those that are all NaN need no policy
    # Under "omit", gaps are taken out: each series' own, or of all the series every one's.
    close_up: Literal["each", "together"] | None = None
    line_up: bool = False  # under "omit", the series of a long table all get all its times
    is_robust: bool = False  # the call resists outliers, so one needs no warning
    periods: tuple[float, ...] = ()  # of the season; holidays are gaps under a weekly one

    @property
    def omit(self) -> bool:
        return check_choice("nan_policy", self.nan_policy, get_args(NanPolicy)) == "omit"


def read_data(data: SeriesData, selection: Selection, rules: Rules) -> Data:
    """The empty cells of a grid, such as its land, are passed over."""
    tables, grid = read_containers(data, selection, rules.line_up and rules.omit)
    if not any(table.values.size for table in tables):
        raise ValueError("data is empty: it has no values")
    if selection.axis is None and len(tables) == 1 and tables[0].times.counts_rows:
        _warn_if_transposed(*tables[0].values.shape)
    if len(grid.dims) > 1:
        rules = rules._replace(skip_empty=True)

    axes = [table.times.under_season(rules.periods) for table in tables]
    shares_times = all(times.equals(axes[0]) for times in axes[1:])
    counts = [len(table.values) for table in tables]
    own_times = [times for times, count in zip(axes, counts, strict=True) for _ in range(count)]
    outline = Data(
        samples=(),
        grid=grid,
        times=axes[0] if shares_times else None,
        on_gpu=is_instance(data, "cupy", "ndarray"),
        own_times=() if shares_times else own_times,
    )
    positions = np.split(np.arange(sum(counts)), np.cumsum(counts[:-1], dtype=int))
    rows = zip((table.values for table in tables), axes, positions, strict=True)
    whole = read_rows(outline, list(rows), rules)
    return _without_empty(whole) if rules.skip_empty and len(whole.names) > 1 else whole


def _without_empty(data: Data) -> Data:
    """A table's are named, since its columns were meant to hold something."""
    samples = [
        sample if sample.present.all() else sample.take(sample.present > 0)
        for sample in data.samples
        if sample.present.any()
    ]
    if not samples:
        raise ValueError("data has only missing values, so no series can be tested or fitted")
    remarks = list(data.remarks)
    if data.grid.is_table:
        empty = np.concatenate([sample.positions[sample.present == 0] for sample in data.samples])
        remarks += [(position, EMPTY) for position in empty.tolist()]
    return replace(data, samples=tuple(samples), remarks=remarks)


def read_rows(
    outline: Data, tables: Sequence[tuple[Floats, TimeAxis, Integers]], rules: Rules
) -> Data:
    """Each table has values in order of time, their times, and their positions in the outline."""
    omit = rules.omit
    groups = defaultdict(list)
    remarks = []
    place = rules.gaps == "always" or (omit and rules.gaps == "omit")
    for values, times, positions in tables:
        _check_values(outline, values, positions, times, rules)
        if complaint := times.complaint(place, omit):
            remarks += [(position, complaint) for position in positions.tolist()]
        if omit and rules.close_up is not None and np.isnan(values).any():
            samples = _closed_up(outline, Sample(values, positions), times, rules.close_up)
        else:
            trim = rules.trim and omit
            samples = _samples(values, positions, times, place or times.keeps_holidays, trim)
        for sample in samples:
            groups[sample.length, _identity(sample.placement)].append(sample)
    joined = tuple(map(_joined, groups.values()))
    for sample in joined:
        remarks += [
            (int(sample.positions[row]), text)
            for row, text in suspicions(sample.values, rules.is_robust)
        ]
    return replace(outline, samples=joined, remarks=remarks)


def read_series(data: SeriesData, selection: Selection, rules: Rules) -> Data:
    """For calls that pass over empty series, and give a list of one the result of that one."""
    series = read_data(data, selection, rules._replace(skip_empty=True))
    return replace(series, grid=series.grid.single()) if len(series.names) == 1 else series


def shared_times(data: Data, call: str) -> TimeAxis:
    if data.times is None:
        raise ValueError(
            f"{call} needs series that share their times, and these differ in length or in their "
            'labels. Pass nan_policy="omit", which lines up those of a long table; put any others '
            "in one frame first, as pandas.DataFrame does"
        )
    return data.times


def _warn_if_transposed(count: int, length: int) -> None:
    if looks_transposed(count, length):
        warn(
            f"The data were read as {count:,} series of only {length} points, with time along axis "
            "0. If time runs along another axis, pass axis=; to keep this reading, pass axis=0",
            DataWarning,
        )


def _samples(
    values: Floats, positions: Integers, times: TimeAxis, place: bool, trim: bool
) -> Iterator[Sample]:
    rows = None if times.order is None else np.arange(times.length)
    if place and times.places is not None:
        rows = np.full(times.places[-1] + 1, -1)
        rows[times.places] = np.arange(times.length)
        values = np.where(rows >= 0, values[:, rows], np.nan)
    if not trim or not values.size or not np.isnan(values[:, [0, -1]]).any():
        placement = None if rows is None else Placement(times, rows)
        yield Sample(np.ascontiguousarray(values), positions, placement)
        return
    spans, places = np.unique(observed_spans(values), axis=0, return_inverse=True)
    for k, (start, stop) in enumerate(spans.tolist()):
        chosen = places.ravel() == k
        kept = np.arange(start, stop) if rows is None else rows[start:stop]
        whole = rows is None and len(kept) == times.length
        placement = None if whole else Placement(times, kept)
        yield Sample(values[chosen, start:stop], positions[chosen], placement)


def _closed_up(outline: Data, sample: Sample, times: TimeAxis, how: str) -> Iterator[Sample]:
    """The observed points, one after another, are stationary too if the gaps fall at random."""
    if how == "together":
        if not sample.present.all():
            name = outline.names[sample.positions[sample.present.argmin()]]
            others = [outline.names[k] for k in sample.positions[sample.present > 0]]
            raise ValueError(
                f"series {name!r} has only missing values, and a joint scheme needs every column; "
                f"leave it out, as with columns={others[:8]!r}"
            )
        incomplete = np.isnan(sample.values).any(axis=0)
        sample = replace(sample, values=np.where(incomplete, np.nan, sample.values))
    for alike in sample.by_gaps():
        rows = np.flatnonzero(~np.isnan(alike.values[0]))
        if len(rows) in (0, times.length):
            yield alike
        else:
            yield Sample(alike.values.take(rows, axis=1), alike.positions, Placement(times, rows))


def observed_spans(values: Floats) -> Integers:
    """For each series, where its values start and stop if no gap lies between; else all of it."""
    known = ~np.isnan(values)
    length = values.shape[1]
    spans = np.column_stack([known.argmax(axis=1), length - known[:, ::-1].argmax(axis=1)])
    is_unbroken = spans[:, 1] - spans[:, 0] == known.sum(axis=1)
    return np.where(is_unbroken[:, None], spans, [0, length])


def _identity(placement: Placement | None) -> Hashable:
    """Series may share a sample where this is equal: their steps are the same rows as given."""
    if placement is None:
        return None
    times = placement.times
    return placement.rows.tobytes(), times.in_order(np.arange(times.given_count)).tobytes()


def _joined(samples: Sequence[Sample]) -> Sample:
    if len(samples) == 1:
        return samples[0]
    values = np.concatenate([sample.values for sample in samples])
    positions = np.concatenate([sample.positions for sample in samples])
    return replace(samples[0], values=values, positions=positions)


def _check_values(
    data: Data, values: Floats, positions: Integers, times: TimeAxis, rules: Rules
) -> None:
    if values.shape[1] > MAX_LENGTH:
        raise ValueError(
            f"a series may have at most {MAX_LENGTH:,} points; got {values.shape[1]:,}"
        )
    bad = np.isinf(values) if rules.omit else ~np.isfinite(values)
    if rules.skip_empty and len(data.names) > 1 and bad.any():
        bad &= ~np.isnan(values).all(axis=1, keepdims=True)
    if not bad.any():
        return
    series, row = divmod(int(bad.argmax()), values.shape[1])
    name = data.names[positions[series]]
    subject = f"series {name!r}" if data.many or name != 0 else "data"
    if np.isinf(values[series, row]):
        raise ValueError(
            f"{subject} has an infinity at {times.describe(row)}; values must be finite"
        )
    if data.many and np.isnan(values[series]).all():
        raise ValueError(
            f'{subject} has only missing values; drop it, or pass nan_policy="omit" to skip it'
        )
    raise ValueError(
        f"{subject} has a missing value (NaN) at {times.describe(row)}; "
        'pass nan_policy="omit" to keep the gaps in place'
    )

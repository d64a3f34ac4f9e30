"""Reads users' data into checked series on their time grid."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.errors import DataWarning, warn
from gpusieve.foreign import is_instance
from gpusieve.hints import NanPolicy
from gpusieve.inputs.grid import Grid
from gpusieve.inputs.labels import time_columns
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.series import MAX_LENGTH, Data, Placement, Sample
from gpusieve.inputs.suspects import looks_transposed, missing_value_codes
from gpusieve.inputs.tables import Table, read_table
from gpusieve.times.axis import TimeAxis

# When the steps that have no row become gaps: under nan_policy="omit", always, or never.
Gaps = Literal["omit", "always", "never"]


class Rules(NamedTuple):
    nan_policy: str
    gaps: Gaps = "omit"
    trim: bool = True  # series that have NaN only at their ends lose those
    skip_empty: bool = False  # among many series, those that are all NaN need no policy

    @property
    def omit(self) -> bool:
        return check_choice("nan_policy", self.nan_policy, get_args(NanPolicy)) == "omit"


def read_data(data: Any, axis: Any, time: Any, rules: Rules) -> Data:
    tables, grid = _read_tables(data, axis, time)
    if not any(table.values.size for table in tables):
        raise ValueError("data is empty: it has no values")
    shared = (
        tables[0].times
        if all(table.times.equals(tables[0].times) for table in tables[1:])
        else None
    )
    if axis is None and len(tables) == 1 and tables[0].times.counts_rows:
        _warn_if_transposed(*tables[0].values.shape)
    firsts = np.cumsum([0, *(len(table.values) for table in tables)])
    rows = [
        (values, times, first + np.arange(len(values)))
        for (values, times, _), first in zip(tables, firsts, strict=False)
    ]
    outline = Data(
        samples=(),
        grid=grid,
        times=shared,
        on_gpu=is_instance(data, "cupy", "ndarray"),
        own_times=() if shared else [table.times for table in tables],
    )
    return read_rows(outline, rows, rules)


def read_rows(
    outline: Data, tables: Sequence[tuple[Floats, TimeAxis, Integers]], rules: Rules
) -> Data:
    """Each table has values in order of time, their times, and their positions in the outline."""
    omit, groups, remarks = rules.omit, defaultdict(list), []
    place = rules.gaps == "always" or (omit and rules.gaps == "omit")
    for values, times, positions in tables:
        _check_values(outline, values, positions, times, rules)
        if complaint := times.complaint(place, omit):
            remarks += [(position, complaint) for position in positions.tolist()]
        for sample in _samples(values, positions, times, place, rules.trim and omit):
            groups[sample.length, _identity(sample.placement)].append(sample)
    samples = tuple(map(_joined, groups.values()))
    for sample in (sample for sample in samples if sample.length):
        for row, code in missing_value_codes(sample.values).items():
            text = (
                f"repeats {code:.6g}, far from its other values, which looks like a missing-value "
                'code. If it is one, replace it by NaN and pass nan_policy="omit"'
            )
            remarks.append((int(sample.positions[row]), text))
    return replace(outline, samples=samples, remarks=remarks)


def read_series(data: Any, axis: Any, time: Any, rules: Rules) -> Data:
    """For calls that pass over empty series, and give a list of one the result of that one."""
    found = read_data(data, axis, time, rules._replace(skip_empty=True))
    if len(found.names) == 1:
        return replace(found, grid=found.grid.single())
    samples = [sample.take(sample.present > 0) for sample in found.samples if sample.present.any()]
    if not samples:
        raise ValueError("data has only missing values")
    return replace(found, samples=tuple(samples))


def shared_times(data: Data, call: str) -> TimeAxis:
    if data.times is None:
        raise ValueError(
            f"{call} needs series that share their times, and these differ in length or in their "
            'labels. Put them in one frame, as pandas.DataFrame does, and pass nan_policy="omit"'
        )
    return data.times


def _read_tables(data: Any, axis: Any, time: Any) -> tuple[list[Table], Grid]:
    if is_instance(data, "xarray", "Dataset"):
        if len({item.dims for item in data.values()}) == 1:
            table = read_table(data.to_dataarray("series"), _shifted(axis), time)
            return [table], table.grid
        data = dict(data)
    if isinstance(data, Mapping) and not _has_time_column(data, time):
        return _read_list(list(data.values()), list(data), time)
    if _is_list_of_series(data):
        labels = [getattr(item, "name", None) for item in data]
        named = len(set(labels) - {None, ""}) == len(data)
        return _read_list(data, labels if named else range(len(data)), time)
    table = read_table(data, axis, time)
    return [table], table.grid.single() if table.grid.shape == (1,) else table.grid


def _shifted(axis: Any) -> Any:
    """A dataset's variables become a first dimension."""
    return axis + 1 if isinstance(axis, int) and axis >= 0 else axis


def _has_time_column(data: Mapping[Hashable, Any], time: Any) -> bool:
    """Whether a dict is a table, not a set of series."""
    columns = list(data.values())
    if not all(hasattr(item, "__len__") and getattr(item, "ndim", 1) == 1 for item in columns):
        return False
    if len({len(item) for item in columns}) != 1 or not (time is None or isinstance(time, str)):
        return False
    return time in data or bool(time_columns(list(data), columns, None, None, "data", True)[1])


def _is_list_of_series(data: Any) -> bool:
    """Lists of lists are a table, as for NumPy, unless they are ragged."""
    if not isinstance(data, list | tuple) or not data:
        return False
    if not all(isinstance(item, list | tuple) or getattr(item, "shape", ()) for item in data):
        return False
    nested = all(isinstance(item, list | tuple) for item in data)
    return not nested or len({len(item) for item in data}) > 1


def _read_list(
    items: Sequence[Any], names: Sequence[Hashable], time: Any
) -> tuple[list[Table], Grid]:
    tables = []
    for name, item in zip(names, items, strict=True):
        tables.append(read_table(item, None, time, f"series {name!r}"))
        if len(tables[-1].values) != 1:
            raise ValueError(f"series {name!r} must be one-dimensional; got shape {np.shape(item)}")
    return tables, Grid.listing(names)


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
        chosen, own = (
            places.ravel() == k,
            np.arange(start, stop) if rows is None else rows[start:stop],
        )
        whole = rows is None and len(own) == times.length
        placement = None if whole else Placement(times, own)
        yield Sample(values[chosen, start:stop], positions[chosen], placement)


def observed_spans(values: Floats) -> Integers:
    """For each series, where its values start and stop if no gap lies between; else all of it."""
    known, length = ~np.isnan(values), values.shape[1]
    spans = np.column_stack([known.argmax(axis=1), length - known[:, ::-1].argmax(axis=1)])
    return np.where((spans[:, 1] - spans[:, 0] == known.sum(axis=1))[:, None], spans, [0, length])


def _identity(placement: Placement | None) -> Hashable:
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

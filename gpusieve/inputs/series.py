"""Reads users' data into checked series, grouped by length."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.inputs.conversion import check_time_index, is_instance, to_floats
from gpusieve.inputs.options import check_choice, check_integer

MAX_LENGTH = 2**30  # kernels count time, burn-in included, in 32 bits


@dataclass(frozen=True, eq=False)
class Sample:
    """Series of one length, a row each, with NaN at gaps."""

    values: Floats
    positions: Integers  # each row's place among all the series of the call; it picks the stream

    @property
    def length(self) -> int:
        return self.values.shape[1]

    @cached_property
    def observed(self) -> Flags | None:
        """None where there are no gaps."""
        gaps = np.isnan(self.values)
        return ~gaps if gaps.any() else None

    @cached_property
    def present(self) -> Integers:
        if self.observed is None:
            return np.full(len(self.values), self.length)
        return self.observed.sum(axis=1)

    def take(self, rows: Any) -> "Sample":
        return Sample(self.values[rows], self.positions[rows])


@dataclass(frozen=True, eq=False)
class Data:
    """All the series of one call."""

    samples: tuple[Sample, ...]
    names: Sequence[Hashable]
    many: bool
    index: Any = None  # a pandas index, if the data had one

    def own_copy(self) -> "Data":
        """For a result to keep: the samples may share memory with the user's array."""
        return replace(
            self, samples=tuple(Sample(item.values.copy(), item.positions) for item in self.samples)
        )


def read_data(data: Any, nan_policy: str, axis: int = 0) -> Data:
    check_choice("nan_policy", nan_policy, ["raise", "omit"])
    axis = check_integer("axis", axis, -2, 1)
    if is_instance(data, "pandas", "DataFrame") or is_instance(data, "polars", "DataFrame"):
        result = _read_frame(data, axis % 2)
    elif isinstance(data, Mapping):
        result = _read_list(list(data.values()), list(data))
    elif _is_list_of_series(data):
        labels = [getattr(item, "name", None) for item in data]
        named = len(set(labels) - {None, ""}) == len(data)
        result = _read_list(data, labels if named else range(len(data)))
    else:
        result = _read_array(data, axis)
    if not any(sample.values.size for sample in result.samples):
        raise ValueError("data is empty: it has no values")
    for sample in result.samples:
        _check_values(result, sample, nan_policy)
    return result


def read_one_series(data: Any, nan_policy: str, call: str) -> Data:
    result = read_data(data, nan_policy)
    if len(result.names) > 1:
        raise ValueError(f"{call} takes one series; data holds {len(result.names)}")
    return Data(result.samples, result.names, False, result.index)


def _is_list_of_series(data: Any) -> bool:
    """Lists of lists are a table, as for NumPy, unless they are ragged."""
    if not isinstance(data, list | tuple) or not data:
        return False
    if not all(isinstance(item, list | tuple) or getattr(item, "shape", ()) for item in data):
        return False
    nested = all(isinstance(item, list | tuple) for item in data)
    return not nested or len({len(item) for item in data}) > 1


def _from_rows(rows: Floats, names: Sequence[Hashable], index: Any) -> Data:
    sample = Sample(np.ascontiguousarray(rows), np.arange(len(rows)))
    return Data((sample,), names, len(rows) > 1, index)


def _read_array(data: Any, axis: int) -> Data:
    values = to_floats(data, "data")
    if values.ndim == 1:
        if axis not in (0, -1):
            raise ValueError(f"axis must be 0 or -1 for one-dimensional data; got {axis}")
        return _from_rows(values[None], [_name_of(data)], _index_of(data, "data"))
    if values.ndim != 2:
        raise ValueError(f"data must have one or two dimensions; got shape {values.shape}")
    rows = values if axis % 2 else values.T
    return _from_rows(rows, range(len(rows)), None)


def _read_frame(frame: Any, axis: int) -> Data:
    names = list(frame.columns)
    if not hasattr(frame, "iloc"):
        columns, index = frame.get_columns(), None
    else:
        index = check_time_index(frame.columns if axis else frame.index, "data")
        plain = all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in frame.dtypes)
        columns = frame.to_numpy(np.float64).T if plain else [item for _, item in frame.items()]
    table = np.empty(frame.shape[::-1])
    for row, name, column in zip(table, names, columns, strict=True):
        row[:] = to_floats(column, f"column {name!r} of data")
    if axis:
        return _from_rows(table.T, list(getattr(frame, "index", range(len(frame)))), index)
    return _from_rows(table, names, index)


def _read_list(items: Sequence[Any], names: Sequence[Hashable]) -> Data:
    by_length = defaultdict(list)
    for position, item in enumerate(items):
        name = f"series {names[position]!r}"
        values = to_floats(item, name)
        if values.ndim == 0 or values.shape[1:] not in ((), (1,)):
            raise ValueError(f"{name} must be one-dimensional; got shape {values.shape}")
        _index_of(item, name)
        by_length[len(values)].append((position, values.ravel()))
    samples = tuple(
        Sample(np.stack([values for _, values in group]), np.array([place for place, _ in group]))
        for group in by_length.values()
    )
    return Data(samples, names, True)


def _name_of(data: Any) -> Hashable:
    name = getattr(data, "name", None)
    return 0 if name is None or (isinstance(name, str) and not name) else name


def _index_of(data: Any, name: str) -> Any:
    return check_time_index(data.index, name) if is_instance(data, "pandas", "Series") else None


def _check_values(data: Data, sample: Sample, nan_policy: str) -> None:
    if sample.length > MAX_LENGTH:
        raise ValueError(f"a series may have at most {MAX_LENGTH:,} points; got {sample.length:,}")
    bad = np.isinf(sample.values) if nan_policy == "omit" else ~np.isfinite(sample.values)
    if not bad.any():
        return
    row, time = divmod(int(bad.argmax()), sample.length)
    name = data.names[sample.positions[row]]
    subject = f"series {name!r}" if data.many or name != 0 else "data"
    place = f"position {time}" + ("" if data.index is None else f" ({data.index[time]})")
    if np.isinf(sample.values[row, time]):
        raise ValueError(f"{subject} has an infinity at {place}; values must be finite")
    raise ValueError(
        f"{subject} has a missing value (NaN) at {place}; "
        'pass nan_policy="omit" to keep the gaps in place'
    )

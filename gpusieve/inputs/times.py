"""Points in time, as positions or as labels of a pandas index."""

import sys
from typing import Any

import numpy as np

from gpusieve.arrays import Integers

_ALL_POINTS_UP_TO = 512
_SPREAD_POINTS = 200


def read_points(at: Any, length: int, index: Any) -> Integers:
    """Whole numbers are positions if they can all be, and otherwise labels."""
    if at is None:
        count = length if length <= _ALL_POINTS_UP_TO else _SPREAD_POINTS
        return np.linspace(0, length - 1, count).round().astype(np.int64)
    points = np.atleast_1d(at)
    if points.ndim > 1 or not points.size or points.dtype == bool:
        raise ValueError(f"at must be one or more positions or index labels; got {at!r}")
    if points.dtype.kind in "iuf":
        valid = (points >= 0) & (points < length) & (points == np.round(points))
        if valid.all():
            return points.astype(np.int64)
        if index is None or not any(point in index for point in points[~valid]):
            raise ValueError(
                f"at has a point outside the sample or between its steps: {points[~valid][0]}. "
                f"Positions are the whole numbers from 0 to {length - 1}"
            )
    elif index is None:
        raise TypeError(f"at must hold positions, since the data have no index; got {points[0]!r}")
    labels = points if points.dtype.kind in "mM" else points.tolist()
    return np.array([_position(label, index) for label in labels])


def _position(label: Any, index: Any) -> int:
    try:
        found = np.atleast_1d(np.arange(len(index))[index.get_loc(label)])
    except (KeyError, TypeError):
        found = np.empty(0, np.int64)
    if len(found) != 1:
        problem = (
            f"matches {len(found)} points"
            if len(found)
            else "is outside the sample or between its steps"
        )
        raise ValueError(
            f"at has a label that {problem}: {label}. The index runs from {index[0]} to {index[-1]}"
        )
    return int(found[0])


def following_labels(index: Any, length: int, count: int) -> Any:
    """The labels that continue an evenly spaced index; otherwise positions."""
    steps = np.arange(1, count + 1)
    if index is None:
        return length - 1 + steps
    pandas = sys.modules["pandas"]
    if isinstance(index, pandas.DatetimeIndex) and (frequency := index.freq or index.inferred_freq):
        return pandas.date_range(index[-1], periods=count + 1, freq=frequency, name=index.name)[1:]
    if isinstance(index, pandas.DatetimeIndex):  # such as the 15th of every month
        months = np.diff(index.year * 12 + index.month)
        if months.min() == months.max() > 0:
            return pandas.Index(
                [index[-1] + pandas.DateOffset(months=int(k * months[0])) for k in steps],
                name=index.name,
            )
    elif isinstance(index, pandas.PeriodIndex) or index.dtype.kind in "iufm":
        spacing = np.diff(index.asi8 if hasattr(index, "freq") else index.to_numpy(float))
        if np.allclose(spacing, spacing.mean(), rtol=1e-2 * (index.dtype.kind == "f"), atol=0):
            step = spacing.mean() if index.dtype.kind == "f" else index[-1] - index[-2]
            return pandas.Index([index[-1] + int(k) * step for k in steps], name=index.name)
    return length - 1 + steps

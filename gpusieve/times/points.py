"""The rows at which a trend is wanted."""

import contextlib

import numpy as np

from gpusieve.arrays import Integers
from gpusieve.errors import DataWarning, warn
from gpusieve.hints import Points
from gpusieve.times.axis import TimeAxis, show

_ALL_POINTS_UP_TO = 512
_SPREAD_POINTS = 200
_MOST_FURTHER = 1 << 16


def read_points(
    times: TimeAxis, at: Points, at_labels: Points, at_positions: Points, beyond: bool
) -> Integers:
    """With `beyond`, they may lie after the last row."""
    options = {"at": at, "at_labels": at_labels, "at_positions": at_positions}
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise TypeError(
            f"give only one of at, at_labels and at_positions; got {' and '.join(given)}"
        )
    if not given:
        count = times.length if times.length <= _ALL_POINTS_UP_TO else _SPREAD_POINTS
        return np.linspace(0, times.length - 1, count).round().astype(np.int64)

    [name] = given
    points = np.atleast_1d(np.asarray(options[name]))
    if points.ndim > 1 or not points.size or points.dtype == bool:
        raise ValueError(f"{name} must be one or more positions or labels; got {options[name]!r}")
    numeric = points.dtype.kind in "iuf"
    if name == "at_positions" and not numeric:
        raise TypeError(f"at_positions must be whole numbers; got {points[0]!r}. Use at_labels")

    if numeric and name != "at_labels" and _are_positions(times, points, name, beyond):
        return points.astype(np.int64)
    if times.stamps is None:
        raise TypeError(
            f"{name} holds labels, such as {points[0]!r}, but the data have no times; "
            "pass time=, or give positions"
        )
    labels = points if points.dtype.kind in "mM" else points.tolist()
    return np.array([_row(times, label, name, beyond) for label in labels])


def _are_positions(times: TimeAxis, points: np.ndarray, name: str, beyond: bool) -> bool:
    """Otherwise the numbers are labels. If they can be neither, that is an error."""
    are_whole = (points >= 0) & (points == np.round(points))
    are_inside = are_whole & (points < times.length)
    if are_inside.all():
        if name == "at":
            _warn_if_labels_too(times, points)
        return True

    strays = points[~are_inside]
    may_be_labels = name == "at" and not times.counts_rows
    if may_be_labels and any(len(_rows(times, point, beyond)) for point in strays.tolist()):
        return False
    if beyond and (are_whole & (points < times.length + _MOST_FURTHER)).all():
        return True
    raise ValueError(
        f"{name} has a point outside the sample or between its steps: {strays[0]}. "
        f"Positions are the whole numbers from 0 to {times.length - 1}"
    )


def _warn_if_labels_too(times: TimeAxis, points: np.ndarray) -> None:
    if times.counts_rows:
        return
    for point in points.tolist():
        if len(times.rows_of(point)) != 1:
            return
    moved = (point for point in points.tolist() if times.rows_of(point)[0] != point)
    if (point := next(moved, None)) is not None:
        label = show(times.labels(np.array([int(point)]))[0])
        warn(
            "at holds whole numbers that are both positions and labels. They are taken as "
            f"positions, so {point} is the row labelled {label}. Say which you mean with "
            "at_labels= or at_positions=",
            DataWarning,
        )


def _rows(times: TimeAxis, label: object, beyond: bool) -> Integers:
    """With `beyond`, a label that no row has is looked for ever further in the future."""
    rows = times.rows_of(label)
    count = 64
    with contextlib.suppress(OverflowError, ValueError):  # dates end somewhere
        while beyond and not len(rows) and count <= _MOST_FURTHER:
            future = times.future(count)
            if future is None:
                break
            ahead = future.rows_of(label)
            may_go_on = len(ahead) and ahead[-1] == future.length - 1  # as a year's rows may
            if not may_go_on:
                rows = times.length + ahead
            count *= 4
    return rows


def _row(times: TimeAxis, label: object, name: str, beyond: bool) -> int:
    rows = _rows(times, label, beyond)
    if len(rows) == 1:
        return int(rows[0])
    problem = f"matches {len(rows)} points"
    if not len(rows):
        problem = "is outside the sample or between its steps"
    first, last = map(show, times.labels(np.array([0, times.length - 1])))
    raise ValueError(
        f"{name} has a label that {problem}: {label}. The times run from {first} to {last}"
    )

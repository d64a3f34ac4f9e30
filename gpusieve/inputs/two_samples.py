"""Matches the series of two samples, and for pairs their times."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpusieve.inputs.series import Data, Sample


@contextlib.contextmanager
def naming(side: str) -> Iterator[None]:
    """So that an error about the data says which sample it is about."""
    try:
        yield
    except (ValueError, TypeError) as error:
        if type(error) in (ValueError, TypeError) and error.args:
            error.args = (f"In {side}: {error.args[0]}", *error.args[1:])
        raise


def matched(x: Data, y: Data) -> Data:
    """y, with its series in the places that those of the same names have in x."""
    if not x.many and not y.many:
        return y
    if x.grid.shape != y.grid.shape:
        raise ValueError(
            f"x and y must hold the same series, and x has {_layout(x)} but y {_layout(y)}"
        )
    places = {name: place for place, name in enumerate(x.names)}
    if list(x.names) == list(y.names) or _is_unlabelled(x) or _is_unlabelled(y):
        return replace(y, grid=x.grid)
    missing = [name for name in y.names if name not in places]
    if missing or len(places) < len(x.names):
        example = f"only y has {missing[0]!r}" if missing else "some names repeat"
        raise ValueError(
            f"x and y must hold the same series, and {example}. Give them the same names, or pass "
            "their values alone to match them by position"
        )

    positions = np.array([places[name] for name in y.names])
    return replace(
        y,
        grid=x.grid,
        samples=tuple(replace(each, positions=positions[each.positions]) for each in y.samples),
        remarks=[(int(positions[position]), text) for position, text in y.remarks],
        own_times=[y.own_times[row] for row in positions.argsort()] if y.own_times else (),
    )


def _layout(data: Data) -> str:
    return f"the shape {data.grid.shape} beside its time" if data.many else "one series"


def _is_unlabelled(data: Data) -> bool:
    return all(isinstance(labels, range) for labels in data.grid.labels)


def in_pairs(x: Data, y: Data, takes_gaps: bool) -> tuple[Data, Data]:
    """Both with a gap wherever either has one, and with samples that match one to one."""
    remedy = "Keep the times that both have, or pass their values alone to pair them by position"
    if x.times is None or y.times is None:
        raise ValueError("paired=True needs series that all share their times")
    if x.times.length != y.times.length:
        raise ValueError(
            f"paired=True needs samples of one length; got {x.times.length} and {y.times.length}. "
            + remedy
        )
    both_have_times = not (x.times.counts_rows or y.times.counts_rows)
    if both_have_times and not x.times.equals(y.times):
        raise ValueError(
            f"paired=True needs x and y at the same times, and theirs differ. {remedy}"
        )

    [of_x] = x.samples
    [of_y] = y.samples
    if of_x.length != of_y.length:  # one has steps without a row, which the other cannot know of
        raise ValueError(
            f"paired=True needs the same steps in x and y, and one has gaps in its times. {remedy}"
        )
    positions, x_rows, y_rows = np.intersect1d(of_x.positions, of_y.positions, return_indices=True)
    gaps = np.isnan(of_x.values[x_rows]) | np.isnan(of_y.values[y_rows])
    has_pairs = ~gaps.all(axis=1)
    if not has_pairs.any():
        raise ValueError("paired=True needs times at which both x and y have a value; got none")

    if gaps[has_pairs].any() and not takes_gaps:
        raise ValueError("paired samples with gaps need a scheme that keeps them, which Sieve does")

    def paired(data: Data, sample: Sample, rows: np.ndarray) -> Data:
        values = np.where(gaps, np.nan, sample.values[rows])
        whole = replace(sample, values=values, positions=positions)
        return replace(data, samples=(whole.take(np.flatnonzero(has_pairs)),))

    return paired(x, of_x, x_rows), paired(y, of_y, y_rows)


def differences_of(x: Data, y: Data) -> Data:
    """y - x, of samples in pairs."""
    pairs = zip(x.samples, y.samples, strict=True)
    samples = tuple(replace(of_x, values=of_y.values - of_x.values) for of_x, of_y in pairs)
    dated = y if x.times is not None and x.times.counts_rows else x
    return replace(dated, samples=samples, remarks=list(dict.fromkeys([*x.remarks, *y.remarks])))

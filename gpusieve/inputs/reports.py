"""Keeps one series' trouble from spoiling the others, and tells the user once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpusieve.arrays import Array
from gpusieve.errors import DataWarning, SieveWarning, warn
from gpusieve.inputs.series import Data, Sample

Outcome = TypeVar("Outcome")


class Note(NamedTuple):
    """A warning about one row of a sample. The text follows the name of the series."""

    row: int
    category: type[SieveWarning]
    text: str


def notes_where(rows: Array, category: type[SieveWarning], text: str) -> list[Note]:
    return [Note(int(row), category, text) for row in np.flatnonzero(rows)]


class BrokenSeriesError(ValueError):
    """Some rows of a sample cannot be worked on; the others can."""

    def __init__(self, errors: dict[int, ValueError]) -> None:
        super().__init__(*next(iter(errors.values())).args)
        self.errors = errors


def refuse(rows: Array, error: ValueError | Callable[[int], ValueError]) -> None:
    """Give up on some rows, with one error for all or one made for each."""
    if rows.any():
        broken = np.flatnonzero(rows).tolist()
        raise BrokenSeriesError({row: error(row) if callable(error) else error for row in broken})


def for_each_sample(
    data: Data,
    work: Callable[[Sample], tuple[Outcome, Iterable[Note]]],
    each: Callable[..., Iterable[Any]] = map,
) -> tuple[list[tuple[Sample, Outcome]], dict[Hashable, str]]:
    """Do the work on every series that allows it.

    Returns the outcomes, and by name what was flagged about any series. If no series is left,
    the first error is raised.
    """
    done = []
    errors: dict[int, ValueError] = {}
    remarks: dict[tuple[type[SieveWarning], str], list[int]] = defaultdict(list)
    for position, text in data.remarks:
        remarks[DataWarning, text].append(position)

    def attempt(sample: Sample) -> tuple[Sample, Outcome, Iterable[Note]] | None:
        while len(sample.positions):
            try:
                return sample, *work(sample)
            except BrokenSeriesError as broken:
                errors.update({sample.positions[row]: item for row, item in broken.errors.items()})
                sample = sample.take(np.delete(np.arange(len(sample.positions)), [*broken.errors]))
        return None

    for sample, outcome, notes in filter(None, each(attempt, data.samples)):
        done.append((sample, outcome))
        for note in notes:
            remarks[note.category, note.text].append(sample.positions[note.row])
    if not done:
        raise errors[min(errors)] from None
    for position, error in sorted(errors.items()):
        remarks[DataWarning, f"was left out, and its results are NaN: {error}"].append(position)

    flags: dict[Hashable, str] = {}
    for (category, text), positions in remarks.items():
        warn(f"{_list_names(data, positions)} {text}", category)
        for position in positions:
            name = data.names[position]
            flags[name] = f"{flags[name]}; {text}" if name in flags else text
    return done, flags


def for_one_series(data: Data, work: Callable[[Sample], tuple[Outcome, Iterable[Note]]]) -> Outcome:
    [(_, outcome)], _ = for_each_sample(data, work)
    return outcome


def _list_names(data: Data, positions: list[int], shown: int = 5) -> str:
    if not data.many:
        return "The series"
    names = ", ".join(repr(data.names[position]) for position in positions[:shown])
    if len(positions) == 1:
        return f"Series {names}"
    more = f" and {len(positions) - shown:,} more" if len(positions) > shown else ""
    return f"Each of the series {names}{more}"

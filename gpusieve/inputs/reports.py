"""Keeps one series' trouble from spoiling the others, and tells the user once."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Integers
from gpusieve.errors import DataWarning, SieveWarning, warn
from gpusieve.inputs.series import Data, Sample

Outcome = TypeVar("Outcome")


class Note(NamedTuple):
    """A warning about one row of a sample. The text follows the name of the series."""

    row: int
    category: type[SieveWarning]
    text: str


def notes_where(rows: ArrayLike, category: type[SieveWarning], text: str) -> list[Note]:
    return [Note(int(row), category, text) for row in np.flatnonzero(rows)]


def renumbered(notes: list[Note], rows: Integers) -> list[Note]:
    """Notes on some rows that were taken apart, with the numbers that those had before."""
    return [note._replace(row=rows[note.row]) for note in notes]


class BrokenSeriesError(ValueError):
    """Some rows of a sample cannot be worked on; the others can."""

    def __init__(self, errors: dict[int, ValueError]) -> None:
        super().__init__(*next(iter(errors.values())).args)
        self.errors = errors


def refuse(rows: ArrayLike, error: ValueError | Callable[[int], ValueError]) -> None:
    """Give up on some rows, with one error for all or one made for each."""
    broken = np.flatnonzero(rows).tolist()
    if broken:
        raise BrokenSeriesError({row: error(row) if callable(error) else error for row in broken})


@contextlib.contextmanager
def among(rows: Integers) -> Iterator[None]:
    """For work on these rows of a sample alone, so that its refusals name the right ones."""
    try:
        yield
    except BrokenSeriesError as broken:
        errors = {int(rows[row]): error for row, error in broken.errors.items()}
        raise BrokenSeriesError(errors) from None


@contextlib.contextmanager
def alone() -> Iterator[None]:
    """Where there are no other series to go on with, so that a refusal is its plain error."""
    try:
        yield
    except BrokenSeriesError as broken:
        raise broken.errors[min(broken.errors)] from None


def work_around(
    sample: Sample, work: Callable[[Sample], tuple[Outcome, Iterable[Note]]]
) -> tuple[tuple[Sample, Outcome, Iterable[Note]] | None, dict[int, ValueError]]:
    """The work on the series that allow it, if any do, and by position the others' errors."""
    errors: dict[int, ValueError] = {}
    while len(sample.positions):
        try:
            return (sample, *work(sample)), errors
        except BrokenSeriesError as broken:
            errors |= {int(sample.positions[row]): error for row, error in broken.errors.items()}
            sample = sample.take(np.delete(np.arange(len(sample.positions)), [*broken.errors]))
    return None, errors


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
    errors = dict[int, ValueError]()
    notes = [Note(position, DataWarning, text) for position, text in data.remarks]
    for finished, failed in each(lambda sample: work_around(sample, work), data.samples):
        errors |= failed
        if finished is not None:
            sample, outcome, of_sample = finished
            done.append((sample, outcome))
            notes += renumbered(of_sample, sample.positions)
    if not done:
        raise errors[min(errors)] from None
    for position, error in sorted(errors.items()):
        notes.append(Note(position, DataWarning, f"was left out, and its results are NaN: {error}"))
    return done, report(data, notes)


def report(data: Data, notes: Iterable[Note]) -> dict[Hashable, str]:
    """Warn once of each text, and return them by name. The notes' rows are positions."""
    remarks: dict[tuple[type[SieveWarning], str], list[int]] = defaultdict(list)
    for position, category, text in notes:
        remarks[category, text].append(position)
    flags: dict[Hashable, str] = {}
    for (category, text), positions in remarks.items():
        warn(f"{_list_names(data, positions)} {text}", category)
        for position in positions:
            name = data.names[position]
            flags[name] = f"{flags[name]}; {text}" if name in flags else text
    return flags


def _list_names(data: Data, positions: list[int], shown: int = 5) -> str:
    if not data.many:
        return "The series"
    names = ", ".join(repr(data.names[position]) for position in positions[:shown])
    if len(positions) == 1:
        return f"Series {names}"
    more = f" and {len(positions) - shown:,} more" if len(positions) > shown else ""
    return f"Each of the series {names}{more}"

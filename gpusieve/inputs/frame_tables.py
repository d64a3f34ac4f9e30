"""Reads the series of a frame: wide, with a column for each, or long, with one that names them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.foreign import as_column
from gpusieve.inputs.conversion import NotNumbersError, to_floats
from gpusieve.inputs.frames import Frame, codes_of, joint_codes
from gpusieve.inputs.grid import Grid
from gpusieve.inputs.labels import Labels, read_labels, time_axis
from gpusieve.inputs.long_tables import Groups
from gpusieve.inputs.roles import (
    advice_on_columns,
    advice_on_keys,
    is_blank,
    is_part_of_time,
    is_row_label,
    series_keys,
)
from gpusieve.inputs.selection import Selection, positions_of
from gpusieve.inputs.time_columns import time_columns
from gpusieve.times.axis import RepeatedTimesError, TimeAxis


@dataclass(frozen=True)
class FrameLayout:
    """What each of a frame's columns is for. They are given by their positions."""

    frame: Frame
    labels: Labels | None
    series: list[int]
    by: list[int]
    spare: list[int]  # those that are not the time or a key; the series are among them

    @classmethod
    def of(cls, frame: Frame, selection: Selection, guess: bool = True) -> "FrameLayout":
        """With `guess`, columns of numbers are the time, or its parts, if their names say so."""
        if selection.by is not None or isinstance(selection.time, list | tuple):
            frame = frame.with_levels_as_columns(selection.by, selection.time)
        by = [] if selection.by is None else positions_of("by", selection.by, frame.headings)
        chosen = []
        if selection.columns is not None:
            chosen = positions_of("columns", selection.columns, frame.headings)
        if both := set(by) & set(chosen):
            raise ValueError(f"by and columns both name {frame.headings[both.pop()]!r}")

        free = [k for k in range(len(frame.headings)) if k not in by and k not in chosen]
        labels, used = time_columns(frame, free, selection.time, guess, is_long=bool(by))
        spare = [k for k in range(len(frame.headings)) if k not in by and k not in used]

        measured = [k for k in spare if not (is_row_label(frame, k) or is_blank(frame, k))] or spare
        if guess and labels is not None and labels.are_times:
            measured = [k for k in measured if not is_part_of_time(frame, k)] or measured
        return cls(frame, labels, chosen or measured, by, sorted({*measured, *chosen}))

    @property
    def grid(self) -> Grid:
        names = self.frame.headings_at(self.series)
        return Grid.listing(names, getattr(self.frame.column_index, "name", None))

    def values(self, advise: bool = True) -> Floats:
        """(series, rows as given). Errors may `advise` on the arguments that choose columns."""
        frame = self.frame
        values = np.empty((len(self.series), frame.length))
        for row, position in zip(values, self.series, strict=True):
            subject = f"column {frame.headings[position]!r} of {frame.name}"
            try:
                row[:] = to_floats(frame.columns[position], subject)
            except NotNumbersError as error:
                raise (self._with_advice(error) if advise else error) from None
        return values

    def tables(self, line_up: bool) -> tuple[list[tuple[Floats, TimeAxis]], Grid]:
        """With `line_up`, the series of a long table all get all its times."""
        values = self.values()
        try:
            return self._long(values, line_up) if self.by else self._wide(values)
        except RepeatedTimesError as error:
            if not (advice := self._advice_on_long_table()):
                raise ValueError(str(error)) from None
            raise ValueError(f"{error.fault}, as a long table has. Pass {advice}") from None

    def _wide(self, values: Floats) -> tuple[list[tuple[Floats, TimeAxis]], Grid]:
        if self.labels is None:
            return [(values, TimeAxis(values.shape[1]))], self.grid
        times = time_axis(values, self.labels, self.frame.index)
        return [(times.in_order(values.T).T, times)], self.grid

    def _long(self, values: Floats, line_up: bool) -> tuple[list[tuple[Floats, TimeAxis]], Grid]:
        stamps = None
        rows = np.arange(values.shape[1])
        if self.labels is not None:
            stamps, rows = read_labels(values, self.labels)
        if not len(rows):
            raise ValueError("data is empty: it has no values")

        groups = Groups.of(self.frame, self.by, rows)
        grid = groups.grid(self.frame.headings_at(self.series))
        if line_up and stamps is not None and stamps.kind != "labels":
            return [groups.lined_up(values[:, rows], stamps)], grid
        return groups.split(values[:, rows], stamps), grid

    def _with_advice(self, error: NotNumbersError) -> TypeError:
        if advice := self._advice_on_long_table():
            return TypeError(f"{error.fault}. If this is a long table, pass {advice}")
        if advice := advice_on_columns(self.frame, self.series):
            return TypeError(f"{error.fault}. Choose the series, as with {advice}{error.advice}")
        return TypeError(str(error))

    def _advice_on_long_table(self) -> str:
        """Nothing unless some columns would tell its series apart."""
        frame = self.frame
        if self.labels is None or not self.labels.are_times:
            texts = [k for k in self.series if not frame.is_numeric(k)]
            keys = [] if self.by else series_keys(frame, None, texts)
            return self._advice_on_keys(keys) + _or_columns(frame, self.series) if keys else ""

        times = codes_of(as_column(self.labels.values).values)
        times = joint_codes([times, *(frame.codes(k) for k in self.by)])
        if times.max() + 1 == len(times):
            return ""
        keys = series_keys(frame, times, self.spare)
        return self._advice_on_keys(self.by + keys) if keys else ""

    def _advice_on_keys(self, keys: Sequence[int]) -> str:
        return advice_on_keys(self.frame, keys, self.series)


def _or_columns(frame: Frame, candidates: Sequence[int]) -> str:
    advice = advice_on_columns(frame, candidates)
    return f". If it is not, choose the series, as with {advice}" if advice else ""

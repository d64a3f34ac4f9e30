"""Tells a table's series from its other columns, and says what to do where that is in doubt."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from gpusieve.arrays import Integers
from gpusieve.inputs.frames import Frame, joint_codes
from gpusieve.times.parts import letters, part_named
from gpusieve.times.reading import missing_times

# What R, pandas and Polars call the row labels that they write to a file.
_ROW_LABELS = r"|rownames|row\.names|Unnamed: 0(\.\d+)*|\.\.\.1|__index_level_0__|(_duplicated_)0"
_COUNTERS = "index|level|row|rownr|rowid|rownumber|obs"  # a price index is called so too
_MOST_ADVISED = 8  # columns
_MOST_KEYS_TRIED = 12


def is_row_label(frame: Frame, position: int) -> bool:
    """Whether a column only numbers or names the rows."""
    heading = frame.headings[position]
    if heading is None or (isinstance(heading, str) and re.fullmatch(_ROW_LABELS, heading)):
        return not frame.is_numeric(position) or _are_labels(frame.values(position))
    return bool(re.fullmatch(_COUNTERS, letters(heading))) and _counts_rows(frame.values(position))


def is_blank(frame: Frame, position: int) -> bool:
    """Whether a column has no heading and no values, as a comma at each line's end gives."""
    is_unnamed = re.fullmatch(r"|Unnamed: \d+|_duplicated_\d+", str(frame.headings[position]))
    return bool(is_unnamed and missing_times(frame.values(position)).all())


def is_part_of_time(frame: Frame, position: int) -> bool:
    """Whether a column beside the times only says them again, as a year beside a date does."""
    heading = frame.headings[position]
    values = frame.values(position)
    if heading in ("t", "time", "Time") and _counts_rows(values):
        return True
    if re.fullmatch("(decimal)?(year|date)|datetime", letters(heading)):
        return True
    # Hours and days may be measured too, but then they have fractions.
    return part_named(heading) is not None and _has_no_fractions(values)


def series_keys(frame: Frame, times: Integers | None, among: Sequence[int]) -> list[int]:
    """The one or two columns that tell apart the rows of each time; none if there are no such.

    Text goes before whole numbers, and the fewest series before more.
    """
    codes = {k: frame.codes(k) for k in among if _may_be_key(frame, k)}
    codes = {k: column for k, column in codes.items() if column.min() >= 0 and column.max() > 0}
    likeliest = sorted(codes, key=lambda k: (frame.is_numeric(k), codes[k].max()))
    for size in (1, 2):
        for keys in itertools.combinations(likeliest[:_MOST_KEYS_TRIED], size):
            series = joint_codes([codes[k] for k in keys])
            # A measurement tells most rows apart too, but leaves series of a point or two.
            if 3 * (series.max() + 1) > frame.length:
                continue
            if times is None or joint_codes([series, times]).max() + 1 == frame.length:
                return list(keys)
    return []


def advice_on_columns(frame: Frame, candidates: Sequence[int]) -> str:
    """The argument that takes the numbers among these columns; nothing if none has numbers."""
    numeric = frame.headings_at([k for k in candidates if frame.is_numeric(k)])
    return f"columns={numeric[:_MOST_ADVISED]!r}" if numeric else ""


def advice_on_keys(frame: Frame, keys: Sequence[int], candidates: Sequence[int]) -> str:
    """The arguments that read a long table."""
    names = frame.headings_at(keys)
    advice = f"by={names[0] if len(names) == 1 else names!r}"
    rest = [k for k in candidates if k not in keys]
    if all(frame.is_numeric(k) for k in rest) or not advice_on_columns(frame, rest):
        return advice
    return f"{advice}, {advice_on_columns(frame, rest)}"


def _may_be_key(frame: Frame, position: int) -> bool:
    is_part_of_date = part_named(frame.headings[position]) is not None
    return _has_no_fractions(frame.values(position)) and not is_part_of_date


def _has_no_fractions(values: np.ndarray) -> bool:
    with np.errstate(invalid="ignore"):  # of an infinity
        return values.dtype.kind != "f" or not (values % 1 > 0).any()


def _counts_rows(values: np.ndarray) -> bool:
    """In any order, or with a few rows dropped."""
    if values.dtype.kind not in "iuf":
        return False
    steps = np.diff(np.sort(values[~missing_times(values)]))
    return len(steps) > 0 and bool(steps.min() == 1 == np.median(steps))


def _are_labels(numbers: np.ndarray) -> bool:
    """Whole numbers and sorted ones may be. Others are measurements that lack a heading."""
    known = numbers[~missing_times(numbers)].astype(float)
    steps = np.diff(known)
    return _has_no_fractions(known) or bool((steps > 0).all() or (steps < 0).all())

"""Warnings about data that were probably not meant as they are."""

import re

import numpy as np

from gpusieve.arrays import Floats, Integers

# How far an extreme must lie from the other values, in their ranges. One that is written
# as codes are, in nines or as a limit of its type, need not lie as far.
_FAR = 5
_FAR_FOR_A_CODE = 0.4
_CODE = r"-?(9+(\.9+)?0*|3276[78]|65535)"
_LEAST_POINTS_BESIDE_ONE = 20  # fewer cannot show how far a value may stray
_MOST_NAMED = 5  # each value that is named makes a warning of its own
_LEAST_POINTS = 10
_SERIES_A_POINT = 3


def suspicions(values: Floats, is_robust: bool) -> list[tuple[int, str]]:
    """By row, what to say of a value far from the rest. A robust call ignores a lone one."""
    codes: dict[int, float] = {}
    lone: dict[int, float] = {}
    for sign in (1, -1) if values.size else ():
        ends, counts, gaps, ranges = _greatest(sign * values)
        for row in np.flatnonzero((ranges > 0) & (gaps > _FAR_FOR_A_CODE * ranges)).tolist():
            end = sign * float(ends[row])
            is_far = gaps[row] / _FAR > ranges[row]
            is_written_as_code = abs(end) >= 9.9 and re.fullmatch(_CODE, f"{end:.7g}")
            is_usual = 3 * counts[row] > values.shape[1]  # as zero is in a desert's rain
            if counts[row] > 1 and (is_written_as_code or (is_far and not is_usual)):
                codes[row] = end
            elif counts[row] == 1 and is_far and values.shape[1] >= _LEAST_POINTS_BESIDE_ONE:
                lone[row] = end

    remedy = 'replace it by NaN and pass nan_policy="omit"'
    texts = [
        (
            row,
            f"repeats {code:.6g}, far from its other values, which looks like a missing-value "
            f"code. If it is one, {remedy}",
        )
        for row, code in codes.items()
    ]
    for row, end in () if is_robust else lone.items():
        value = f", {end:.6g}," if len(lone) <= _MOST_NAMED else ""
        text = f"has one value{value} far from all the others, on which its results depend"
        texts.append((row, f"{text}. If it is an error or a start-up value, {remedy}"))
    return texts


def _greatest(values: Floats) -> tuple[Floats, Integers, Floats, Floats]:
    """Each row's greatest value and its count; half its gap to the rest, and half their range."""
    ends = np.fmax.reduce(values, axis=1)
    is_end = values == ends[:, None]
    nearest = np.fmax.reduce(values, axis=1, where=~is_end, initial=np.nan)
    farthest = np.fmin.reduce(values, axis=1)
    return ends, is_end.sum(axis=1), ends / 2 - nearest / 2, nearest / 2 - farthest / 2


def looks_transposed(count: int, length: int) -> bool:
    return length < _LEAST_POINTS and count > _SERIES_A_POINT * length

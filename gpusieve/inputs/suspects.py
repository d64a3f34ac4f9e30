"""Warnings about data that were probably not meant as they are."""

import re

import numpy as np

from gpusieve.arrays import Floats

# How far a repeated extreme must lie from the other values, in their ranges. One that is written
# as codes are, in nines or as a limit of its type, need not lie as far.
_FAR, _FAR_FOR_A_CODE = 5, 0.4
_CODE = r"-?(9+(\.9+)?0*|3276[78]|65535)"
_LEAST_POINTS, _SERIES_A_POINT = 10, 3


def missing_value_codes(values: Floats) -> dict[int, float]:
    """By row, a repeated value that lies far from the rest."""
    found = {}
    for extreme, sign in ((np.fmax, 1), (np.fmin, -1)):
        ends = extreme.reduce(values, axis=1)
        counts = np.count_nonzero(values == ends[:, None], axis=1)
        rows = np.flatnonzero(counts > 1)
        rest = np.where(values[rows] == ends[rows, None], np.nan, sign * values[rows])
        nearest, farthest = np.fmax.reduce(rest, axis=1), np.fmin.reduce(rest, axis=1)
        gaps, ranges = sign * ends[rows] / 2 - nearest / 2, nearest / 2 - farthest / 2
        for k in np.flatnonzero((ranges > 0) & (gaps > _FAR_FOR_A_CODE * ranges)):
            end = float(ends[rows[k]])
            written_as_code = abs(end) >= 9.9 and re.fullmatch(_CODE, f"{end:.7g}")
            usual = 3 * counts[rows[k]] > values.shape[1]  # as zero is in a desert's rain
            if written_as_code or (gaps[k] / _FAR > ranges[k] and not usual):
                found[int(rows[k])] = end
    return found


def looks_transposed(count: int, length: int) -> bool:
    return length < _LEAST_POINTS and count > _SERIES_A_POINT * length

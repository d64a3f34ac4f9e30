"""Refuses, before any work, a call of `bootstrap` that would take too much time or memory."""

import math
from collections.abc import Sequence

from gpusieve.inputs.ram import check_fits_in_memory
from gpusieve.inputs.reports import BrokenSeriesError
from gpusieve.inputs.series import Data
from gpusieve.intervals.summary import summary_bytes
from gpusieve.statistics.base import Statistic

# A run of any length can be watched and stopped, but not in the middle of a replicate.
_MOST_REPLICATE_WORK = 10**9
_COPIES = {"auto": 2, "studentized": 2, "influence": 3, "double": 5}  # of each kept replicate


def check_limits(
    statistics: Sequence[Statistic],
    data: Data,
    method: str,
    keep: bool,
    n_resamples: int,
    n_inner: int,
) -> None:
    for statistic in statistics:
        _check_length(statistic, data)
        work = statistic.standard_error_work if method in ("auto", "studentized", "double") else 0
        if work > _MOST_REPLICATE_WORK:
            raise ValueError(
                f"The standard errors of {statistic.name}'s {math.prod(statistic.shape):,} outputs "
                f"take {work:.1e} operations for each replicate, which would be hours. Ask for "
                'fewer outputs, or use method="basic"'
            )
    outputs = sum(math.prod(statistic.shape) for statistic in statistics)
    series, copies = len(data.names), _COPIES.get(method, 1)
    kept = 8 * copies * outputs * series * n_resamples
    if keep:
        check_can_keep(kept)
    else:
        folded = series * summary_bytes(min(copies, 2) * outputs, n_resamples)
        remedy = "Pass fewer series at a time."
        if kept < folded:
            remedy += (
                " With so few replicates, keep_distribution=True takes less than summaries do."
            )
        check_fits_in_memory(folded, remedy)
    if method == "double":  # the second layer of one replicate is held whole, with temporaries
        check_fits_in_memory(32 * n_inner * outputs, "Pass a smaller n_inner.")


def check_can_keep(size: int) -> None:
    remedy = "Pass keep_distribution=False to fold the replicates into summaries instead."
    check_fits_in_memory(size, remedy)


def _check_length(statistic: Statistic, data: Data) -> None:
    """Series that are too short are left out later, unless all are."""
    longest = max(data.samples, key=lambda sample: sample.length)
    if statistic.least_length > longest.length:
        try:
            statistic.check(longest)
        except BrokenSeriesError as broken:
            raise broken.errors[0] from None

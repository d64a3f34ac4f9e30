"""Refuses, before any work, a call that would take too much time or memory."""

import math
from collections.abc import Sequence
from numbers import Integral

from gpusieve.inputs.ram import check_fits_in_memory
from gpusieve.inputs.reports import alone
from gpusieve.inputs.series import Data
from gpusieve.intervals.summary import summary_bytes, tally_bytes
from gpusieve.schemes.base import Scheme
from gpusieve.statistics.base import Statistic

# A run of any length can be watched and stopped, but not in the middle of a replicate.
_MOST_REPLICATE_WORK = 10**9
_MOST_FIT_WORK = 10**13  # about an hour
_COPIES = {"auto": 2, "studentized": 2, "influence": 3, "double": 5}  # of each kept replicate


def check_bootstrap(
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
    series = 1 if all(statistic.is_joint for statistic in statistics) else len(data.names)
    copies = _COPIES.get(method, 1)
    if keep:
        check_can_keep(8 * copies * outputs * series * n_resamples)
    else:
        rows = min(copies, 2) * outputs
        size = series * summary_bytes(rows, n_resamples) + tally_bytes(rows, n_resamples)
        check_fits_in_memory(size, "Pass fewer series at a time.")
    if method == "double":  # the second layer of one replicate is held whole, with temporaries
        check_fits_in_memory(32 * n_inner * outputs, "Pass a smaller n_inner.")


def check_can_keep(size: int) -> None:
    remedy = "Pass keep_distribution=False to fold the replicates into summaries instead."
    check_fits_in_memory(size, remedy)


def check_rows(data: Data, rows: int, n_resamples: int, fewer: str) -> None:
    """For a call that keeps this many values of each replicate."""
    check_fits_in_memory(8 * len(data.names) * rows * n_resamples, f"Ask for fewer {fewer}.")


def check_field(data: Data, n_resamples: int) -> None:
    """A trend test keeps a few figures for each series, and a few for each replicate."""
    check_fits_in_memory(200 * len(data.names) + 64 * n_resamples, "Ask for fewer replicates.")


def check_paths(data: Data, length: int, n_resamples: int) -> None:
    fewer = "replicates, or pass your statistic to bootstrap, which keeps no paths"
    check_rows(data, length, n_resamples, fewer)


def check_curves(data: Data, points: int, weights: int, n_resamples: int, fewer: str) -> None:
    """For bands at so many points, each of which takes so many weights."""
    size = 8 * points * (weights + 2 * n_resamples + 12 * len(data.names))
    check_fits_in_memory(size, f"Ask for fewer {fewer} or replicates.")


def check_fit(data: Data, scheme: Scheme) -> None:
    """Regressions on the lags take the square of the order for each point."""
    estimator = getattr(scheme, "estimator", "burg")
    asked = [getattr(scheme, name, None) for name in ("order", "max_order")]
    highest = next((order for order in asked if isinstance(order, Integral)), 0)
    if estimator in ("yule-walker", "burg"):
        return
    for sample in data.samples:
        order = min(int(highest), sample.length // 2)
        if (work := 2 * sample.length * order**2) > _MOST_FIT_WORK:
            raise ValueError(
                f"A regression of order {order:,} on {sample.length:,} points takes {work:.1e} "
                'operations, which would be hours. Lower the order, or use estimator="burg"'
            )
        check_fits_in_memory(16 * order**2, 'Lower the order, or use estimator="burg".')


def _check_length(statistic: Statistic, data: Data) -> None:
    """Series that are too short are left out later, unless all are."""
    longest = max(data.samples, key=lambda sample: sample.length)
    if statistic.least_length > longest.length:
        with alone():
            statistic.check(longest)

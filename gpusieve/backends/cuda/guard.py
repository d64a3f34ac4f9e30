"""On a kernel variant's first use, a few of its results are also computed on the host."""

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats
from gpusieve.backends.reference.backend import ReferenceWorker
from gpusieve.backends.reference.refit import refit
from gpusieve.errors import BackendError
from gpusieve.intervals.multiple import PooledNull, Pooling
from gpusieve.intervals.outline import Outline, Outlining
from gpusieve.intervals.summary import QUANTUM, Bins, Tally
from gpusieve.plans.plan import Batch, Plan, Span
from gpusieve.plans.reductions import Counts, Paths, Refit, WeightedSums

_REPLICATES = 4
_TOLERANCES = {"float64": 1e-6, "float32": 3e-3}  # far above rounding, far below any fault
Launch = tuple[str, Hashable]  # a kernel's name, and its variant on a device

_passed: set[Launch] = set()


class _Unchecked(threading.local):
    def __init__(self) -> None:
        self.launches: set[Launch] = set()


_unchecked = _Unchecked()


def note_launch(name: str, variant: Hashable) -> None:
    if (name, variant) not in _passed:
        _unchecked.launches.add((name, variant))


def take_unchecked(name: str | None = None) -> set[Launch]:
    """This thread's launches that have not passed yet, of one kernel or of all."""
    taken = {launch for launch in _unchecked.launches if name in (None, launch[0])}
    _unchecked.launches -= taken
    return taken


def check_reductions(plan: Plan, span: Span, reduced: Sequence[Any], lag_dtype: str) -> None:
    launches = take_unchecked()
    first = span.series.start
    # An ill-conditioned model spreads even float64's rounding errors, so it can prove nothing.
    if not launches or plan.sampler.needs_float64[first]:
        return
    count = min(span.count, _REPLICATES)
    few = plan.behind(span._replace(series=slice(first, first + 1), count=count))
    worker = ReferenceWorker(plan)
    paths = worker.reducer(few)
    expected = worker.reduce(Batch(np, few.series), paths)
    for reduction, actual, wanted in zip(plan.reductions, reduced, expected, strict=True):
        tolerance = _TOLERANCES[plan.dtype]
        if isinstance(reduction, Refit):  # its model is checked apart, from the same moments
            tolerance = _TOLERANCES[lag_dtype]
            actual = actual.variance
            wanted = wanted.variance
        actual = actual[: few.series_count]
        actual = (
            actual[:, : few.count] if isinstance(reduction, Paths) else actual[:, :, : few.count]
        )
        actual = _fetched(actual)
        if isinstance(reduction, Counts):  # values at a threshold may round to either side
            margins = tolerance * (1 + np.abs(reduction.thresholds))
            low, high = (paths.counts(Counts(reduction.thresholds + k * margins)) for k in (-1, 1))
            wanted = np.clip(actual, low, high)
        size = 1.0
        if isinstance(reduction, WeightedSums):
            size = np.abs(reduction.weights[first % len(reduction.weights)]).sum(axis=1).max()
        _compare(actual, wanted, tolerance * max(size, np.nanmax(np.abs(wanted))), launches)
    _passed.update(launches)


def check_refit(
    name: str, reduction: Refit, autocovariances: Array, series: slice, rows: Array, dtype: str
) -> None:
    if not (launches := take_unchecked(name)):
        return
    moments = _fetched(autocovariances[:1, :, :_REPLICATES])
    tolerance = _TOLERANCES[dtype]
    expected = refit(reduction, moments, slice(series.start, series.start + 1))
    # Where partial autocorrelations near 1, or nothing varies, rounding decides the model.
    if (expected[:, 0] > tolerance * moments[:, 0] + 1e-12).all():
        actual = _fetched(rows[:1, :, :_REPLICATES])
        slack = tolerance * np.abs(expected).max(axis=1, keepdims=True)
        # So it does between two orders that fit equally well, but hardly in two replicates.
        misfits = (np.abs(actual - expected) > slack).any(axis=1, keepdims=True)
        if dtype == "float32" and misfits.sum() == 1:
            return
        _compare(actual, expected, slack, launches)
        _passed.update(launches)


def check_tally(bins: Bins, values: Array, counts: Array, totals: Array) -> None:
    """`counts` and `totals` hold this batch and no other."""
    if not (launches := take_unchecked("fold_histogram")):
        return
    row = values[:1, :1].get()
    if np.isfinite(row).all():
        tally = Tally(bins.take(np.s_[:1, :1]))
        tally.add_values(slice(0, 1), row)
        expected = [*tally.sums[:, 0, 0] / QUANTUM, -tally.lowest[0, 0], tally.highest[0, 0]]
        _compare(counts[0, 0].get(), tally.counts[0, 0], 0, launches)
        _compare(totals[0, 0].get(), np.array(expected), 1e-9 * np.abs(expected), launches)
        _passed.update(launches)


def check_pooling(pooling: Pooling, sums: Array, series: slice, pooled: PooledNull) -> None:
    """The first series' pivots must be among those that were pooled."""
    if not (launches := take_unchecked("pool_pivots")):
        return
    first = pooling.condense(sums[:1].get(), slice(series.start, series.start + 1))
    slack = _TOLERANCES["float64"]
    _compare(np.minimum(pooled.maxima, first.maxima), first.maxima, slack, launches)
    _compare(np.array([pooled.counts.sum() % len(pooled.maxima)]), np.zeros(1), 0, launches)
    # A pivot may round into the next bin.
    _compare(np.minimum(pooled.counts, first.counts), first.counts, 1, launches)
    _passed.update(launches)


def check_outline(outlining: Outlining, errors: Array, outline: Outline) -> None:
    launches = take_unchecked("outline_points") | take_unchecked("farthest_points")
    if not launches:
        return
    first = outlining.condense(errors[:1].get(), slice(0, 1))
    for actual, expected in zip(outline, first, strict=True):
        _compare_by_size(actual[:1], expected, launches)
    _passed.update(launches)


def check_formula(out: Array, on_host: Callable[[int], Floats]) -> None:
    """`on_host(count)` gives the first few elements."""
    if launches := take_unchecked("evaluate_formula"):
        actual = out[0, 0, :_REPLICATES].get()
        expected = on_host(len(actual))
        _compare(actual, expected, _TOLERANCES["float64"] * np.abs(expected), launches)
        _passed.update(launches)


def check_rows(
    name: str, outputs: Sequence[Array], on_host: Callable[[int], Sequence[Floats]]
) -> None:
    """`on_host(count)` gives the outputs of the first few series."""
    if not (launches := take_unchecked(name)):
        return
    for output, expected in zip(outputs, on_host(_REPLICATES), strict=True):
        _compare_by_size(output[: len(expected)].get(), expected, launches)
    _passed.update(launches)


def _compare_by_size(actual: Floats, expected: Floats, launches: set[Launch]) -> None:
    size = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    _compare(actual, expected, _TOLERANCES["float64"] * size, launches)


def _compare(
    actual: np.ndarray, expected: np.ndarray, slack: Floats | float, launches: set[Launch]
) -> None:
    with np.errstate(all="ignore"):
        close = (np.abs(actual - expected) <= slack) | (actual == expected)
    close |= np.isnan(actual) & np.isnan(expected)
    if not close.all():
        place = np.unravel_index(close.argmin(), close.shape)
        names = ", ".join(sorted({name for name, _ in launches}))
        raise BackendError(
            f"On their first use here, the CUDA kernels {names} gave {actual[place]:.6g} where the "
            f'NumPy reference gives {expected[place]:.6g}. Use backend="cpu", and please report '
            "this, with the output of `python -m gpusieve check --backend cuda`"
        )


def _fetched(array: Any) -> np.ndarray:
    """A row at a time, since CuPy would compile a kernel to copy any other view."""
    if array.flags.c_contiguous or array.ndim == 1:
        return array.get()
    return np.stack([_fetched(array[row]) for row in range(len(array))])

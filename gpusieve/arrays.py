"""Names for array types, and small array helpers that every stage uses."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import ModuleType
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Times: TypeAlias = NDArray[Any]  # dates, durations or numbers


class Array(Protocol):
    """An array of NumPy or of CuPy: what code that takes both may rely on."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def ndim(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def dtype(self) -> np.dtype: ...
    @property
    def T(self) -> Any: ...
    def __array__(self) -> np.ndarray: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Any]: ...
    def __getitem__(self, index: Any, /) -> Any: ...
    def __setitem__(self, index: Any, value: Any, /) -> None: ...
    def __add__(self, other: Any, /) -> Any: ...
    def __radd__(self, other: Any, /) -> Any: ...
    def __sub__(self, other: Any, /) -> Any: ...
    def __rsub__(self, other: Any, /) -> Any: ...
    def __mul__(self, other: Any, /) -> Any: ...
    def __rmul__(self, other: Any, /) -> Any: ...
    def __truediv__(self, other: Any, /) -> Any: ...
    def __rtruediv__(self, other: Any, /) -> Any: ...
    def __pow__(self, other: Any, /) -> Any: ...
    def __lt__(self, other: Any, /) -> Any: ...
    def __le__(self, other: Any, /) -> Any: ...
    def __gt__(self, other: Any, /) -> Any: ...

    # These take NumPy's arguments.
    @property
    def astype(self) -> Callable[..., Any]: ...
    @property
    def copy(self) -> Callable[..., Any]: ...
    @property
    def max(self) -> Callable[..., Any]: ...
    @property
    def mean(self) -> Callable[..., Any]: ...
    @property
    def min(self) -> Callable[..., Any]: ...
    @property
    def reshape(self) -> Callable[..., Any]: ...
    @property
    def sum(self) -> Callable[..., Any]: ...
    @property
    def transpose(self) -> Callable[..., Any]: ...


AnyArray = TypeVar("AnyArray", bound=Array)
Namespace: TypeAlias = ModuleType  # numpy or cupy
Rows: TypeAlias = slice | list[int] | Integers | Flags  # what picks some series


def round_up(value: Any, multiple: int) -> Any:
    return -(-value // multiple) * multiple


def divide_up(count: int, size: int) -> int:
    """How many pieces of this size hold so many things."""
    return -(-count // size)


def slices_of(count: int, size: int) -> Iterator[slice]:
    """Cuts so many things into pieces of this size; the last may be shorter."""
    return (slice(first, first + size) for first in range(0, count, size))


def consecutive_slices(sizes: Iterable[int]) -> list[slice]:
    """Where pieces of these sizes lie when they are put end to end."""
    ends = itertools.accumulate(sizes, initial=0)
    return [slice(start, stop) for start, stop in itertools.pairwise(ends)]


def ratio(numerator: Array | float, denominator: Array | float, xp: Namespace = np) -> Any:
    """The quotient, or zero where the denominator is zero, as it is for a constant series."""
    return numerator / xp.where(denominator == 0, np.inf, denominator)


def rows_of(array: AnyArray, series: Rows) -> AnyArray:
    """The rows for some series, of an array that has a row for each or one row for all."""
    return array if array.shape[0] == 1 else array[series]


def joined_rows(arrays: Sequence[Array], xp: Namespace) -> Any:
    """Along axis 1. A single array is not copied."""
    return arrays[0] if len(arrays) == 1 else xp.concatenate(arrays, axis=1)


def combined(weights: Floats, curves: Floats) -> Floats:
    """(series, k) with (series or 1, k, time), term by term, so that no series affects another."""
    total = weights[:, :1] * curves[:, 0]
    for k in range(1, curves.shape[1]):
        total += weights[:, k, None] * curves[:, k]
    return total


def projection(values: Floats, basis: Floats) -> Floats:
    """Of (series, time) on orthonormal curves, (series or 1, curves, time)."""
    return combined(np.vecdot(basis, values[:, None]), basis)


def unit_residuals(values: Floats, basis: Floats) -> Floats:
    """What the curves leave, with zeros at gaps. The largest is 1, so no power of it overflows."""
    filled = np.nan_to_num(values)
    residuals = filled - projection(filled, basis)
    return ratio(residuals, np.abs(residuals).max(axis=1, keepdims=True))


def effective_points(terms: Floats) -> Floats:
    """How many terms, along the last axis, hold their sum of squares: (sum x^2)^2 / sum x^4.

    It is infinite where all are zero.
    """
    squares = ratio(terms, np.abs(terms).max(axis=-1, keepdims=True)) ** 2
    points = ratio(squares.sum(axis=-1) ** 2, np.vecdot(squares, squares))
    return np.where(points > 0, points, np.inf)


def curve_counts(basis: Floats) -> Integers:
    return np.count_nonzero(basis.any(axis=2), axis=1)


def observed_or_all(observed: Flags | None, length: int) -> Flags:
    """One row for all the series, where None says that they have no gaps."""
    return np.ones((1, length), bool) if observed is None else observed


def run_lengths(observed: Flags) -> Integers:
    """How many steps without a gap end at each time."""
    times = np.arange(observed.shape[1])
    return times - np.maximum.accumulate(np.where(observed, -1, times), axis=1)


def run_counts(observed: Flags, span: int) -> Integers:
    """For each series, how many stretches of this length have no gap."""
    return np.count_nonzero(run_lengths(observed) >= span, axis=1)


def row_dots(left: Array, right: Array, xp: Namespace) -> Any:
    """Not a matrix product, whose rounding depends on the number of replicates."""
    return np.vecdot(left, right) if xp is np else (left * right).sum(axis=2)


def equal_rows(keys: np.ndarray) -> list[Integers]:
    """The numbers of the rows, in groups that have equal keys."""
    if (keys == keys[:1]).all():
        return [np.arange(len(keys))]
    groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return np.split(groups.argsort(kind="stable"), np.bincount(groups).cumsum()[:-1])


def frozen(array: ArrayLike) -> np.ndarray:
    """A read-only view."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def on_host(array: Array) -> np.ndarray:
    """CuPy's arrays are copied, since they refuse to become NumPy's unasked."""
    return array.get() if hasattr(array, "get") else np.asarray(array)


def equal_runs(rows: Floats) -> Integers:
    """Sorts each row. For each value but the first, how many before it are equal to it."""
    ordered = np.sort(rows, axis=1)
    places = np.arange(1, rows.shape[1])
    run_starts = np.where(ordered[:, 1:] == ordered[:, :-1], 0, places)
    return places - np.maximum.accumulate(run_starts, axis=1)

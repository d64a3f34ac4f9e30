"""Copies to and from a GPU."""

from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace
from gpusieve.backends.packing import SERIES
from gpusieve.plans.plan import Span

_STAGED_VALUES = 1 << 21


class Uploads:
    """Copies each constant to the device once. Nothing may write to what it returns."""

    def __init__(self, cupy: Namespace) -> None:
        self.cupy = cupy
        self._by_identity: dict[int, tuple[Array, Array]] = {}
        self._by_contents: dict[tuple[Any, ...], Array] = {}

    def held(self, array: np.ndarray) -> Array:
        """For an array that is the same object from batch to batch."""
        if id(array) not in self._by_identity:
            plain = array.view(np.int64).reshape(len(array), -1) if array.dtype == SERIES else array
            self._by_identity[id(array)] = array, self.cupy.asarray(plain, order="C")
        return self._by_identity[id(array)][1]

    def equal(self, array: np.ndarray) -> Array:
        """For one that is made anew for each."""
        key = array.shape, array.dtype, array.tobytes()
        if key not in self._by_contents:
            self._by_contents[key] = self.cupy.asarray(array, order="C")
        return self._by_contents[key]


def pinned_copy(values: Any) -> np.ndarray:
    """The device writes to pinned memory without the host's help."""
    import cupyx

    return values.get(out=cupyx.empty_pinned(values.shape, values.dtype))


def download(values: Array, out: Floats) -> None:
    """Into any rows, a little at a time, since pinned memory is scarce."""
    for piece in Span(slice(0, len(out)), 0, out.shape[1]).split(_STAGED_VALUES):
        place = piece.series, piece.replicates
        out[place] = pinned_copy(values[place])

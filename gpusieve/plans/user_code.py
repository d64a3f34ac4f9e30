"""Running users' functions, which may or may not take CuPy arrays."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from gpusieve.arrays import Array, Namespace, on_host
from gpusieve.foreign import is_instance

UserFunction: TypeAlias = Callable[..., Any]  # what it takes and returns is checked as it runs


@dataclass
class DeviceFirst:
    """Tries the device until that fails once, and from then on uses the host."""

    on_device: bool = True

    def __call__(
        self, work: Callable[[Array, Namespace], Array], paths: Callable[[], Array], xp: Namespace
    ) -> Array:
        """`paths` is called for each try, since the work may write to them."""
        if xp is np:
            return work(paths(), np)
        if self.on_device:
            try:
                return work(paths(), xp)
            except MemoryError:
                raise
            except Exception:  # a fault that is not about CuPy shows again on the host
                self.on_device = False
        return xp.asarray(work(on_host(paths()), np))


@dataclass(frozen=True)
class OnDevice:
    """A function written for CuPy alone, made to take NumPy's arrays as well."""

    function: UserFunction

    def __call__(self, paths: Array, **options: Any) -> Any:
        if not isinstance(paths, np.ndarray):
            return self.function(paths, **options)
        output = self.function(importlib.import_module("cupy").asarray(paths), **options)
        return output.get() if is_instance(output, "cupy", "ndarray") else output


def taking_host_arrays(function: UserFunction, example: Array, **options: Any) -> UserFunction:
    """The function, or if it fails on the example but takes it from CuPy, its `OnDevice`."""
    if "cupy" not in sys.modules:
        return function
    with contextlib.suppress(Exception):  # its fault shows when it is next called
        try:
            function(example.copy(), **options)
        except Exception:
            OnDevice(function)(example, **options)
            return OnDevice(function)
    return function

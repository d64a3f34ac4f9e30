"""Running users' functions, which may or may not take CuPy arrays."""

import contextlib
import importlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from gpusieve.arrays import Array, Namespace, on_host
from gpusieve.errors import SlowBackendWarning, warn
from gpusieve.foreign import is_instance

UserFunction: TypeAlias = Callable[..., Any]  # what it takes and returns is checked as it runs

_NOTICED_VALUES = 1 << 20  # fewer take the host no time to speak of


@dataclass
class DeviceFirst:
    """Tries the device until that fails once, and from then on uses the host."""

    on_device: bool = True
    refusal: str | None = None  # why it failed there, until the user has been told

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
            except Exception as error:  # a fault that is not about CuPy shows again on the host
                self.on_device = False
                self.refusal = f"{type(error).__name__}: {error}"

        fetched = on_host(paths())
        outputs = work(fetched, np)
        if self.refusal is not None and fetched.size >= _NOTICED_VALUES:
            warn(
                f"The function failed on CuPy arrays ({self.refusal}), so every replicate is "
                "copied to the host for it. Write it with methods such as x.mean(axis), or use "
                'backend="cpu"',
                SlowBackendWarning,
            )
            self.refusal = None
        return xp.asarray(outputs)


@dataclass(frozen=True)
class OnDevice:
    """A function written for CuPy alone, made to take NumPy's arrays as well."""

    function: UserFunction

    def __call__(self, *arrays: Array, **options: Any) -> Any:
        if any(is_instance(array, "cupy", "ndarray") for array in arrays):
            return self.function(*arrays, **options)
        cupy = importlib.import_module("cupy")
        return _fetched(self.function(*map(cupy.asarray, arrays), **options))


def _fetched(output: Any) -> Any:
    """With every array on the host, whether it stands alone or among several."""
    if isinstance(output, Mapping):
        return {name: _fetched(value) for name, value in output.items()}
    if isinstance(output, list | tuple):
        return [_fetched(value) for value in output]
    return output.get() if is_instance(output, "cupy", "ndarray") else output


def taking_host_arrays(function: UserFunction, *examples: Array, **options: Any) -> UserFunction:
    """The function, or if it fails on the examples but takes them from CuPy, its `OnDevice`."""
    if "cupy" not in sys.modules:
        return function
    with contextlib.suppress(Exception):  # its fault shows when it is next called
        try:
            function(*(example.copy() for example in examples), **options)
        except Exception:
            OnDevice(function)(*examples, **options)
            return OnDevice(function)
    return function

"""Finds the compiled extension, which is built once for each instruction set."""

import functools
import importlib
from types import ModuleType

from gpusieve.errors import BackendError


@functools.cache
def load_extension(instruction_set: str) -> ModuleType:
    try:
        baseline = importlib.import_module("_gpusieve_cpu.baseline")
    except ImportError as error:
        raise BackendError(
            f"The cpu backend's extension was not built or cannot load ({error}). Install a wheel "
            "of gpusieve, on Python 3.11 or later. Or install GCC or Clang (on macOS, "
            "xcode-select --install), then gpusieve again with pip's --force-reinstall "
            '--no-cache-dir. Or use backend="numpy"'
        ) from error
    usable = {}
    for name in (*baseline.wider_instruction_sets(), "baseline"):
        try:
            usable[name] = importlib.import_module(f"_gpusieve_cpu.{name}")
        except ImportError:
            continue  # the compiler could not build this one
    if instruction_set not in ("auto", *usable):
        raise BackendError(
            f"This processor or build lacks {instruction_set}; use one of {', '.join(usable)}"
        )
    return usable.get(instruction_set, next(iter(usable.values())))


@functools.cache
def host_loops() -> ModuleType | None:
    """The extension, for the host's share of any backend's work. Without it, NumPy does that."""
    try:
        return load_extension("auto")
    except BackendError:
        return None

"""From the `backend` argument to a backend that works."""

import functools
import math
from typing import NamedTuple

from gpusieve.backends.base import Backend
from gpusieve.backends.cpu import CPU
from gpusieve.backends.cuda.backend import CUDA
from gpusieve.backends.reference.backend import Reference
from gpusieve.backends.threads import default_threads
from gpusieve.errors import BackendError, SlowBackendWarning, warn
from gpusieve.inputs.options import check_choice

FASTEST_FIRST: dict[str, Backend] = {"cuda": CUDA(), "cpu": CPU(), "numpy": Reference()}
# A core makes so many values in a second or three, which a GPU may take to start and compile.
_STEPS_A_THREAD = 1e9
_SLOW_STEPS = 5e7  # NumPy takes a few seconds for these


def check_backend(backend: object, name: str = "backend") -> str | Backend:
    if isinstance(backend, Backend):
        return backend
    return check_choice(name, backend, ["auto", *FASTEST_FIRST], "a CUDA, CPU or Dask object")


def choose_backend(choice: str | Backend, steps: float = math.inf) -> Backend:
    """`steps` is the number of values in all the job's replicates, where that is known."""
    choice = check_backend(choice)
    if choice == "auto":
        return _fastest_for(steps)
    backend = FASTEST_FIRST[choice] if isinstance(choice, str) else choice
    backend._probe()
    return backend


def _fastest_for(steps: float) -> Backend:
    cpu = FASTEST_FIRST["cpu"]
    if steps < _STEPS_A_THREAD * default_threads() and status(cpu).works:
        return cpu
    best = next(backend for backend in FASTEST_FIRST.values() if status(backend).works)
    if isinstance(best, Reference) and _SLOW_STEPS <= steps < math.inf:
        _warn_once_of_numpy()
    return best


@functools.cache
def _warn_once_of_numpy() -> None:
    warn(
        "This run uses NumPy, which is 10 to 40 times slower than the compiled backend. "
        f"{status(FASTEST_FIRST['cpu']).text}",
        SlowBackendWarning,
    )


class Status(NamedTuple):
    works: bool
    text: str  # on what, or why not


def status(backend: Backend) -> Status:
    try:
        return Status(True, backend._probe())
    except BackendError as error:
        return Status(False, str(error))


def show_backends() -> None:
    """Print which backends work here, and why the others do not.

    ``backend="auto"`` takes the first that works, but leaves small jobs to the processor.

    Examples
    --------
    >>> gs.show_backends()
    cuda ...
    cpu ...
    numpy  works: NumPy ...
    """
    for name, backend in FASTEST_FIRST.items():
        works, text = status(backend)
        print(f"{name:<6} {'works' if works else 'unavailable'}: {text}")

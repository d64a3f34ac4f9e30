"""Running users' functions, which may or may not take CuPy arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Array, Namespace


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
        return xp.asarray(work(paths().get(), np))

"""Refuses outputs that cannot fit in memory, before any work is done."""

import contextlib
import math
import os
import re
from pathlib import Path

from gpusieve.errors import OutputTooLargeError

_ALWAYS_FITS = 1 << 26  # bytes; asking the system would take longer than such a call
_UNKNOWN = 1 << 40  # taken to be free where the system does not say


def check_fits_in_memory(size: int, remedy: str) -> None:
    if size < _ALWAYS_FITS:
        return
    available = available_bytes()
    if size > available:
        room = f"only {_format(available)} of memory is" if available < _UNKNOWN else "less is"
        raise OutputTooLargeError(f"The output needs {_format(size)}, but {room} free. {remedy}")


def available_bytes() -> int:
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, IndexError):
        kilobytes = re.findall(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text())[0]
        limits.append(int(kilobytes) * 1024)
    with contextlib.suppress(OSError, ValueError):  # a container's limit
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits, default=_UNKNOWN)


def _format(size: int) -> str:
    power = min(int(math.log10(size)) // 3, 6)
    return f"{size / 1000**power:.3g} {['B', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB'][power]}"

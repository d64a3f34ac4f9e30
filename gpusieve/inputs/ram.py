"""Refuses outputs that cannot fit in memory, before any work is done."""

import contextlib
import ctypes
import math
import os
import re
import subprocess
import sys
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
    own_system = {"win32": _free_on_windows, "darwin": _free_on_macos}.get(sys.platform)
    readers = [own_system] if own_system else [_free_on_linux, _limit_of_container]
    limits = []
    for read in [*readers, _installed]:
        # Each may be missing or forbidden, and the others then serve.
        with contextlib.suppress(AttributeError, IndexError, OSError, ValueError):
            limits.append(read())
    return min(limits, default=_UNKNOWN)


def _installed() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _free_on_linux() -> int:
    kilobytes = re.findall(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text())[0]
    return int(kilobytes) * 1024


def _limit_of_container() -> int:
    return int(Path("/sys/fs/cgroup/memory.max").read_text())


def _free_on_macos() -> int:
    """By the system's own percentage, which counts the caches that it would give up."""
    command = ["/usr/sbin/sysctl", "-n", "hw.memsize", "kern.memorystatus_level"]
    installed, percent_free = subprocess.run(command, capture_output=True).stdout.split()
    return int(installed) * int(percent_free) // 100


class _MemoryStatus(ctypes.Structure):
    """Windows' MEMORYSTATUSEX."""

    _fields_ = (
        ("own_size", ctypes.c_uint32),
        ("percent_used", ctypes.c_uint32),
        ("installed", ctypes.c_uint64),
        ("available", ctypes.c_uint64),
        ("virtual_memory", ctypes.c_uint64 * 5),
    )


def _free_on_windows() -> int:
    status = _MemoryStatus(own_size=ctypes.sizeof(_MemoryStatus))
    kernel = ctypes.windll.kernel32  # type: ignore[attr-defined]
    if not kernel.GlobalMemoryStatusEx(ctypes.pointer(status)):
        raise OSError("Windows did not report its memory")
    return status.available


def _format(size: int) -> str:
    power = min(int(math.log10(size)) // 3, 6)
    return f"{size / 1000**power:.3g} {['B', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB'][power]}"

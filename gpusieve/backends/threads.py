"""How many threads this process may use."""

import contextlib
import functools
import math
import os
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def default_threads() -> int:
    """One for each core, within OMP_NUM_THREADS and a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    limits = [cores or 1, int(asked) if asked.isdecimal() else 0, _quota(_CGROUP)]
    return min(limit for limit in limits if limit > 0)


@functools.cache
def _quota(root: Path) -> int:
    """In cores, from either version of Linux's control groups; 0 or less where there is none."""
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):
            allowed, period = " ".join((root / name).read_text() for name in files).split()
            return math.ceil(int(allowed) / int(period))
    return 0

"""The cores and the memory that this process may use, in a container too."""

import math
import os
from pathlib import Path

# Where a container sees its own limits. Of each pair of readings, the second is for cgroup v1.
_CGROUP = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _numbers("cpu.max") or _numbers("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")
    if len(quota) == 2:
        allowed, period = quota
        return min(cores or 1, math.ceil(allowed / period))
    return cores or 1


def usable_memory_bytes() -> int | None:
    """The machine's memory or the container's limit, if the system tells."""
    limits = _numbers("memory.max") or _numbers("memory/memory.limit_in_bytes")
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits, default=None)


def _numbers(*names: str) -> list[int]:
    """The numbers in these files. There are none if a file is missing, or sets no limit."""
    try:
        words = [word for name in names for word in (_CGROUP / name).read_text().split()]
    except OSError:
        return []
    return [int(word) for word in words] if all(word.isdigit() for word in words) else []

"""How much memory a job may use."""

import os
from pathlib import Path


class TooLargeError(MemoryError, ValueError):
    """A job was refused before it began. The message gives its estimated size and the remedies."""


def memory_limit() -> float:
    """Return the bytes of memory of this machine or container, or infinity if unknown."""
    try:
        limit = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        return float("inf")
    try:
        return min(limit, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (ValueError, OSError):
        return limit


def require_memory(n_bytes: float, job: str, remedy: str) -> None:
    """Refuse a job that would not fit in memory."""
    if n_bytes > 2**26 and n_bytes > (limit := memory_limit()):
        raise TooLargeError(
            f"{job} would take about {n_bytes / 2**30:,.1f} GiB, and there are "
            f"{limit / 2**30:,.1f} GiB of memory. {remedy}"
        )

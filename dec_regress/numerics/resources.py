"""How much memory a job may use."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
_LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}


class TooLargeError(MemoryError, ValueError):
    """A job was refused before it began. The message gives its estimated size and the remedies."""


def memory_limit() -> float:
    """Return the bytes that the machine, container and Slurm job all allow, or infinity."""
    return min(_installed(), _slurm_limit(), *_cgroup_limits())


def require_memory(n_bytes: float, job: str, remedy: str) -> None:
    """Refuse a job that would not fit in memory."""
    if n_bytes > 2**26 and n_bytes > (limit := memory_limit()):
        raise TooLargeError(
            f"{job} would take about {n_bytes / 2**30:,.1f} GiB, and there are "
            f"{limit / 2**30:,.1f} GiB of memory. {remedy}"
        )


def _installed() -> float:
    if sys.platform == "win32":
        # A MEMORYSTATUSEX is 64 bytes: first its own size, and from byte 8 the physical memory.
        status = (ctypes.c_uint64 * 8)(64)
        return float(status[1]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    try:
        return _amount(str(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")))
    except (ValueError, OSError):
        return math.inf


def _slurm_limit() -> float:
    """Return the memory of the job on this node, which not every cluster puts in a cgroup."""
    node, cpu, cpus = (
        _amount(os.environ.get(f"SLURM_{name}", ""))
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    return 2**20 * (node if node < math.inf else cpu * cpus)


def _cgroup_limits() -> Iterator[float]:
    """Yield the limits of this process's control groups, and of all the groups above them."""
    groups = {}
    for line in _read(_ROOT / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _read(_ROOT / "proc/self/mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        if (version := system.partition(" ")[0]) in groups:
            # In a container only a part of the tree of groups is mounted, from `top` down.
            top, folder = mount.split()[3:5]
            group = groups[version]
            own = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            for each in (own, *own.parents):
                yield _amount(_read(_ROOT / folder.lstrip("/") / each / _LIMIT_FILES[version]))


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _amount(text: str) -> float:
    """Return a positive whole number, or infinity for "max", "0" and all else."""
    return float(text) if text.strip().isdecimal() and int(text) > 0 else math.inf

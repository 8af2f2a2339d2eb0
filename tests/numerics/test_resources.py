import ctypes
import math
import struct
from types import SimpleNamespace

import pytest

from dec_regress import TooLargeError
from dec_regress.numerics import resources

GIB = 2**30
V1 = "36 32 0:33 {} /sys/fs/cgroup/memory rw,relatime shared:9 - cgroup cgroup rw,memory\n"
V2 = "42 32 0:39 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
UNLIMITED_V1 = 9223372036854771712


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Return a function that writes the files of a Linux machine with 64 GiB."""
    pages = {"SC_PAGE_SIZE": 4096, "SC_PHYS_PAGES": 64 * GIB // 4096}
    monkeypatch.setattr(resources, "_ROOT", tmp_path)
    monkeypatch.setattr(resources, "sys", SimpleNamespace(platform="linux"))
    monkeypatch.setattr(resources, "os", SimpleNamespace(sysconf=pages.get, environ={}))

    def write(groups, mounts, limits):
        files = {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
        files |= {f"sys/fs/cgroup/{name}": f"{limit}\n" for name, limit in limits.items()}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


@pytest.mark.parametrize(
    ("groups", "mounts", "limits", "expected"),
    [
        ("0::/\n", V2, {"memory.max": 2 * GIB}, 2),
        ("0::/\n", V2, {"memory.max": "max"}, 64),
        (
            "0::/job/step\n",
            V2,
            {"job/memory.max": 3 * GIB, "job/step/memory.max": "max", "other/memory.max": GIB},
            3,
        ),
        (
            "5:cpu,cpuacct:/\n4:memory:/slurm/job_7/step_0\n0::/\n",
            V1.format("/") + V2,
            {
                "memory/memory.limit_in_bytes": UNLIMITED_V1,
                "memory/slurm/job_7/memory.limit_in_bytes": 4 * GIB,
                "memory/slurm/job_7/step_0/memory.limit_in_bytes": UNLIMITED_V1,
            },
            4,
        ),
        (
            "4:memory:/docker/abc\n",
            V1.format("/docker/abc"),
            {"memory/memory.limit_in_bytes": 5 * GIB},
            5,
        ),
        ("4:memory:/\n", V1.format("/"), {"memory/memory.limit_in_bytes": UNLIMITED_V1}, 64),
        ("", "", {}, 64),
    ],
    ids=["v2", "v2 unlimited", "v2 parent", "v1 parent", "v1 container", "v1 unlimited", "none"],
)
def test_the_limit_of_a_control_group_counts(machine, groups, mounts, limits, expected):
    machine(groups, mounts, limits)
    assert resources.memory_limit() == expected * GIB


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"SLURM_MEM_PER_NODE": "8192"}, 8),
        ({"SLURM_MEM_PER_CPU": "2048", "SLURM_CPUS_ON_NODE": "3"}, 6),
        ({"SLURM_MEM_PER_NODE": "0"}, 64),  # --mem=0 asks for the whole node
        ({"SLURM_MEM_PER_NODE": "999999"}, 64),
        ({"SLURM_CPUS_ON_NODE": "3"}, 64),
    ],
)
def test_the_memory_of_a_slurm_job_counts(machine, variables, expected):
    resources.os.environ.update(variables)
    assert resources.memory_limit() == expected * GIB


def test_a_job_over_the_limit_is_refused_with_both_sizes(machine):
    machine("0::/\n", V2, {"memory.max": 2 * GIB})
    resources.require_memory(GIB, "A table", "Use fewer rows.")
    with pytest.raises(TooLargeError, match=r"3\.0 GiB, and there are 2\.0 GiB.*fewer rows"):
        resources.require_memory(3 * GIB, "A table", "Use fewer rows.")


@pytest.mark.parametrize(("succeeds", "expected"), [(1, 16 * GIB), (0, math.inf)])
def test_windows_is_asked_for_its_memory(machine, monkeypatch, succeeds, expected):
    def memory_status(status):
        assert struct.unpack_from("<I", status) == (ctypes.sizeof(status),) == (64,)
        struct.pack_into("<IIQQ", status, 0, 64, 37, 16 * GIB, 10 * GIB)
        return succeeds

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=memory_status))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    resources.sys.platform = "win32"
    assert resources.memory_limit() == expected

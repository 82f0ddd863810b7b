import os
import sys
from types import SimpleNamespace

import pytest

from cswidgets.core import cgroups, resources

GB = 10**9
MACHINE = 64 * GB
UNLIMITED_V1 = "9223372036854771712"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """`machine(cgroup, mounts, files)` describes a Linux machine of 16 cores and 64 GB."""
    monkeypatch.setattr(cgroups, "PROC", tmp_path)
    monkeypatch.setattr(resources.joblib, "cpu_count", lambda: 16)
    monkeypatch.setattr(resources.psutil, "virtual_memory", lambda: SimpleNamespace(total=MACHINE))
    monkeypatch.setitem(sys.modules, "resource", None)

    def describe(cgroup, mounts, files):
        folder = tmp_path / "sys fs"
        escaped = folder.as_posix().replace(" ", r"\040")
        mountinfo = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n" + "".join(
            f"30 22 0:26 {root} {escaped}/{name} rw shared:4 - {kind} cgroup rw,{name}\n"
            for kind, name, root in mounts
        )
        (tmp_path / "cgroup").write_text(cgroup)
        (tmp_path / "mountinfo").write_text(mountinfo)
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(f"{text}\n")
        return resources.memory_limit(), resources.cpu_limit()

    return describe


def test_v2_takes_the_tightest_level_and_ignores_the_neighbours(machine):
    files = {
        "v2/hub/memory.max": 8 * GB,
        "v2/hub/cpu.max": "800000 100000",
        "v2/hub/mine/memory.max": 2 * GB,
        "v2/hub/mine/cpu.max": "max 100000",
        "v2/hub/mine/kernel/memory.max": "max",
        "v2/hub/mine/kernel/cpu.max": "150000 100000",
        "v2/hub/other/memory.max": GB,
        "v2/hub/other/cpu.max": "50000 100000",
    }
    assert machine("0::/hub/mine/kernel\n", [("cgroup2", "v2", "/")], files) == (2 * GB, 2)


def test_v1_has_a_path_for_each_controller(machine):
    cgroup = "5:cpuset:/else\n4:memory:/slurm/job:7/step\n2:cpu,cpuacct:/user\n0::/\n"
    mounts = [("cgroup", name, "/") for name in ("cpuset", "memory", "cpu,cpuacct")]
    files = {
        "memory/memory.limit_in_bytes": UNLIMITED_V1,
        "memory/slurm/job:7/memory.limit_in_bytes": 3 * GB,
        "memory/slurm/job:7/step/memory.limit_in_bytes": UNLIMITED_V1,
        "cpu,cpuacct/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/cpu.cfs_period_us": 100000,
        "cpu,cpuacct/user/cpu.cfs_quota_us": 200000,
        "cpu,cpuacct/user/cpu.cfs_period_us": 50000,
    }
    assert machine(cgroup, [*mounts, ("cgroup2", "unified", "/")], files) == (3 * GB, 4)


def test_a_container_sees_only_its_own_branch(machine):
    files = {
        "memory/memory.limit_in_bytes": UNLIMITED_V1,
        "memory/memory.stat": f"cache 4096\nhierarchical_memory_limit {5 * GB}",
        "cpu/inner/cpu.cfs_quota_us": 25000,
        "cpu/inner/cpu.cfs_period_us": 100000,
    }
    mounts = [("cgroup", name, "/pod/box") for name in ("memory", "cpu")]
    assert machine("4:memory:/pod/box\n2:cpu:/pod/box/inner\n", mounts, files) == (5 * GB, 1)


@pytest.mark.parametrize(("path", "root"), [("/mine", "/other"), ("/../mine", "/")])
def test_a_group_that_does_not_hold_the_process_sets_no_limit(machine, path, root):
    files = {"v2/memory.max": GB, "v2/cpu.max": "100000 100000"}
    assert machine(f"0::{path}\n", [("cgroup2", "v2", root)], files) == (MACHINE, 16)


def test_without_proc_or_sysconf_memory_is_still_measured(machine, monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)  # as on Windows
    assert (resources.memory_limit(), resources.cpu_limit()) == (MACHINE, 16)


def test_blas_keeps_to_the_quota(machine):
    machine("0::/mine\n", [("cgroup2", "v2", "/")], {"v2/mine/cpu.max": "100000 100000"})
    with resources._blas().limit(limits=2), resources.blas_threads(parallel=True):
        assert {library["num_threads"] for library in resources._blas().info()} == {1}

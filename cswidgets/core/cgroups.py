"""The limits of Linux control groups, v1 and v2, from this process's own group upward.

JupyterHub, SLURM and systemd put a process in a nested group, and any level may set a limit.
"""

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

PROC = Path("/proc/self")


def memory_limits() -> Iterator[int]:
    """In bytes."""
    for group in _groups(PROC, "memory"):
        yield from _numbers(group / "memory.max")
        yield from _numbers(group / "memory.limit_in_bytes")
        # v1 also reports the limits of the levels that a container cannot see.
        inherited = re.findall(r"hierarchical_memory_limit (\d+)", _text(group / "memory.stat"))
        yield from map(int, inherited)


def cpu_quotas() -> Iterator[float]:
    """In cores."""
    for group in _groups(PROC, "cpu"):
        match _numbers(group / "cpu.max") or [
            *_numbers(group / "cpu.cfs_quota_us"),
            *_numbers(group / "cpu.cfs_period_us"),
        ]:
            case [quota, period]:
                yield quota / period


@cache
def _groups(proc: Path, controller: str) -> list[Path]:
    """The folders of the groups that hold this process, in every mounted hierarchy."""
    own = {}
    for controllers, path in re.findall(r"^\d+:(.*?):(.*)$", _text(proc / "cgroup"), re.MULTILINE):
        if not controllers:
            own["cgroup2"] = PurePosixPath(path)
        elif controller in controllers.split(","):
            own["cgroup"] = PurePosixPath(path)
    folders = []
    for kind, root, mount in _mounts(proc, controller):
        # A container's mount shows only the part of the hierarchy below `root`.
        if kind in own and own[kind].is_relative_to(root):
            inner = own[kind].relative_to(root)
            if ".." not in inner.parts:
                folders += [Path(mount, level) for level in (inner, *inner.parents)]
    return folders


def _mounts(proc: Path, controller: str) -> Iterator[tuple[str, str, str]]:
    pattern = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for root, mount, kind, options in re.findall(pattern, _text(proc / "mountinfo"), re.MULTILINE):
        if kind == "cgroup2" or controller in options.split(","):
            yield kind, _unescaped(root), _unescaped(mount)


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _numbers(file: Path) -> list[int]:
    """The positive ones: "max" and -1 both mean that there is no limit."""
    return [int(word) for word in _text(file).split() if word.isdigit() and int(word) > 0]


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""

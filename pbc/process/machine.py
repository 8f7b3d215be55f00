"""The cores and memory that this process may use, within the quotas of its container or batch job."""

import functools
import math
import os
from pathlib import Path

ROOT = Path("/")
# For control groups v2 and v1: the files of the limit and the use, and the prefix of the group's lines in memory.stat.
MEMORY_FILES = ("memory.max", "memory.current", ""), ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_")


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _cpu_quota(ROOT)))


def free_memory() -> float:
    """In bytes; infinite if that is unknown. Cached files count as free, since the kernel drops them on demand."""
    free = 1024 * _table(ROOT / "proc/meminfo").get("MemAvailable:", _physical_bytes() / 1024)
    for group in _control_groups(ROOT, "memory"):
        for limit_file, use_file, prefix in MEMORY_FILES:
            if (limit := _numbers(group / limit_file)) and limit[0] < 2**62:
                statistics = _table(group / "memory.stat")
                cached = sum(statistics.get(f"{prefix}{name}", 0) for name in ("active_file", "inactive_file"))
                free = min(free, limit[0] - max(sum(_numbers(group / use_file)) - cached, 0))
    return max(free, 0)


@functools.cache
def _cpu_quota(root: Path) -> float:
    quota = math.inf
    for group in _control_groups(root, "cpu"):
        pair = _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us") + _numbers(
            group / "cpu.cfs_period_us"
        )
        if len(pair) == 2 and min(pair) > 0:  # no quota is "max" in v2, and -1 in v1
            quota = min(quota, pair[0] / pair[1])
    return quota


@functools.cache
def _control_groups(root: Path, controller: str) -> list[Path]:
    """The folders of this process's group and of those above it, each of which may set a limit."""
    own = {}
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, names, path = line.split(":", 2)
        if not names or controller in names.split(","):
            own["cgroup" if names else "cgroup2"] = Path(path)
    groups = []
    for line in _text(root / "proc/self/mountinfo").splitlines():
        words = line.split()
        mounted, point, kind, options = Path(words[3]), words[4], words[-3], words[-1].split(",")
        if kind in own and (kind == "cgroup2" or controller in options):
            below = own[kind].relative_to(mounted) if own[kind].is_relative_to(mounted) else Path()
            groups += [root / point.lstrip("/") / each for each in (below, *below.parents)]
    return groups


def _physical_bytes() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (ValueError, OSError):
        return math.inf


def _table(path: Path) -> dict[str, float]:
    rows = map(str.split, _text(path).splitlines())
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdigit()}


def _numbers(path: Path) -> list[int]:
    return [int(word) for word in _text(path).split() if word.isdigit()]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""

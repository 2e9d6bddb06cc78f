"""Refusing a study that cannot fit in memory, before it starts."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

from emstudy.errors import InputError

if TYPE_CHECKING:
    from emstudy.study.case import Case

_PROCESS = 200e6  # Python with numba loaded
_MAIN = 400e6  # with the libraries of tables and figures too, while it draws
_ROW = 160  # one row of the runs table, with the copies made while it is read and analysed
_LIBRARIES = 750e6  # of addresses, which they take as they load
_STILL_TO_MAP = 300e6  # of addresses: the compiler, threads' stacks and a figure
_M_ARENA_MAX = -8  # of glibc's mallopt
_PROC = Path("/proc/self")


def _cgroup_limits() -> Iterator[float]:
    """Yield the limits of this process's control groups, and of all those above them."""
    groups = [line.split(":", 2) for line in (_PROC / "cgroup").read_text().splitlines()]
    for mount in map(str.split, (_PROC / "mountinfo").read_text().splitlines()):
        root = mount[3]
        top = Path(mount[4])
        kind = mount[mount.index("-") + 1]
        if kind == "cgroup2":
            controller = ""
            file = "memory.max"
        elif kind == "cgroup" and "memory" in mount[-1].split(","):
            controller = "memory"
            file = "memory.limit_in_bytes"
        else:
            continue
        for _, controllers, name in groups:
            if controller not in controllers.split(","):
                continue
            path = Path(name)
            own = path.relative_to(root) if path.is_relative_to(root) else Path()
            for group in (own, *own.parents):
                with suppress(OSError, ValueError):  # "max" is no limit
                    yield float((top / group / file).read_text())


def available() -> float:
    """Give the bytes that all our processes may use: the machine's, or a container's or job's."""
    limits = [float(psutil.virtual_memory().total)]
    with suppress(OSError, ValueError):
        limits.extend(_cgroup_limits())
    return min(limit for limit in limits if limit > 0)


def _addresses() -> float:
    """Give the bytes that `ulimit -v` lets each process map, whether or not it uses them."""
    if sys.platform != "linux":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return limit if limit > 0 else math.inf


def _check_addresses(need: float, remedy: str = "") -> None:
    limit = _addresses()
    if need > limit:
        raise InputError(
            f"`ulimit -v` allows a process {limit / 1e9:.2f} GB of memory addresses, and this "
            f"needs about {need / 1e9:.2f} GB. Raise it to {math.ceil(need / 1024e5) * 100_000} "
            f"or more{remedy}."
        )


def prepare() -> None:
    """Under `ulimit -v`, keep libraries from reserving gigabytes that they never use.

    Call it before they are imported, where possible. It raises if they could not even load.
    """
    if _addresses() == math.inf:
        return
    if _addresses() < _LIBRARIES:
        _check_addresses(_LIBRARIES + _STILL_TO_MAP)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def spare_processes() -> int:
    """Count the processes that would fit beside this one, each drawing a figure."""
    return max(0, int((available() - psutil.Process().memory_info().rss) / _MAIN) - 1)


def check(cases: "list[Case]", runs: int, workers: int) -> None:
    """Raise if the table of runs, or the local workers' populations, would not fit."""
    prepare()
    rows = runs * len(cases) * max(1, len(cases[0].epsilon))
    limit = available()
    need = _MAIN + rows * _ROW
    if need > limit:
        raise InputError(
            f"runs = {runs:,} makes a table of {rows:,} rows, and the study needs about "
            f"{need / 1e9:.1f} GB of memory; there are {limit / 1e9:.1f} GB. Lower `runs`, split "
            "the study, or ask for more memory."
        )
    largest = rows * _ROW
    for case in cases:
        m = case.info.population or 1
        n = case.info.dimension
        populations = 64 * (8 * m * n + 2 * min(m, n) ** 2) + 8 * m * n * case.sampling.runs * 20
        largest = max(largest, populations if workers else 0)
        processes = 1 + (workers if workers > 1 else 0)
        need = processes * _PROCESS + workers * populations
        if need > limit:
            raise InputError(
                f"{case.label}: population = {m} in dimension {n} on {workers} workers needs "
                f"about {need / 1e9:.1f} GB of memory; there are {limit / 1e9:.1f} GB. Lower "
                "these, or --jobs."
            )
    mapped = psutil.Process().memory_info().vms
    remedy = ", or lower the runs or the population" if largest > _STILL_TO_MAP / 10 else ""
    _check_addresses(mapped + _STILL_TO_MAP + largest, remedy)

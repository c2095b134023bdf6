"""The hardware, the clock and the versions that a result came from."""

import os
import platform
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


def cores() -> int:
    """The processors that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def clock() -> str:
    """The clock of `now`: "cpu", or "wall" where CPU time ticks too seldom, as on Windows."""
    # It is measured, since Windows states 100 ns for a clock that ticks every 16 ms.
    return "cpu" if len({time.thread_time() for _ in range(10_000)}) > 100 else "wall"


def now() -> float:
    """Seconds on a clock that can time a millisecond of this thread's work."""
    return time.thread_time() if clock() == "cpu" else time.perf_counter()


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = now()
    return work(), now() - start


@cache
def describe() -> dict[str, Any]:
    """Processor, system and versions, with nothing that names the machine or its user."""
    versions = {"python": platform.python_version()}
    for package in ("proxcheck", "numpy", "scipy", "numba"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    system = f"{platform.system()} {platform.machine()}"
    return {"processor": _processor(), "cores": cores(), "system": system, "versions": versions}


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text("utf-8").splitlines() if info.exists() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()

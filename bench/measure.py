"""Timing, and the row that a measurement gives."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

# A process's peak memory starts at its parent's, so a small process in between runs the command and reports.
LAUNCHER = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(used.ru_utime + used.ru_stime, used.ru_maxrss); sys.exit(status)"
)


class Figure(NamedTuple):
    what: str
    value: float
    unit: str
    limit: float | None = None
    baseline: str = ""

    def cells(self) -> list[str]:
        verdict = (
            ""
            if self.limit is None
            else f"{self.limit:g}" + ("" if self.value <= self.limit else " (missed)")
        )
        return [self.what, f"{self.value:.3g} {self.unit}", verdict, self.baseline]


class Usage(NamedTuple):
    seconds: float
    gigabytes: float
    processor_seconds: float


def seconds(function: Callable[[], object], repeats: int = 5) -> float:
    """The median, after one call to warm up."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return median(times)


def usage(command: Sequence[str | Path], directory: Path, **environment: str) -> Usage:
    """Wall time and peak resident memory of a command, which must succeed.

    Linux reports the memory in KiB.
    """
    start = time.perf_counter()
    launched: list[str | Path] = [sys.executable, "-S", "-c", LAUNCHER, *command]
    done = subprocess.run(
        launched, cwd=directory, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    *_, processor, memory = done.stdout.split()
    return Usage(time.perf_counter() - start, int(memory) * 1024 / 1e9, float(processor))

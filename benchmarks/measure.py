"""Timing whole commands, as a user would run them."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil

SOILLAB = [sys.executable, "-m", "soillab"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float


def cost_of(*command: str | Path, watch_memory: bool = False) -> Cost:
    """Run a command to its end. It must store all that it is given."""
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    start, peak = time.perf_counter(), 0
    child = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment)
    while watch_memory and child.poll() is None:
        peak = max(peak, child.memory_info().rss)
        time.sleep(0.1)
    if child.wait():
        raise SystemExit(f"Failed with status {child.returncode}: {' '.join(map(str, command))}")
    return Cost(time.perf_counter() - start, peak / 2**30)


def side_by_side(ours: Callable[[], float], baseline: Callable[[], float], repeats: int = 3) -> tuple[float, float]:
    """The median seconds of each. They take turns, so that a busy machine slows both alike."""
    pairs = [(ours(), baseline()) for _ in range(repeats)]
    return statistics.median(pair[0] for pair in pairs), statistics.median(pair[1] for pair in pairs)

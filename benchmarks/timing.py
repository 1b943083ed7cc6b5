"""What the benchmarks share: timing, peak memory, and a table in Markdown."""

import os
import platform
import time
import tracemalloc
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def best_time(function: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The shortest wall-clock time of several calls, in seconds, and the last call's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_megabytes(function: Callable[[], object]) -> float:
    """The most memory that Python and numpy held at once during a call, beyond what they held before."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def show(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a table under a line that names the hardware."""
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{x:.3g}" if isinstance(x, float) else str(x) for x in row) + " |")
    print()

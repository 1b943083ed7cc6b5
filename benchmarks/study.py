"""Whole studies from a cold start: ``python -m benchmarks.study DATA_FOLDER [STUDY ...]``."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.timing import show


def cold_run(study: str, data: Path) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the command and its workers together, with an empty cache."""
    command = [sys.executable, "-m", "pipelines.run", "--study", study, "--data", str(data), "--offline"]
    with tempfile.TemporaryDirectory() as folder:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            try:
                peak = max(
                    peak, sum(x.memory_info().rss for x in [process, *process.children(recursive=True)])
                )
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.5)
        if process.returncode:
            raise SystemExit(f"The study '{study}' failed.")
        return time.perf_counter() - start, peak / 1e6


def main() -> None:
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    data, studies = Path(sys.argv[1]).resolve(), sys.argv[2:] or ["fed", "offline", "robustness"]
    runs = {study: cold_run(study, data) for study in studies}
    show(
        ["Study", "Seconds", "Peak MB"],
        [[study, seconds, round(peak)] for study, (seconds, peak) in runs.items()],
    )


if __name__ == "__main__":
    main()

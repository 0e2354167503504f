"""Simulation speed against workers, and peak memory against days. Needs an idle machine."""

import subprocess
import sys
import tempfile
import time

import psutil

from experiments.common import publish

DAYS = 32_768


def simulate(days: int, workers: int) -> tuple[float, float]:
    """Seconds from start to exit, and the peak MB of all the command's processes."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--days", str(days), "--workers", str(workers), "--out", f"{folder}/days.zarr"]
        began = time.perf_counter()
        peak = 0
        process = psutil.Popen([sys.executable, "-m", "ucinfer", "simulate", *options])
        while True:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                if process.wait(0.5) != 0:
                    raise subprocess.SubprocessError("simulate failed")
                return time.perf_counter() - began, peak / 1e6
            except (psutil.TimeoutExpired, psutil.NoSuchProcess):
                continue


def main() -> None:
    simulate(2, 1)  # compiles
    runs = {shape: simulate(*shape) for shape in ((DAYS, 1), (DAYS, 2), (DAYS // 4, 2))}
    rows = [
        {"days": days, "workers": workers, "seconds": f"{s:.1f}", "peak MB": f"{mb:.0f}"}
        for (days, workers), (s, mb) in runs.items()
    ]
    publish(
        "scaling", rows, f"Two workers give {runs[DAYS, 1][0] / runs[DAYS, 2][0]:.2f} times one."
    )


if __name__ == "__main__":
    main()

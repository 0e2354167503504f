"""Time and memory of `ucinfer infer` on a market's folder, and on ten times as many days.

FOLDER holds schedule.csv and prices.csv, and perhaps plants.csv and fuel.csv.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from experiments.common import publish, run_script


def write_repeated(folder: Path, target: Path, times: int) -> None:
    """Writes the market to `target`, with its days `times` over, end to end."""
    for name in ("schedule", "prices", "fuel"):
        if (folder / f"{name}.csv").exists():
            table = pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True)
            days = (table.index[-1] - table.index[0]).days + 1
            copies = [table.shift(k * days, freq="D") for k in range(times)]
            pd.concat(copies).to_csv(target / f"{name}.csv")
    if (folder / "plants.csv").exists():
        (target / "plants.csv").write_bytes((folder / "plants.csv").read_bytes())


def measure(
    folder: Path,
    out: Path,
    *flags: str,
    tables: tuple[str, ...] = ("prices", "plants", "fuel"),
    verb: str = "infer",
) -> dict[str, object]:
    """A row of the table, from one run of the command in a process of its own."""
    command = [sys.executable, "-m", "ucinfer", verb, folder / "schedule.csv", "--out", out]
    for name in tables:
        if (folder / f"{name}.csv").exists():
            command += [f"--{name}", folder / f"{name}.csv"]
    began = time.perf_counter()
    process = subprocess.Popen([*command, *flags], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"{verb} failed on {folder}")
    return {
        "seconds": f"{seconds:.1f}",
        "peak MB": f"{usage.ru_maxrss / 1024:.0f}",
        "page MB": f"{(out / 'report.html').stat().st_size / 1e6:.1f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        longer = Path(scratch)
        rows = [{"days": "as given"} | measure(args.folder, longer / "once")]
        write_repeated(args.folder, longer, 10)
        rows.append({"days": "ten times"} | measure(longer, longer / "ten"))
    publish("plant_speed", rows)


if __name__ == "__main__":
    run_script(main)

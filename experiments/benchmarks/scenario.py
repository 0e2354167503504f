"""Time and memory of `ucinfer scenario` beside `infer`, on a market's first days.

FOLDER holds schedule.csv and prices.csv, and perhaps plants.csv and fuel.csv.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from experiments.benchmarks.plant import measure
from experiments.common import publish, run_script


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, nargs="+", default=[45, 90])
    args = parser.parse_args()
    first = pd.Timestamp(pd.read_csv(args.folder / "schedule.csv", nrows=1).iloc[0, 0][:10])
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for days in args.days:
            end = f"--end={(first + pd.Timedelta(days=days - 1)).date()}"
            for verb, flags in (("infer", []), ("scenario", ["--scale-demand=1.03"])):
                row = measure(args.folder, Path(scratch, verb), end, *flags, verb=verb)
                rows.append({"days": days, "command": verb} | row)
    publish("scenario_speed", rows, "Memory is that of the largest process.")


if __name__ == "__main__":
    run_script(main)

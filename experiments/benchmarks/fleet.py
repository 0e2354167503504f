"""The fleet method's time and memory: beside MCMC on fourteen days of RTS-24; and beside the plant
method on a market's FOLDER, also with ten times its days, and ten times its units.

FOLDER holds schedule.csv and prices.csv, and perhaps plants.csv and fuel.csv.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import ucinfer
from experiments.benchmarks.plant import measure, write_repeated
from experiments.common import publish, run_script
from ucinfer import shipped


def seconds_once_loaded(method: str, repeats: int) -> float:
    """The median time of `infer`, from the file to the summary, after a run that is not timed."""
    schedule = shipped.EXAMPLES / "fourteen-days" / "schedule.csv"
    times = []
    for _ in range(1 + repeats):
        began = time.perf_counter()
        assert len(ucinfer.infer(schedule, method=method).summary)
        times.append(time.perf_counter() - began)
    return float(np.median(times[1:]))


def write_widened(folder: Path, target: Path, times: int) -> None:
    """Writes a schedule with each unit `times` over, each copy a week later than the last."""
    table = pd.read_csv(folder / "schedule.csv", index_col=0)
    copies = {k: table.iloc[np.roll(range(len(table)), 168 * k)] for k in range(times)}
    parts = [copy.set_axis(table.index).add_suffix(f"_{k}") for k, copy in copies.items()]
    pd.concat(parts, axis=1).to_csv(target / "schedule.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as scratch:
        longer, wider, out = (Path(scratch, name) for name in ("longer", "wider", "out"))
        longer.mkdir()
        wider.mkdir()
        write_repeated(folder, longer, 10)
        write_widened(folder, wider, 10)
        runs = {
            "plant, without its check": measure(folder, out, "--no-predictive-check"),
            "fleet, with the same files": measure(folder, out, "--method=fleet"),
            "fleet, the schedule alone": measure(folder, out, tables=()),
            "ten times the days": measure(longer, out, tables=()),
            "ten times the units": measure(wider, out, tables=()),
        }
    fleet, mcmc = seconds_once_loaded("fleet", 9), seconds_once_loaded("mcmc", 1)
    remark = f"Fourteen days: {fleet:.3f} s; MCMC {mcmc:.1f} s, {mcmc / fleet:.0f} times as long."
    publish("fleet_speed", [{"run": name} | row for name, row in runs.items()], remark)


if __name__ == "__main__":
    run_script(main)

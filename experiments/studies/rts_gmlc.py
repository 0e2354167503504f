"""Infers costs from a week that PLEXOS cleared, and scores them against the heat rates.

FOLDER holds gen.csv, generation.csv and price.csv from the RTS-GMLC project (DOE/NREL/ALLIANCE).
"""

import argparse
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.common import RESULTS, publish, run_script


def run_command(*arguments: object) -> None:
    """Runs `ucinfer` in a process of its own, and ends as it does if it fails."""
    command = [sys.executable, "-m", "ucinfer", *map(str, arguments)]
    if status := subprocess.run(command, check=False).returncode:
        sys.exit(status)


def full_load_cost(units: pd.DataFrame) -> pd.Series:
    """The average cost per MWh at full output."""
    points = units.filter(like="Output_pct_").to_numpy(float)
    rates = units[["HR_avg_0", *(f"HR_incr_{k}" for k in range(1, points.shape[1]))]].to_numpy(
        float
    )
    heat_rate = np.nansum(np.diff(points, prepend=0) * rates, axis=1) / np.nanmax(points, axis=1)
    return heat_rate / 1000 * units["Fuel Price $/MMBTU"] + units["VOM"]


def errors(estimate: pd.Series, truth: pd.Series) -> dict[str, str]:
    """Absolute errors over the units of `estimate`. The "level" is their median signed error."""
    error = (estimate - truth)[estimate.index]
    return {
        "median error": f"{error.abs().median():.2f}",
        "mean error": f"{error.abs().mean():.2f}",
        "mean, level removed": f"{(error - error.median()).abs().mean():.2f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only-prices", action="store_true")
    parser.add_argument("--methods", nargs="+", default=["mcmc", "fleet"])
    args = parser.parse_args()
    folder = args.folder
    out = RESULTS / "rts-gmlc"
    if not (out / "case").exists():
        run_command("import-case", folder / "gen.csv", "--out", out / "case")
    units = pd.read_csv(folder / "gen.csv", index_col=0).loc[
        pd.read_csv(out / "case/units.csv")["unit"]
    ]
    truth = full_load_cost(units)
    output = pd.read_csv(folder / "generation.csv", index_col=0)
    ran = units.index[output[units.index].sum() > 0]
    price = pd.read_csv(folder / "price.csv", index_col=0).median(axis=1)
    shortcut = output[ran].mul(price, axis=0).sum() / output[ran].sum()

    rows = [{"method": "output-weighted mean price"} | errors(shortcut, truth)]
    runs = {"with prices": ["--prices", folder / "price.csv"], "without prices": []}
    for method, name in product(args.methods, list(runs)[: 1 if args.only_prices else 2]):
        report = out / f"{method}-{name.replace(' ', '-')}"
        flags = ["--case", out / "case", "--method", method, "--out", report, *runs[name]]
        began = time.perf_counter()
        run_command("infer", folder / "generation.csv", *flags)
        minutes = (time.perf_counter() - began) / 60
        summary = (
            pd.read_csv(report / "summary.csv")
            .query("parameter == 'marginal_cost'")
            .set_index("unit")
        )
        inside = truth.between(summary["q05"], summary["q95"])
        idle = summary.drop(index=ran)
        row = {"method": f"{method} {name}"} | errors(summary.loc[ran, "mean"], truth)
        row |= {
            "90 % intervals hold": f"{inside[ran].sum()} of {len(ran)}",
            "median width": f"{(summary['q95'] - summary['q05'])[ran].median():.1f}",
            "idle, bounded below": f"{(idle['verdict'] == 'bounded below').sum()} of {len(idle)}",
            "idle, truth above q05": f"{(truth[idle.index] > idle['q05']).sum()} of {len(idle)}",
        }
        rows.append(row | {"minutes": f"{minutes:.1f}"})
    publish("rts_gmlc", rows)


if __name__ == "__main__":
    run_script(main)

"""A test by another tool: PyPSA clears random fleets, and ucinfer reads its export unedited.

Needs the `pypsa` extra. Every other fleet is cleared with a look-ahead. Finished fleets are kept.
"""

import argparse
import logging
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import ucinfer
from experiments.common import RESULTS, publish
from experiments.tools.fleets import random_case
from ucinfer import shipped
from ucinfer.system.cases.importers.detect import import_case
from ucinfer.system.market.prior import PARAMETERS

LOOK_AHEAD_H = 12


def clear_with_pypsa(folder: Path, size: int, days: int, seed: int) -> None:
    """Day by day. A MILP gives no prices, so each is solved again with its commitment fixed."""
    import pypsa

    case = random_case(size, 100 + seed)
    units = case.units
    rng = np.random.default_rng(seed)
    marginal_cost, startup_cost = np.split(case.prior.sample(rng), 2)
    daily_load = case.load_profile.reshape(-1, 24)
    first_day = 7 * rng.integers(len(daily_load) // 7 - 3)
    load = case.settings.peak_mw * daily_load[first_day : first_day + days + 1].ravel()
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-07", periods=len(load), freq="h"))
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=load * rng.normal(1, 0.02, len(load)))
    network.add(
        "Generator",
        list(units.names),
        bus="bus",
        committable=True,
        p_nom=units.max_mw,
        p_min_pu=units.min_mw / units.max_mw,
        ramp_limit_up=units.ramp_up_mw / units.max_mw,
        ramp_limit_down=units.ramp_down_mw / units.max_mw,
        ramp_limit_start_up=units.startup_mw / units.max_mw,
        ramp_limit_shut_down=units.shutdown_mw / units.max_mw,
        min_up_time=units.min_up_h,
        min_down_time=units.min_down_h,
        up_time_before=24,
        marginal_cost=marginal_cost,
        start_up_cost=startup_cost,
    )
    options = {"threads": 1, "output_flag": False}
    for day in range(days):
        hours = network.snapshots[24 * day : 24 * (day + 1) + LOOK_AHEAD_H * (seed % 2)]
        model = network.optimize.create_model(hours)
        status, condition = model.solve(solver_name="highs", io_api="direct", **options)
        if status != "ok":
            raise SystemExit(f"fleet {seed}, day {day}: PyPSA ends with {condition}")
        chosen = {
            name: model.variables[name].solution for name in [*model.binaries, *model.integers]
        }
        for name, values in chosen.items():
            model.variables[name].fix(values.round())
            model.variables[name].relax()
        network.optimize.solve_model(io_api="direct", solver_options=options)
    network.set_snapshots(network.snapshots[: 24 * days])
    network.export_to_csv_folder(folder.with_suffix(".part"))
    folder.with_suffix(".part").rename(folder)


def estimates(folder: Path) -> pd.DataFrame:
    """Both methods' summaries, beside the true costs."""
    case = folder.with_suffix(".case")
    if not case.exists():
        import_case(folder, case)
    results = {
        "MCMC": ucinfer.infer(folder, case=case, prices=folder, load=folder),
        "plant, first stage": ucinfer.infer(
            folder, prices=folder, checkpoint=shipped.PLANT_FIRST_STAGE
        ),
    }
    truth = pd.read_csv(folder / "generators.csv", index_col=0)
    truth = truth.rename(columns={"start_up_cost": "startup_cost"})[list(PARAMETERS)].stack()
    rows = pd.concat({name: r.summary for name, r in results.items()}, names=["method", "row"])
    rows = rows.reset_index().join(truth.rename("true"), on=["unit", "parameter"])
    return rows.assign(converged=results["MCMC"].estimates[0].diagnostics["converged"] == "yes")


def scores(rows: pd.DataFrame) -> dict[str, str]:
    """Errors are of the posterior median, for units that ran."""
    found = {}
    for name, part in rows.groupby("parameter"):
        inside = part["true"].between(part["q05"], part["q95"])
        ran = part["hours_on"] > 0
        found[f"{name}: 90 % holds"] = f"{inside.mean():.1%}"
        found[f"{name}: if it ran"] = f"{inside[ran].mean():.1%}"
        if name == "marginal_cost":
            error = (part["q50"] - part["true"]).abs()[ran]
            found["median (mean) error"] = f"{error.median():.1f} ({error.mean():.1f})"
        else:
            factor = np.exp(np.abs(np.log(part["q50"] / part["true"]))[ran].median())
            found["median factor"] = f"{factor:.2f}"
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=10)
    parser.add_argument("--first", type=int, default=0, help="the first fleet's seed")
    parser.add_argument("--units", type=int, default=30)
    parser.add_argument("--days", type=int, default=14)
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    found = []
    for seed in range(args.first, args.first + args.fleets):
        folder = RESULTS / "pypsa" / f"{args.units}x{args.days}-{seed}"
        folder.parent.mkdir(parents=True, exist_ok=True)
        if not folder.exists():
            clear_with_pypsa(folder, args.units, args.days, seed)
        if not folder.with_suffix(".csv").exists():
            estimates(folder).to_csv(folder.with_suffix(".csv"), index=False)
        found.append(pd.read_csv(folder.with_suffix(".csv")).assign(fleet=seed))
    rows = pd.concat(found, ignore_index=True)
    ahead = rows["fleet"] % 2 == 1
    parts = {"all": rows, "no look-ahead": rows[~ahead], "look-ahead": rows[ahead]}
    table = [
        {"method": method, "fleets": name} | scores(own)
        for name, part in parts.items()
        for method, own in part.groupby("method")
    ]
    converged = rows.groupby("fleet")["converged"].first()
    publish("pypsa", table, f"MCMC converged on {converged.sum()} of {len(converged)} fleets.")


if __name__ == "__main__":
    main()

"""`scenario` on random fleets that are really cleared again, with their true costs.

Each fleet is a market of the fleet simulator, seen through exact meters, with its load, outages and
kinds. It is changed in three ways. The errors are those of each day's mean price and of each
plant's energy. The rule moves the price and every plant along their observed curves on the load,
and passes on a dearer gas in full; "nothing" keeps the history. The better of those two is the
yardstick.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

import ucinfer
from experiments.common import publish, run_script
from ucinfer.system.fleets.simulator.market import market_world
from ucinfer.system.fleets.simulator.operation import operate
from ucinfer.system.fleets.simulator.technologies import TECHNOLOGIES
from ucinfer.system.fleets.simulator.world import World

GAS = 1.4
DEMAND = 1.06
# Of a gas plant's cost.
FUEL_SHARE = 0.9
SEARCH_WIDTH = 128


def cleared(world: World, days: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Output (hours, units), the mean price, and availability (days, units)."""
    output, price, available = map(np.array, zip(*operate(world, days, SEARCH_WIDTH), strict=True))
    return output.reshape(-1, output.shape[2]), price.mean(axis=2).ravel(), available


def along_curves(load: np.ndarray, values: np.ndarray, more: np.ndarray) -> np.ndarray:
    """(hours, series): how far each of `values` moves along its mean curve on the load."""
    parts = np.array_split(load.argsort(), 12)
    x, y = (np.array([series[part].mean(axis=0) for part in parts]) for series in (load, values))
    return np.column_stack([np.interp(load + more, x, c) - np.interp(load, x, c) for c in y.T])


def one_fleet(seed: int, units: int, days: int, workers: int | None) -> list[dict[str, object]]:
    """A row for each change; none if the fleet has no gas plant or could not be cleared."""
    world, truth = market_world(np.random.default_rng([seed, units]), units, days + 1)
    own = units - truth["must_take"].shape[1]
    technologies = [list(TECHNOLOGIES.values())[k] for k in truth["technology"][:own]]
    gas = np.array([technology.fuel == "gas" for technology in technologies])
    output, price, available = cleared(world, days)
    if len(available) < days or not output[:, :own][:, gas].any():
        return []
    load, names = output.sum(axis=1), [f"P{j}" for j in range(own)]
    hours = pd.date_range("2025-01-06", periods=24 * days, freq="h", name="time")
    dates = hours[::24].rename("date")
    day, unit = np.nonzero(~available[:, :own])
    plants = {"kind": [t.kinds[0] for t in technologies], "fuel": np.where(gas, "gas", "")}
    files = {
        "schedule": pd.DataFrame(output[:, :own], hours, names),
        "prices": pd.DataFrame({"price": price}, hours),
        "load": pd.DataFrame({"load": load}, hours),
        "fuel": pd.DataFrame({"gas": truth["cost"][:days, :own][:, gas].mean(axis=1) / 9}, dates),
        "outages": pd.DataFrame({"date": dates[day], "element": np.take(names, unit)}),
        "plants": pd.DataFrame({"unit": names, "max_mw": truth["max_mw"][:own]} | plants),
    }
    dearer = 1 + np.pad(gas, (0, output.shape[1] - own)) * FUEL_SHARE * (GAS - 1)
    gone = int(output[:, :own].std(axis=0).argmax())
    changes = {
        "dearer gas": (
            {"scale_fuel": {"gas": GAS}},
            replace(world, bid=world.bid * dearer, no_load_cost=world.no_load_cost * dearer),
            0 * load,
        ),
        "more demand": (
            {"scale_demand": DEMAND},
            replace(world, load=world.load * DEMAND),
            (DEMAND - 1) * load,
        ),
        "a plant retired": (
            {"retire": names[gone]},
            replace(world, available=world.available & (np.arange(output.shape[1]) != gone)),
            output[:, gone],
        ),
    }
    rows = []
    for name, (flags, changed, more) in changes.items():
        true_output, true_price, _ = cleared(changed, days)
        wanted = load.sum() * flags.get("scale_demand", 1)
        # The simulator sheds load that its fleet cannot meet, and sets no price for that.
        if len(true_price) < len(price) or abs(true_output.sum() / wanted - 1) > 0.002:
            continue
        result = ucinfer.scenario(**files, **flags, workers=workers)
        energy = result.totals.query("quantity == 'energy_mwh'")
        stays = np.arange(output.shape[1]) != (gone if "retire" in flags else -1)
        moved = along_curves(load, output, more).sum(axis=0) * stays
        moved *= more.sum() / max(moved.sum(), 1e-9)
        curve = price + along_curves(load, price[:, None], more)[:, 0]
        answers = {
            "ours": (result.prices["mean"].to_numpy(), energy["mean"].to_numpy()),
            "nothing": (price, (output.sum(axis=0) * stays)[:own]),
            "rule": (
                curve * (GAS if "scale_fuel" in flags else 1),
                (output.sum(axis=0) * stays + moved)[:own],
            ),
        }
        true_energy = true_output[:, :own].sum(axis=0)
        errors = {
            who: [
                np.abs((p - true_price).reshape(days, 24).mean(axis=1)).mean(),
                np.abs(e - true_energy).sum(),
            ]
            for who, (p, e) in answers.items()
        }
        ratios = errors["ours"] / np.maximum(np.minimum(errors["nothing"], errors["rule"]), 1e-3)
        slack = 0.001 * true_energy.max()
        held = (energy["q05"] - slack <= true_energy) & (true_energy <= energy["q95"] + slack)
        mean = result.market.iloc[0]
        row = {"change": name, "price": ratios[0], "energy": ratios[1], "energy held": held.mean()}
        rows.append(row | {"mean price held": mean["q05"] <= true_price.mean() <= mean["q95"]})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=12)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--units", type=int, default=14)
    parser.add_argument("--days", type=int, default=21)
    parser.add_argument("--workers", type=int, default=1)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.fleets)
    table = pd.DataFrame(
        row for k in seeds for row in one_fleet(k, args.units, args.days, args.workers)
    )
    rows = [
        {"change": name, "cases": len(part)}
        | {name: f"{part[name].median():.2f}" for name in ("price", "energy")}
        | {name: f"{part[name].mean():.0%}" for name in ("energy held", "mean price held")}
        for name, part in [*table.groupby("change"), ("all", table)]
    ]
    publish("scenario_study", rows, "Errors are the median of ours over the yardstick's.")


if __name__ == "__main__":
    run_script(main)

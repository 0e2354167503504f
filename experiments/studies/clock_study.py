"""How often the check of clocks finds a shift that was made, and how often one that was not.

Each FOLDER is a market with schedule.csv, prices.csv and perhaps plants.csv, or holds such markets.
Its prices are moved by each shift, and the whole record is checked, then each part of four weeks
and of one. Simulated plants, whose clocks are right, are checked one at a time.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from experiments.common import publish, run_script
from ucinfer.arrays import HOURS, Floats
from ucinfer.plant.simulator.recipe import PlantRecipe
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.readers.plants.fleet import read_fleet
from ucinfer.readers.series.clock_check import find_shift

SHIFTS = (-5, -2, -1, 1, 2, 5)
# Output and prices, both by the hour.
Record = tuple[Floats, Floats]


def found(output: Floats, prices: Floats, shift: int) -> int:
    """The shift that the check names once prices are dated `shift` hours later, or 0."""
    moved = np.roll(np.pad(prices, ((HOURS, HOURS), (0, 0)), constant_values=np.nan), shift, 0)
    result = find_shift(output, moved[HOURS:-HOURS])
    return result.hours if result else 0


def tally(records: Iterable[Record]) -> dict[str, object]:
    named = np.array([[found(*record, shift) for shift in (0, *SHIFTS)] for record in records])
    right = named[:, 1:] == SHIFTS
    return {
        "records": len(named),
        "false alarms": np.count_nonzero(named[:, 0]),
        **{f"{h} h found": f"{right[:, np.abs(SHIFTS) == h].mean():.0%}" for h in (1, 2, 5)},
        "another shift named": f"{(~right & (named[:, 1:] != 0)).mean():.1%}",
    }


def market_rows(folder: Path) -> list[dict[str, object]]:
    plants = folder / "plants.csv"
    tables = (folder / "schedule.csv", folder / "prices.csv", plants if plants.exists() else None)
    fleet = read_fleet(*tables)
    output, prices = fleet.output, fleet.prices
    parts = {"whole": [(output, prices)]}
    for name, length in (("4 weeks", 28 * HOURS), ("1 week", 7 * HOURS)):
        if len(output) >= 2 * length:
            starts = range(0, len(output) - length + 1, length)
            parts[name] = [(output[k : k + length], prices[k : k + length]) for k in starts]
    parts["each plant"] = [(output[:, [k]], prices[:, [z]]) for k, z in enumerate(fleet.zone)]
    return [{"data": f"{folder.name}, {name}"} | tally(part) for name, part in parts.items()]


def simulated_rows(count: int, seed: int) -> list[dict[str, object]]:
    block = PlantSimulator(PlantRecipe(seed=seed)).draw(range(count))
    output, price = (
        block[name].reshape(count, -1, 1).astype(float) for name in ("output", "price")
    )
    return [
        {"data": f"one simulated plant, {days} days"}
        | tally(zip(output[:, : days * HOURS], price[:, : days * HOURS], strict=True))
        for days in (7, 28, output.shape[1] // HOURS)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", metavar="FOLDER", type=Path, nargs="*")
    parser.add_argument("--plants", type=int, default=500, help="How many to simulate.")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rows = []
    for folder in args.folders:
        for market in sorted(path.parent for path in folder.glob("*/schedule.csv")) or [folder]:
            rows += market_rows(market)
    publish("clock_study", rows + simulated_rows(args.plants, args.seed))


if __name__ == "__main__":
    run_script(main)

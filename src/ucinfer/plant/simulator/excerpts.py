"""What a user might have of a record: some of its days, with gaps, and perhaps the fuel price.

Cutting and hiding look at neither costs nor output, so an excerpt and its true values are still a
draw from the joint distribution. Shifting costs, as the system model does, would not be.
"""

from dataclasses import replace

import numpy as np

from ucinfer.arrays import HOURS
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.record import PlantRecord, days_run, typical_cost
from ucinfer.plant.simulator.machine import FREE_START

# The lengths of excerpts in days, in turn, so that every batch, and each device's half of it,
# takes about as long. 0 stands for a random length under three weeks.
LENGTHS = (0, 0, 21, 21, 168, 147, 0, 7, 42, 35, 21, 21, 63, 84, 28, 42)
GAP_CHANCE = 0.12
FUEL_CHANCE = 0.6
NAMEPLATE_CHANCE = 0.2
# Less than this between the least and the most that prices led a plant to give is no response.
_RESPONSE = 0.05


def random_excerpts(records: Block, rng: np.random.Generator) -> Block:
    """`excerpts` of all lengths, some with gaps and some without their fuel price."""
    count = len(records["price"])
    lengths = np.resize(np.roll(LENGTHS, rng.integers(len(LENGTHS))), count)
    short = np.exp(rng.uniform(0, np.log(21), count)).astype(int)
    block = excerpts(records, np.where(lengths > 0, lengths, short), rng)
    for k, record in enumerate(block["record"]):
        for values in (record.output, record.price):
            if rng.random() < GAP_CHANCE:
                values[_gaps(values.size, rng).reshape(values.shape)] = np.nan
        if rng.random() > FUEL_CHANCE:
            record.fuel[:] = np.nan
        if rng.random() < NAMEPLATE_CHANCE:
            block["record"][k] = replace(record, max_mw=rng.uniform(0.97, 1.2))
        block["truth"][k] = _truth(records, k, block["first_day"][k], record)
    return block


def excerpts(records: Block, lengths: np.ndarray, rng: np.random.Generator) -> Block:
    """For each record: `record`, an excerpt of that length from `first_day`; and its `truth`."""
    count, days = records["daily_cost"].shape
    lengths = np.minimum(lengths, days)
    first_day = rng.integers(days - lengths + 1)
    block = {"record": np.empty(count, object), "truth": np.empty(count, object)}
    for k, (first, length) in enumerate(zip(first_day, lengths, strict=True)):
        parts = (records[name][k, first : first + length] for name in ("output", "price", "fuel"))
        block["record"][k] = PlantRecord(*(part.astype(float) for part in parts))
        block["truth"][k] = _truth(records, k, first, block["record"][k])
    return block | {"first_day": first_day}


def _truth(records: Block, k: int, first_day: int, record: PlantRecord) -> Block:
    days = slice(first_day, first_day + record.days)
    daily = records["daily_cost"][k, days].astype(float)
    ran = days_run(record.output)
    most = np.fmax.reduce(records["most_chosen"][k, days])
    responded = most - np.fmin.reduce(records["least_chosen"][k, days]) > _RESPONSE
    has_fuel = not np.isnan(record.fuel).all()
    return {
        "daily_cost": daily,
        "marginal_cost": typical_cost(daily, ran),
        "startup_cost": float(records["startup_cost"][k]),
        "free_starts": records["startup_cost"][k] < FREE_START,
        "heat_rate": float(records["heat_rate"][k]) if has_fuel else np.nan,
        "nonfuel_cost": float(records["nonfuel_cost"][k]) if has_fuel else np.nan,
        "ignores_prices": float(not responded) if ran.any() else np.nan,
    }


def _gaps(hours: int, rng: np.random.Generator) -> np.ndarray:
    """Spells of an hour to weeks, which leave at least some hours."""
    length = np.exp(rng.uniform(0, np.log(max(2, min(hours / 3, 30 * HOURS)))))
    spell = np.cumsum(rng.random(hours) < 1 / length)
    missing = (rng.random(spell[-1] + 1) < np.exp(rng.uniform(np.log(0.01), np.log(0.6))))[spell]
    return missing & (missing.mean() < 0.9)

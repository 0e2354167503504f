"""What a user might have of a record: some of its days, with gaps, and perhaps the fuel price.

Cutting and hiding look at neither costs nor output, so an excerpt and its true values are still a
draw from the joint distribution. Shifting costs, as the system model does, would not be.
"""

from dataclasses import replace

import numpy as np

from ucinfer.arrays import HOURS
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.simulator.beliefs import random_knowledge
from ucinfer.plant.simulator.machine import FREE_START
from ucinfer.readers.plants.record import PlantRecord, days_run, fuel_when_run, typical_cost

# The lengths of excerpts in days, in turn, so that every batch, and each device's half of it,
# takes about as long. 0 stands for a random length under three weeks.
LENGTHS = (0, 0, 21, 21, 168, 147, 0, 7, 42, 35, 21, 21, 63, 84, 28, 42)
GAP_CHANCE = 0.12
FUEL_CHANCE = 0.6
NAMEPLATE_CHANCE = 0.2
# Reading a record is the dear part of training, so each is shown with several analysts' knowledge.
ANALYSTS = 3
# The fields that a record has once, beside its costs.
OF_THE_MACHINE = (
    *("no_load", "slope", "minimum", "ramp", "min_up_h", "min_down_h", "margin", "price_error"),
)
# Less than this between the least and the most that prices led a plant to give is no response.
_RESPONSE = 0.05


def random_excerpts(records: Block, rng: np.random.Generator) -> Block:
    """`excerpts` of all lengths, some with gaps and some without their fuel price.

    Records with a technology also get `knowledge`, (records, ANALYSTS), and whether they have
    `physics`.
    """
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
        block["truth"][k] = truth_of(records, k, block["first_day"][k], record)
    if "technology" in records:
        block["physics"] = np.full(count, "start_hurdle" in records)
        block["knowledge"] = np.empty((count, ANALYSTS), object)
        for k, known in enumerate(block["knowledge"]):
            known[:] = [random_knowledge(block["record"][k], block["truth"][k], rng) for _ in known]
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
        block["truth"][k] = truth_of(records, k, first, block["record"][k])
    return block | {"first_day": first_day}


def truth_of(records: Block, k: int, first_day: int, record: PlantRecord) -> Block:
    """The true values for `record`, which is cut from the k-th of `records` at `first_day`."""
    days = slice(first_day, first_day + record.days)
    daily = records["daily_cost"][k, days].astype(float)
    ran = days_run(record.output)
    most = np.fmax.reduce(records["most_chosen"][k, days])
    responded = most - np.fmin.reduce(records["least_chosen"][k, days]) > _RESPONSE
    has_fuel = not np.isnan(record.fuel).all()
    truth = {
        "daily_cost": daily,
        "marginal_cost": typical_cost(daily, ran),
        "startup_cost": float(records["startup_cost"][k]),
        "free_starts": records["startup_cost"][k] < FREE_START,
        "heat_rate": float(records["heat_rate"][k]) if has_fuel else np.nan,
        "nonfuel_cost": float(records["nonfuel_cost"][k]) if has_fuel else np.nan,
        "ignores_prices": float(not responded) if ran.any() else np.nan,
    }
    if "technology" not in records:
        return truth
    production = records["production_cost"][k, days].astype(float)
    typical = typical_cost(production, ran)
    truth |= {name: float(records[name][k]) for name in OF_THE_MACHINE}
    truth |= {name: records[name][k, days].astype(float).mean() for name in ("away", "kept_on")}
    if "start_hurdle" in records:
        truth["start_hurdle"] = float(records["start_hurdle"][k])
        truth["nonfuel_cost"] = typical - truth["heat_rate"] * fuel_when_run(record)
    return truth | {
        "technology": int(records["technology"][k]),
        "production_cost": typical,
        "mean_production_cost": production.mean(),
        "markup": truth["marginal_cost"] - typical,
        "no_load_cost": truth["no_load"] * max(typical, 0),
    }


def _gaps(hours: int, rng: np.random.Generator) -> np.ndarray:
    """Spells of an hour to weeks, which leave at least some hours."""
    length = np.exp(rng.uniform(0, np.log(max(2, min(hours / 3, 30 * HOURS)))))
    spell = np.cumsum(rng.random(hours) < 1 / length)
    missing = (rng.random(spell[-1] + 1) < np.exp(rng.uniform(np.log(0.01), np.log(0.6))))[spell]
    return missing & (missing.mean() < 0.9)

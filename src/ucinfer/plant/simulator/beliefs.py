"""What an analyst might know of a simulated plant: often nothing, and sometimes what is not so."""

from dataclasses import replace

import numpy as np

from ucinfer.bnpe.simulator import Block
from ucinfer.plant.simulator.technologies import SHARES, TECHNOLOGIES
from ucinfer.readers.plants.efficiency import Efficiency
from ucinfer.readers.plants.record import (
    DEFAULT_SPREAD,
    SPREADS,
    Knowledge,
    PlantRecord,
    usual_price,
)

# A belief's error is relative above this many usual prices, and absolute below.
SMALL_COST = 0.05
# Errors are Student's t with so many degrees of freedom, but for a share of blunders, whose
# logarithm is standard normal.
DEGREES = 6
BLUNDERS = 0.01
STARTUP_SPREAD = float(np.log(2))
WRONG_KIND = 0.02
NOTHING_KNOWN = 0.25
# For an analyst who knows something, the chance of knowing each thing.
CHANCES = {"kind": 0.8, "cost": 0.45, "heat_rate": 0.4, "startup_cost": 0.25}
FUEL_UNIT_CHANCE = 0.6
# A record has no size of its own. This is the range of the one that its efficiency is drawn for.
_SIZES_MW = (120, 1100)
_TECHNOLOGIES = list(TECHNOLOGIES.values())


def random_knowledge(record: PlantRecord, truth: Block, rng: np.random.Generator) -> Knowledge:
    """Which things are known depends on neither the plant nor its record."""
    known = [name for name, chance in CHANCES.items() if rng.random() < chance]
    if "start_hurdle" in truth and rng.random() < FUEL_UNIT_CHANCE:
        known.append("fuel_unit")
    return knowledge_of(record, truth, [] if rng.random() < NOTHING_KNOWN else known, rng)


def knowledge_of(
    record: PlantRecord, truth: Block, known: list[str], rng: np.random.Generator
) -> Knowledge:
    """Beliefs about the `known` keys of CHANCES, "fuel_unit" and "size", around the `truth`."""
    spread = DEFAULT_SPREAD if rng.random() < 0.5 else float(np.exp(rng.uniform(*np.log(SPREADS))))
    small = SMALL_COST * (usual_price(record.price) or 1)
    errors = _errors(spread, 2, rng)
    if rng.random() < 0.5:
        # Both beliefs come from one source.
        errors[1] = errors[0]
    fuel = np.nan if np.isnan(record.fuel).all() else float(np.nanmedian(record.fuel))
    true = np.array([truth["mean_production_cost"], truth["heat_rate"] * fuel])
    cost, fuel_part = small * np.sinh(np.arcsinh(true / small) + errors)
    believed = {
        "kind": _kind(truth["technology"], rng),
        "cost": float(cost),
        "heat_rate": float(fuel_part / fuel),
        "startup_cost": truth["startup_cost"] * float(np.exp(_errors(STARTUP_SPREAD, 1, rng)[0])),
    }
    knowledge = Knowledge(spread=spread, **{k: believed[k] for k in known if k in believed})
    if "fuel_unit" in known and "start_hurdle" in truth and truth["heat_rate"] > 0:
        # The unit is any in which the heat rate is that of a plant of this technology and size.
        size_mw = float(np.exp(rng.uniform(*np.log(_SIZES_MW)))) if "size" in known else np.nan
        efficiency = _efficiency(_TECHNOLOGIES[truth["technology"]].efficiency.at(size_mw), rng)
        return replace(knowledge, fuel_mwh=1 / (efficiency * truth["heat_rate"]), size_mw=size_mw)
    return knowledge


def is_wrong(kind: str | None, technology: int) -> float:
    """1 if nobody would call that technology so, else 0; NaN without a kind."""
    return np.nan if kind is None else float(kind not in _TECHNOLOGIES[technology].called)


def _errors(spread: float, count: int, rng: np.random.Generator) -> np.ndarray:
    usual = spread * np.sqrt(1 - 2 / DEGREES) * rng.standard_t(DEGREES, count)
    return np.where(rng.random(count) < BLUNDERS, rng.standard_normal(count), usual).clip(-4, 4)


def _efficiency(prior: Efficiency, rng: np.random.Generator) -> float:
    drawn = prior.usual * np.exp(prior.spread * rng.standard_normal(32))
    return float(drawn[(prior.low < drawn) & (drawn < prior.high)][0])


def _kind(technology: int, rng: np.random.Generator) -> str:
    if rng.random() < WRONG_KIND:
        technology = rng.choice(len(SHARES), p=SHARES)
    called = _TECHNOLOGIES[technology].called
    return list(called)[rng.choice(len(called), p=list(called.values()))]

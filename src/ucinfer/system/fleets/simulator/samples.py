"""A cleared fleet as a store holds it. Fleet i depends only on the recipe and i."""

import numpy as np
from numpy.random import Generator
from pydantic import Field as Setting

from ucinfer.arrays import HOURS
from ucinfer.bnpe.simulator import Block, Field, Recipe

MOST_UNITS = 48
MOST_DAYS = 64
# Units times days. Large fleets are short, and long ones small.
MOST_UNIT_DAYS = 768
# Prices are kept for so many zones.
ZONES = 3
FULL = 65_535
# Each range of sizes, with its share of the fleets.
SIZES = {(3, 7): 0.12, (8, 14): 0.5, (15, 20): 0.24, (21, 32): 0.08, (33, MOST_UNITS): 0.06}
_DAYS = (2, 4, 7, 7, 10, 14, 14, 14, 14, 18, 28, 28, MOST_DAYS)

_UNIT = {"unit": MOST_UNITS}
_UNIT_DAY = {"unit_day": MOST_UNIT_DAYS}
LIMITS = ("min_mw", "ramp_up_mw", "min_up_h", "min_down_h")
# Arrays are filled from the start, day after day, and padded with zeros.
FIELDS = {
    "units": Field("int16", {}),
    "days": Field("int16", {}),
    # From 0 to 1, how far output departs from costs; -1 for a textbook fleet.
    "mess": Field("float32", {}),
    "bid_noise": Field("float32", {}),
    # In parts of `max_mw`, which is FULL.
    "output": Field("uint16", _UNIT_DAY | {"hour": HOURS}),
    "available": Field("bool", _UNIT_DAY),
    "cost": Field("float32", _UNIT_DAY),
    "bid": Field("float32", _UNIT_DAY),
    "price": Field("float16", {"day": MOST_DAYS, "hour": HOURS, "zone": ZONES}),
    "zone": Field("int8", _UNIT),
    "technology": Field("int8", _UNIT),
    **dict.fromkeys(("max_mw", *LIMITS, "startup_cost", "no_load_cost"), Field("float32", _UNIT)),
    # The mean cost of a MWh at full load, over the marginal cost.
    "full_load": Field("float32", _UNIT),
    # Of a textbook fleet's marginal cost, and of its start-up cost.
    "bounds": Field("float32", _UNIT | {"bound": 4}),
}


class FleetRecipe(Recipe):
    """All that decides a store's fleets. The rest of the fleets are like a market's."""

    textbook_share: float = Setting(default=0.45, ge=0, le=1)
    search_width: int = Setting(default=16, ge=1, le=100_000)
    most_units: int = Setting(default=MOST_UNITS, ge=3, le=MOST_UNITS)
    most_days: int = Setting(default=MOST_DAYS, ge=1, le=MOST_DAYS)


def simulate_fleet(recipe: FleetRecipe, number: int) -> Block:
    """One sample, with the arrays of FIELDS."""
    rng = recipe.sample_rng(number)
    low, high = list(SIZES)[rng.choice(len(SIZES), p=list(SIZES.values()))]
    size = min(int(rng.integers(low, high + 1)), recipe.most_units)
    days = min(int(rng.choice(_DAYS)), MOST_UNIT_DAYS // size, recipe.most_days)
    textbook = rng.random() < recipe.textbook_share
    while not (values := _cleared(rng, size, days, textbook, recipe.search_width)):
        pass
    sample = {name: np.zeros(field.shape, field.dtype) for name, field in FIELDS.items()}
    for name, value in values.items():
        sample[name].flat[: np.size(value)] = value
    return sample


def unpacked(block: Block, k: int) -> Block:
    """Sample k of a block without its padding. Daily arrays become (days, units, ...)."""
    units, days = int(block["units"][k]), int(block["days"][k])
    sample = {}
    for name, field in FIELDS.items():
        values = block[name][k]
        if "unit_day" in field.axes:
            values = values[: days * units].reshape(days, units, *field.shape[1:])
        elif field.axes:
            values = values[: days if "day" in field.axes else units]
        sample[name] = values
    return sample


def _cleared(rng: Generator, size: int, days: int, textbook: bool, width: int) -> Block:
    """A new fleet's values by field; empty if not even its first day could be cleared."""
    from ucinfer.system.fleets.simulator.market import market_world
    from ucinfer.system.fleets.simulator.operation import operate
    from ucinfer.system.fleets.simulator.textbook import textbook_world

    world, truth = (textbook_world if textbook else market_world)(rng, size, days + 1)
    if np.isnan(world.load).any():
        # All its units are out on all days, so it has no load to share with a neighbour.
        return {}
    cleared = list(operate(world, days, width))
    if not (days := len(cleared)):
        return {}
    output, price, available = map(np.array, zip(*cleared, strict=True))
    must_take = truth.pop("must_take")[: days * HOURS]
    others = must_take.shape[1]
    own = size - others
    output = np.concatenate([output[..., :own], must_take.reshape(days, HOURS, others)], axis=2)
    units, buses = world.case.units, len(world.case.buses)
    return truth | {
        "units": size,
        "days": days,
        "output": np.rint(FULL * (output / truth["max_mw"]).clip(0, 1)).swapaxes(1, 2),
        "available": np.hstack([available[:, :own], np.ones((days, others), bool)]),
        "cost": truth["cost"][:days],
        "bid": np.hstack([world.bid[:days, :own], truth["cost"][:days, own:]]),
        "price": price[..., (2 * np.arange(ZONES) + 1) * buses // (2 * ZONES)].clip(-1e3, 1e4),
        "zone": (2 * units.bus[:own] + 1) * ZONES // (2 * buses),
        **{name: getattr(units, name)[:own] for name in LIMITS},
    }

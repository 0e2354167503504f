"""Fleets like those of real markets, whose output departs from their costs in many ways."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ucinfer.arrays import HOURS, Floats, Ints
from ucinfer.bnpe.simulator import Block
from ucinfer.system.fleets.sight import USUAL_COST
from ucinfer.system.fleets.simulator.technologies import FUELS, GAS_PRICE, TECHNOLOGIES, Technology
from ucinfer.system.fleets.simulator.world import (
    World,
    demand,
    log_uniform,
    new_case,
    spells,
    wander,
)
from ucinfer.system.market.case import Units
from ucinfer.system.market.rules import HELD_ON

# The table by columns: each field is an array over the technologies.
_TABLE = {f: [getattr(t, f) for t in TECHNOLOGIES.values()] for f in Technology._fields}
_FUEL = np.array([list(FUELS).index(fuel) for fuel in _TABLE["fuel"]])
_RESERVOIR = list(TECHNOLOGIES).index("reservoir")


def _column(name: str, technology: Ints) -> Floats:
    return np.array(_TABLE[name], float)[technology]


def market_world(rng: Generator, size: int, days: int) -> tuple[World, Block]:
    """The world, and the truth about its units, as `samples.FIELDS` names it.

    The world's first units are those that the operator dispatches, and its last may be a neighbour
    that is not seen. `must_take` is the output of the fleet's others, (days * 24, those).
    """
    # How far output departs from costs. A tidy market is a model's, not a real one.
    mess = 0.0 if rng.random() < 0.3 else rng.uniform(0.2, 1)
    technology, station = _technologies(rng, size)
    own = int(np.count_nonzero(_column("ramp", technology)))

    def varied(spread: float) -> Floats:
        """A factor for each unit, nearly the same within a station."""
        return np.exp(spread * (rng.standard_normal(size)[station] + 0.15 * rng.normal(size=size)))

    large = varied(rng.uniform(0.15, 0.6))
    max_mw = (
        _column("mw", technology) * large * rng.lognormal(0, 0.3, len(TECHNOLOGIES))[technology]
    )
    gas = GAS_PRICE[0] * rng.lognormal(0, GAS_PRICE[1])
    median, spread = np.array(list(FUELS.values())).T
    drift = log_uniform(rng, 0.01, 0.15) * wander(rng, 25, days, len(FUELS))
    fuel = (gas * median * rng.lognormal(0, spread) * np.exp(drift))[:, _FUEL[technology]]
    heat_rate = _column("heat_rate", technology) * varied(rng.uniform(0.03, 0.13)) * large**-0.08
    heat_rate *= np.where(technology == _RESERVOIR, varied(0.3), 1)
    full_cost = heat_rate * fuel + _column("upkeep", technology) * varied(0.4)
    money = USUAL_COST * rng.lognormal(0, 0.1) / np.median(full_cost.mean(axis=0)[:own])
    full_cost *= money
    startup_cost = _column("start", technology) * max_mw * varied(0.5) * rng.lognormal(0, 0.4)
    startup_cost *= money * np.sqrt(gas / GAS_PRICE[0])
    # A machine is most efficient near full load, where the rise of its cost makes up for no-load.
    no_load = rng.uniform(0.02, 0.14) * varied(0.35) * (rng.random() < 0.85)
    no_load = np.minimum(no_load, 0.4) * (_column("start", technology) > 5)
    blocks = int(rng.choice([1, 2, 3, 3, 4]))
    rise = (no_load * rng.uniform(0.5, 1.5) + rng.uniform(0, 0.03)) * varied(0.3) * (blocks > 1)
    mean_slope = full_cost * (1 - no_load)

    units = _units(rng, technology[:own], max_mw[:own], varied(0.25)[:own])
    must_take = _must_take(rng, technology[own:], days) * max_mw[own:]
    held = _held(rng, technology[:own], mess, days)
    away = rng.uniform(0.01, 0.08 + 0.2 * mess) * rng.exponential(size=own)
    length = log_uniform(rng, 1.5, 6 + 40 * mess)
    available = ~spells(rng, np.minimum(away, 0.8), length, days)
    load = _net_load(rng, units.max_mw @ available.mean(axis=0), mess, days)
    load = np.maximum(load - must_take.sum(axis=1) + must_take.mean(axis=0).sum(), 0.3 * load)
    # Owners ask more for their last MW, and spread a start over the days that they expect to run.
    steeper = rng.exponential(0.3 * mess, own) * (rng.random() < 0.5) * (blocks > 1)
    foresight = rng.uniform(1 - 0.7 * mess, 1) ** (units.min_up_h > 3)
    world = World(
        case=new_case(rng, units, int(units.bus.max()) + 1, load.max()),
        load=load[:, None],
        bid=_bids(rng, mean_slope[:, :own], technology[:own], station[:own], mess),
        startup_cost=startup_cost[:own] * foresight,
        no_load_cost=(no_load * max_mw * full_cost.mean(axis=0))[:own],
        available=available,
        line_available=np.ones((days, 0), bool),
        held=held,
        rise=np.minimum(rise[:own] + steeper, 0.8),
        blocks=blocks,
        reserve=rng.uniform(0, 0.15) * (rng.random() < 0.2 + 0.6 * mess),
        look_ahead=int(rng.choice([0, 6, 6, 10])),
        owes_time=True,
    )
    if rng.random() < 0.5 + 0.4 * mess or own < 6:
        world = _with_neighbour(rng, world, mess)
    world = replace(
        world,
        load=world.load * world.case.load_share,
        line_available=np.ones((days, len(world.case.lines)), bool),
    )
    return world, {
        "technology": technology,
        "max_mw": max_mw,
        "cost": mean_slope * (1 + rise),
        "full_load": 1 / ((1 - no_load) * (1 + rise)),
        "startup_cost": startup_cost,
        "no_load_cost": no_load * max_mw * full_cost.mean(axis=0),
        "mess": mess,
        "must_take": must_take,
    }


def _technologies(rng: Generator, size: int) -> tuple[Ints, Ints]:
    """Each unit's technology, and the first unit of its station. Dispatched units come first."""
    dispatched = np.array(_TABLE["ramp"]) > 0
    share = np.array(_TABLE["share"]) * (dispatched | (rng.random() < 0.5))
    share = rng.gamma(log_uniform(rng, 4, 40) * share + 1e-9) + 1e-9 * dispatched
    technology = rng.choice(len(share), size, p=share / share.sum())
    burners = share * dispatched
    technology[:3] = rng.choice(len(share), 3, p=burners / burners.sum())
    technology.sort()
    twin = (np.diff(technology, prepend=-1) == 0) & (rng.random(size) < rng.uniform(-0.3, 0.7))
    return technology, np.maximum.accumulate(np.where(twin, 0, np.arange(size)))


def _units(rng: Generator, technology: Ints, max_mw: Floats, stiff: Floats) -> Units:
    size = len(technology)
    min_mw = max_mw * np.minimum(_column("min_share", technology) * stiff, 0.95)
    ramp = max_mw * np.minimum(_column("ramp", technology) * rng.lognormal(0.2, 0.35, size), 1)
    up, down = (
        np.rint(_column("hours", technology) * rng.lognormal(shift, 0.4, size)).clip(1, 24)
        for shift in (0, -0.2)
    )
    edge = np.maximum(min_mw, ramp * rng.choice([0, 0.7, 1, 1]))
    buses = int(rng.choice([1, 1, 2, 3])) if size > 5 else 1
    bus = rng.permutation(size) % buses
    names = tuple(map(str, range(size)))
    hours = up.astype(int), down.astype(int)
    return Units(names, bus, min_mw, max_mw, ramp, ramp, *hours, min_mw * (up > 2), edge, edge)


def _must_take(rng: Generator, technology: Ints, days: int) -> Floats:
    """(days * 24, units), as shares of each one's size."""
    hours = days * HOURS
    shape = (hours, len(technology))
    clock = np.arange(hours)[:, None] % HOURS
    weather = 0.8 * wander(rng, 20, hours, 1) + 0.6 * wander(rng, 8, *shape)
    sun = np.cos((clock - rng.uniform(11, 13.5)) * np.pi / 12) - rng.uniform(-0.3, 0.4)
    peak = np.cos((clock - rng.uniform(16, 20)) * np.pi / 12) + 0.25 * wander(rng, 3, *shape)
    profiles = {
        "river": 0.55 + 0.2 * wander(rng, 200, *shape),
        "wind": 1.1 / (1 + np.exp(1 - 1.6 * weather)) - 0.05,
        "solar": sun * (0.85 + 0.25 * wander(rng, 15, *shape)),
        "storage": 3 * (peak - 0.7),
    }
    names = np.array(list(TECHNOLOGIES))[technology]
    return np.select([names == name for name in profiles], list(profiles.values())).clip(0, 1)


def _held(rng: Generator, technology: Ints, mess: float, days: int) -> Ints:
    """Must-run spells, and units that the operator runs by day for security, whatever they cost."""
    size = len(technology)
    chance = _column("must_run", technology)
    bound = rng.random(size) < np.where(chance > 0.8, chance, chance * mess * rng.uniform(0, 2))
    share = bound * np.minimum(rng.uniform(0.2, 1.5, size) + (chance > 0.8), 1)
    on = np.repeat(spells(rng, share, 20, days) | (share == 1), HOURS, axis=0)
    called = rng.random(size) < 0.5 * mess * rng.random()
    how_often = rng.uniform(0, 0.7, size) ** 2 * called
    middle, half = rng.normal(15, 2.5, (days, 1, size)), rng.lognormal(1.2, 0.8, size)
    by_day = np.abs(np.arange(HOURS)[:, None] - middle) < half
    security = by_day & spells(rng, how_often, rng.uniform(1, 5), days)[:, None]
    return np.where(on | security.reshape(on.shape), HELD_ON, 0).astype(np.int8)


def _net_load(rng: Generator, capacity_mw: float, mess: float, days: int) -> Floats:
    """(days * 24,): demand less the wind and sun of others."""
    hours = days * HOURS
    wind = rng.uniform(0, 0.55) ** 1.5 / (1 + np.exp(-1.5 * wander(rng, 25, hours)))
    sun = np.maximum(np.cos((np.arange(hours) - 12.5) * np.pi / 12), 0) * rng.uniform(0, 0.5) ** 2
    load = demand(rng, days) - wind - sun + rng.uniform(0.003, 0.02) * wander(rng, 3, hours)
    load *= np.exp(rng.uniform(0, 0.05 + 0.15 * mess) * wander(rng, 100, hours))
    load = np.maximum(load, 0.12) ** rng.uniform(0.9, 1.4)
    return load / np.quantile(load, 0.98) * capacity_mw * rng.uniform(0.65 - 0.3 * mess, 0.97)


def _bids(rng: Generator, cost: Floats, technology: Ints, station: Ints, mess: float) -> Floats:
    """(days, units): costs with a lasting bias, daily noise, and spells far above or below."""
    days, size = cost.shape
    water = technology == _RESERVOIR
    bias = 0.1 * mess * rng.random() * np.take(rng.standard_t(4, size), station)
    noise = rng.uniform(0.01, 0.05 + 0.06 * mess) * rng.standard_normal(cost.shape)
    noise += (0.06 * mess + rng.uniform(0.03, 0.3) * water) * wander(rng, 6, days, size)
    jumpy = np.full(size, mess * rng.uniform(0, 0.3) * (rng.random() < 0.3)) + 0.1 * mess * water
    jumps = spells(rng, jumpy, 3, days) * rng.normal(0.2, 0.6, cost.shape)
    return cost * np.exp(bias.clip(-0.6, 0.6) + noise + jumps)


def _with_neighbour(rng: Generator, world: World, mess: float) -> World:
    """Two more units, always on and with rising bids, which serve part of a larger load."""
    units = world.case.units
    days = len(world.bid)
    mw = np.full(2, units.max_mw.sum() * log_uniform(rng, 0.03, 0.2 + 0.5 * mess))
    added = {"min_mw": mw / 100, "initial_mw": mw / 2, "bus": np.zeros(2, int)}
    added |= dict.fromkeys(
        ("max_mw", "ramp_up_mw", "ramp_down_mw", "startup_mw", "shutdown_mw"), mw
    )
    added |= dict.fromkeys(("min_up_h", "min_down_h"), np.ones(2, int))
    columns: Block = {
        name: np.append(getattr(units, name), values) for name, values in added.items()
    }
    units = replace(units, names=(*units.names, "cheap", "dear"), **columns)
    usual = np.quantile(world.bid.mean(axis=0), [rng.uniform(0.1, 0.5), rng.uniform(0.5, 1)])
    bid = usual * [0.9, 1.15] * np.exp(rng.uniform(0.02, 0.15) * wander(rng, 3, days, 1))
    return replace(
        world,
        case=replace(world.case, units=units),
        load=world.load * (1 + mw[0] / (world.load.mean() or np.nan)),
        bid=np.hstack([world.bid, bid]),
        startup_cost=np.append(world.startup_cost, [0, 0]),
        no_load_cost=np.append(world.no_load_cost, [0, 0]),
        available=np.hstack([world.available, np.ones((days, 2), bool)]),
        held=np.hstack([world.held, np.full((len(world.held), 2), HELD_ON, np.int8)]),
        rise=np.append(world.rise, rng.uniform(0.1, 0.4, 2)),
    )

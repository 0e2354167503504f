"""Fleets that follow the paper's model: linear bids around costs from a box, cleared exactly."""

import numpy as np
from numpy.random import Generator

from ucinfer.arrays import HOURS, Floats
from ucinfer.bnpe.simulator import Block
from ucinfer.system.fleets.sight import USUAL_COST
from ucinfer.system.fleets.simulator.world import World, demand, new_case
from ucinfer.system.market.case import CaseSettings, Units

PAPER = CaseSettings()
_MEAN_MW = 280.0
_HOURS_UP_OR_DOWN = (1, 1, 1, 2, 3, 4, 4, 6, 8, 8, 8, 10, 12)


def textbook_world(rng: Generator, size: int, days: int) -> tuple[World, Block]:
    """The world, and the truth about its units, as `samples.FIELDS` names it."""
    buses = int(rng.integers(3, 11)) if size > 4 and rng.random() < 0.6 else 1
    units = _units(rng, size, buses)
    peak_mw = units.max_mw.sum() * rng.uniform(0.58, 0.9)
    case = new_case(rng, units, buses, peak_mw)
    noise = PAPER.load_noise * rng.choice([0.2, 1, 1]) * rng.uniform(0.6, 1.3)
    total = peak_mw * demand(rng, days, rng.random() < 0.4) * rng.normal(1, noise, days * HOURS)

    papers_box = rng.random() < 0.8
    low, high = np.tile(PAPER.marginal_cost, (size, 1)).T if papers_box else _boxes(rng, size)
    cost = rng.uniform(low, high)
    bid_noise = PAPER.bid_noise * rng.lognormal(0, 0.1 if rng.random() < 0.75 else 0.7)
    dearest_start = PAPER.startup_cost[1] * rng.lognormal(0, 0.3 if papers_box else 1)
    startup_box = dearest_start * np.array([PAPER.startup_cost[0] / PAPER.startup_cost[1], 1])
    no_load_share = rng.uniform(0.05, 0.3) * (rng.random() < 0.25)
    outage_rate = PAPER.unit_outage_rate if rng.random() < 0.6 else rng.uniform(0, 0.08)
    line_out = rng.integers(len(case.lines) + 1, size=days) + 99 * (rng.random(days) > 0.2)
    world = World(
        case=case,
        load=total[:, None] * case.load_share,
        bid=rng.normal(cost, bid_noise, (days, size)),
        startup_cost=rng.uniform(startup_box[0], startup_box[1], size),
        no_load_cost=rng.uniform(0, no_load_share, size) * USUAL_COST * units.max_mw,
        available=rng.random((days, size)) >= outage_rate,
        line_available=np.arange(len(case.lines)) != line_out[:, None],
        held=np.zeros((days * HOURS, size), np.int8),
        rise=np.zeros(size),
        owes_time=rng.random() < 0.4,
    )
    return world, {
        "cost": np.tile(cost, (days, 1)),
        "startup_cost": world.startup_cost,
        "no_load_cost": world.no_load_cost,
        "bounds": np.column_stack([low, high, np.tile(startup_box, (size, 1))]),
        "bid_noise": bid_noise,
        "max_mw": units.max_mw,
        "full_load": 1 + world.no_load_cost / units.max_mw / np.maximum(cost, 1),
        "mess": -1,
        "must_take": np.empty((days * HOURS, 0)),
    }


def _units(rng: Generator, size: int, buses: int) -> Units:
    max_mw = np.exp(rng.uniform(0.3, 0.8) * rng.standard_normal(size).clip(-2.5, 1.5))
    max_mw *= _MEAN_MW / max_mw.mean()
    min_share = rng.uniform(0.15, rng.uniform(0.3, 0.6), size) * rng.choice([1, 1, 1, 1, 0.3])
    min_share[rng.random(size) < 0.05 * (size > 6)] = 1
    min_mw = min_share * max_mw
    ramp = max_mw * np.minimum(rng.uniform(rng.uniform(0.2, 0.6), 1.3, size), 1)
    up = rng.choice(_HOURS_UP_OR_DOWN, size)
    down = np.where(rng.random(size) < 0.6, up, np.maximum(up // 2, 1))
    initial = (rng.random(size) < 0.65) * (min_mw + rng.uniform(0, 0.8, size) * (max_mw - min_mw))
    edge = np.maximum(min_mw, ramp) if rng.random() < 0.2 else None
    names = tuple(map(str, range(size)))
    bus = rng.integers(buses, size=size)
    return Units(names, bus, min_mw, max_mw, ramp, ramp, up, down, initial, edge, edge)


def _boxes(rng: Generator, size: int) -> tuple[Floats, Floats]:
    """Bounds of marginal costs: the same for all units, or each unit's own."""
    count = 1 if rng.random() < 0.5 else size
    centre = USUAL_COST * rng.lognormal(0, 0.45 * (count > 1), count) * np.ones(size)
    half = rng.uniform(0.15, 1.0, count)
    return centre * (1 - half), centre * (1 + half)

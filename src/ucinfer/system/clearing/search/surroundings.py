"""A group of units' day, with the commitment of all the others fixed as in a plan.

The others become blocks, which keep to their ramps by staying near the plan's output. Only those
nearest each hour's margin may move at all, so a group's day is as small in any fleet. The output of
the rest is `fixed_mw`, and what is left for the group and the blocks is

    low[t] - factor @ fixed_mw[t] <= their rows <= high[t] - factor @ fixed_mw[t]
    the group's running capacity >= capacity[t] - that of all the others

Invariant: at the plan's own output, the group's and the blocks' cost plus `Surroundings.cost` is
the plan's cost, penalties aside. So a group's result can be compared with the plan.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined, kernel, routine
from ucinfer.system.clearing.search.plan import Plan
from ucinfer.system.clearing.search.problem import Blocks, SystemRows, new_blocks
from ucinfer.system.clearing.sorting import rising_order
from ucinfer.system.market.rules import Fleet

_AT_BOUND_MW = 1e-6


class Surroundings(NamedTuple):
    """What a group's search needs of the plan, besides the rows and the blocks.

    `floor` and `ceiling` (hours, group) are how far the group's own ramps reach from the plan.
    `price` is the plan's duals, and `shortfall` its own. `line_bid` (hours, group) and
    `block_line_bid` (hours, blocks) are bids less the lines' part of the price; each hour's blocks
    are in their order. `cost` is that of the plan's output that cannot move, and of the others'
    starts.
    """

    floor: Floats
    ceiling: Floats
    price: Floats
    shortfall: Floats
    line_bid: Floats
    block_line_bid: Floats
    cost: float


@kernel
def surround(
    fleet: Fleet,
    bid: Floats,
    startup_cost: Floats,
    system: SystemRows,
    plan: Plan,
    group: Ints,
    count: int,
) -> tuple[SystemRows, Blocks, Surroundings]:
    """The day of the units numbered in `group`, with at most `count` blocks an hour."""
    hours, size = plan.on.shape
    member = np.zeros(size, np.bool_)
    for j in group:
        member[j] = True
    blocks = new_blocks(hours, len(system.factor), count)
    floor = np.empty((hours, len(group)))
    ceiling = np.empty((hours, len(group)))
    line_bid = np.empty(floor.shape)
    block_line_bid = np.zeros((hours, count))
    fixed_mw = plan.generation.copy()
    for t in range(hours):
        adjusted = _less_lines(bid, system, plan.dual, t)
        for g, j in enumerate(group):
            floor[t, g], ceiling[t, g] = _within_ramps(fleet, plan, t, j)
            line_bid[t, g] = adjusted[j]
        for b, j in enumerate(_near_margin(plan, member, adjusted, t, count)):
            fixed_mw[t, j] = 0.0
            low, high = _within_ramps(fleet, plan, t, j)
            blocks.low[t, b] = max(low, plan.low[t, j])
            blocks.high[t, b] = max(min(high, plan.high[t, j]), blocks.low[t, b])
            blocks.bid[t, b] = bid[j]
            # Unused blocks repeat the last bid, so that the hour's bids stay in order.
            block_line_bid[t, b:] = adjusted[j]
            for r in range(len(system.factor)):
                blocks.factor[t, r, b] = system.factor[r, j]
    left = _rows_left(fleet, system, plan.on, group, member, fixed_mw)
    cost = _fixed_cost(fleet, bid, startup_cost, plan.on, member, fixed_mw)
    surroundings = Surroundings(
        floor, ceiling, plan.dual, plan.shortfall, line_bid, block_line_bid, cost
    )
    return left, blocks, surroundings


@routine
def _rows_left(
    fleet: Fleet, system: SystemRows, on: Bools, group: Ints, member: Bools, fixed_mw: Floats
) -> SystemRows:
    """The rows on the group's output, less the others' `fixed_mw` and running capacity."""
    hours, size = on.shape
    rows = len(system.factor)
    factor = np.empty((rows, len(group)))
    for g, j in enumerate(group):
        for r in range(rows):
            factor[r, g] = system.factor[r, j]
    left = SystemRows(factor, system.low.copy(), system.high.copy(), system.capacity.copy())
    for t in range(hours):
        for j in range(size):
            if on[t, j] and not member[j]:
                left.capacity[t] -= fleet.max_mw[j]
                for r in range(rows):
                    left.low[t, r] -= system.factor[r, j] * fixed_mw[t, j]
                    left.high[t, r] -= system.factor[r, j] * fixed_mw[t, j]
    return left


@hot_loop
def _fixed_cost(
    fleet: Fleet, bid: Floats, startup_cost: Floats, on: Bools, member: Bools, fixed_mw: Floats
) -> float:
    """The cost of the others' `fixed_mw`, and of all their starts and hours on."""
    hours, size = on.shape
    cost = 0.0
    for t in range(hours):
        for j in range(size):
            if on[t, j] and not member[j]:
                was_on = on[t - 1, j] if t else fleet.initial_mw[j] > 0
                cost += bid[j] * fixed_mw[t, j] + startup_cost[j] * (not was_on) + fleet.no_load[j]
    return cost


@routine
def _less_lines(bid: Floats, system: SystemRows, dual: Floats, t: int) -> Floats:
    """(units,): the bids less the lines' part of hour t's price at each unit."""
    adjusted = bid.copy()
    for r in range(1, len(system.factor)):
        if dual[t, r] != 0:
            for j in range(len(bid)):
                adjusted[j] -= dual[t, r] * system.factor[r, j]
    return adjusted


@routine
def _near_margin(plan: Plan, member: Bools, line_bid: Floats, t: int, count: int) -> Ints:
    """Up to `count` other units that can move, around hour t's price in the merit order."""
    units = np.empty(len(member), np.int64)
    bids = np.empty(len(member))
    found = cheaper = 0
    for j in range(len(member)):
        if not member[j] and plan.high[t, j] > plan.low[t, j]:
            units[found] = j
            bids[found] = line_bid[j]
            found += 1
            cheaper += line_bid[j] < plan.dual[t, 0]
    first = max(0, min(cheaper - count // 2, found - count))
    nearest = rising_order(bids[:found])[first : first + count]
    for b in range(len(nearest)):
        nearest[b] = units[nearest[b]]
    return nearest


@inlined
def _within_ramps(fleet: Fleet, plan: Plan, t: int, j: int) -> tuple[float, float]:
    """The outputs that the plan's hours before and after can reach. An hour at its own upper bound
    sets no ceiling: that bound may be a start's or a stop's, which is in question."""
    floor, ceiling = 0.0, np.inf
    if plan.on[t, j] and t > 0 and plan.on[t - 1, j]:
        before = plan.generation[t - 1, j]
        floor = before - fleet.ramp_down[j]
        if before < plan.high[t - 1, j] - _AT_BOUND_MW:
            ceiling = before + fleet.ramp_up[j]
    if plan.on[t, j] and t + 1 < len(plan.on) and plan.on[t + 1, j]:
        after = plan.generation[t + 1, j]
        floor = max(floor, after - fleet.ramp_up[j])
        if after < plan.high[t + 1, j] - _AT_BOUND_MW:
            ceiling = min(ceiling, after + fleet.ramp_down[j])
    return floor, ceiling

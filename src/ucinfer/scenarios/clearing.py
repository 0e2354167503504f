"""Clearing a drawn fleet on one bus, day after day. Workers run this, so it imports no torch."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ucinfer.arrays import HOURS, Array, Bools, Floats, Ints
from ucinfer.bnpe.prior import Prior
from ucinfer.system.market.case import Case, CaseSettings, Lines, State, Units
from ucinfer.system.market.day import ON_MW, Day

LOOK_AHEAD_H = 6
SEARCH_WIDTH = 16
STEPS = 8
# The rest of the market is committed as so many units.
_REST_PARTS = 2
# A unit counts as on only above some output, as a share of its size.
_LEAST_SHARE = 0.005
_SLOWEST_RAMP = 0.05
_LONGEST_H = 24


@dataclass(frozen=True, eq=False)
class DrawnFleet:
    """By unit; `cost` and `available` are (days, units).

    `cost` is that of a MWh at full load. Of that, `no_load` is paid for being on. The marginal cost
    rises by `slope` from no output to full load.
    """

    max_mw: Floats
    minimum_mw: Floats
    ramp_mw: Floats
    min_up_h: Floats
    min_down_h: Floats
    startup_cost: Floats
    no_load: Floats
    slope: Floats
    cost: Floats
    available: Bools


@dataclass(frozen=True)
class Rest:
    """The rest of the market. It gives up to `mw` more than its least, in proportion as the price
    rises from `low` to `high`."""

    mw: float = 0.0
    low: float = 0.0
    high: float = 1.0

    def supply(self, price: Floats) -> Floats:
        """MW above its least."""
        return self.mw * np.clip((price - self.low) / (self.high - self.low), 0, 1)


class Task(NamedTuple):
    """`load` is what the fleet and the `rest` must give in each hour, whose day is `day`. The fleet
    begins from the output `initial_mw`."""

    fleet: DrawnFleet
    rest: Rest
    load: Floats
    day: Ints
    initial_mw: Floats


class Cleared(NamedTuple):
    """By hour: each unit's `output`, the `rest`'s, and the `price`."""

    output: Array
    rest: Floats
    price: Floats


def clear(task: Task) -> Cleared:
    """Each day is committed by the search, with a look-ahead, and then dispatched in steps.

    Two more units make every day feasible. One gives what the fleet cannot, at a little over the
    dearest cost, and one takes what it cannot shed, at a little under the cheapest.
    """
    # Only now, so that faulty files are refused without the wait for numba.
    from ucinfer.system.clearing.milp.solver import MilpSolver
    from ucinfer.system.clearing.search.solver import SearchSolver
    from ucinfer.system.market import rules

    fleet, rest, load, day_of, initial_mw = task
    used = np.flatnonzero(fleet.available.any(axis=0))
    case = _case(fleet, used, rest, np.abs(load).max())
    units, own = case.units, len(used)
    solver = SearchSolver(case, SEARCH_WIDTH, MilpSolver(case, "highs", 0), rough=True)
    # The last unit takes by giving less than its most.
    load = load + units.max_mw[-1] + units.min_mw[own:-1].sum()
    running = np.where(initial_mw[used] > units.min_mw[:own] / 2, initial_mw[used], 0)
    running = np.where(running > 0, running.clip(units.min_mw[:own], units.max_mw[:own]), 0)
    state = State.of(np.append(running, units.max_mw[own:]))
    startup_cost = np.append(fleet.startup_cost[used], np.zeros(len(units) - own))
    output, price = np.zeros((len(load), len(units))), np.zeros(len(load))
    begins = np.flatnonzero(np.diff(day_of, prepend=-1))
    for number, (first, end) in enumerate(zip(begins, [*begins[1:], len(load)], strict=True)):
        wanted = load[first : end + LOOK_AHEAD_H]
        available = np.append(fleet.available[number, used], np.ones(len(units) - own, bool))
        bids, no_load = _bids(fleet, number, used, units, rest)
        held = np.tile(rules.HELD_ON * (np.arange(len(units)) >= own), (len(wanted), 1)).astype(
            np.int8
        )
        day = Day(
            wanted[:, None], available, np.ones(0, bool), *state, held=held, no_load_cost=no_load
        )
        # The fleet keeps running all that the load needs, even where falling short would cost less.
        limits = rules.fleet_of(units, day)
        allowed = limits.held != rules.HELD_OFF
        capacity = np.minimum(wanted + units.max_mw[-2], allowed @ units.max_mw - 1e-6)
        day = replace(day, capacity_mw=capacity)
        found = solver.candidates(day, bids.mean(axis=1), startup_cost).schedules
        # Without a schedule, every unit stays as it is.
        on = found[0] > ON_MW if len(found) else allowed & (state.initial_mw > 0)
        bounds = rules.spread_ramps(limits, on, *rules.output_bounds(limits, on))
        low, high = (bound[: end - first] for bound in bounds)
        output[first:end], price[first:end] = _dispatch(units, bids, low, high, load[first:end])
        state = State.of(output[end - 1], rules.hours_in_state(output[first:end], *state))
    by_unit = np.zeros((len(load), len(fleet.max_mw)), np.float32)
    by_unit[:, used] = output[:, :own]
    return Cleared(by_unit, (output - units.min_mw)[:, own:-2].sum(axis=1), price)


def _dispatch(
    units: Units, bids: Floats, low: Floats, high: Floats, load: Floats
) -> tuple[Floats, Floats]:
    """Output (hours, units) from `low` to `high`, and each hour's price: the steps of `bids` are
    filled from the cheapest up, hour by hour.

    The last two units stand for no real plant, so they set no price unless they alone run.
    """
    edges = np.linspace(units.min_mw, units.max_mw, STEPS + 1, axis=1)
    room = np.diff(edges.clip(low[..., None], np.maximum(low, high)[..., None]))
    order = bids.argsort(axis=None, kind="stable")
    ordered = room.reshape(len(load), -1)[:, order]
    left = (load - low.sum(axis=1))[:, None] - (ordered.cumsum(axis=1) - ordered)
    filled = left.clip(0, ordered)[:, order.argsort()].reshape(room.shape)
    marginal = np.maximum(np.count_nonzero(left > 0, axis=1) - 1, 0)
    running = np.where(high[:, :-2, None] > 0, bids[:-2], np.nan)
    least, most = (end.reduce(running, axis=(1, 2), initial=np.nan) for end in (np.fmin, np.fmax))
    return low + filled.sum(axis=2), np.fmin(np.fmax(bids.flat[order[marginal]], least), most)


def _case(fleet: DrawnFleet, used: Ints, rest: Rest, peak_mw: float) -> Case:
    """The `used` units, the parts of the rest, and the two that give and take."""
    size = fleet.max_mw[used]
    more = np.array(
        [rest.mw / _REST_PARTS] * _REST_PARTS * (rest.mw > 0) + [peak_mw + size.sum() + 1] * 2
    )
    max_mw = np.append(size, more)
    min_mw = np.append(
        fleet.minimum_mw[used].clip(_LEAST_SHARE * size, size), np.full(len(more), 0.01)
    )
    ramp = np.append(np.maximum(fleet.ramp_mw[used], _SLOWEST_RAMP * size), more)
    up, down = (
        np.append(np.rint(hours[used]).clip(1, _LONGEST_H), np.ones(len(more))).astype(int)
        for hours in (fleet.min_up_h, fleet.min_down_h)
    )
    edge, count = np.clip(ramp, min_mw, max_mw), len(max_mw)
    names, nothing = tuple(map(str, range(count))), np.zeros(0, int)
    units = Units(
        names, np.zeros(count, int), min_mw, max_mw, ramp, ramp, up, down, min_mw, edge, edge
    )
    lines = Lines((), nothing, nothing, np.zeros(0), np.zeros(0))
    unused = Prior(np.zeros(2 * count), np.ones(2 * count))
    return Case(units, lines, ("bus",), np.ones(1), np.ones((1, 1, HOURS)), unused, CaseSettings())


def _bids(
    fleet: DrawnFleet, day: int, used: Ints, units: Units, rest: Rest
) -> tuple[Floats, Floats]:
    """Bids (units, STEPS) from each unit's minimum up, and no-load costs that complete its cost."""
    own = len(used)
    middle = (np.arange(STEPS) + 0.5) / STEPS
    least = (units.min_mw / units.max_mw)[:own, None]
    cost = fleet.cost[day, used]
    share = least + (1 - least) * middle
    bids = (cost - fleet.no_load[used])[:, None] + fleet.slope[used, None] * (share - 0.5)
    bids -= np.maximum(bids.mean(axis=1) - cost, 0)[:, None]
    no_load = np.zeros(len(units))
    no_load[:own] = (cost - bids.mean(axis=1)) * units.max_mw[:own]
    parts = np.arange(len(units) - own - 2)[:, None]
    others = rest.low + (rest.high - rest.low) * (parts + middle) / _REST_PARTS
    asked = np.concatenate(
        [np.append(bids, cost[:, None], 1)[fleet.available[day, used]].ravel(), others.ravel(), [0]]
    )
    margin = 0.1 * np.ptp(asked) + 1e-6
    ends = np.repeat([[asked.max() + margin], [asked.min() - margin]], STEPS, axis=1)
    return np.vstack([bids, others, ends]), no_load

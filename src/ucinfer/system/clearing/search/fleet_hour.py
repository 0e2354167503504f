"""The cost of one hour of a whole fleet, with ramps and lines:

    merit order + relief of lines + repair of the ramps from the hour before

Ramps are mended greedily, so the cost is an estimate. An hour's dispatch is a (3, units) array of
LOW, HIGH and OUTPUT. Units are numbered by rising bid.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.runtime.compiled import hot_loop, inlined, routine
from ucinfer.system.clearing.search.beam import Successor, beam_search_with
from ucinfer.system.clearing.search.pool import HIGH, LOW, OUTPUT, Pool
from ucinfer.system.clearing.search.problem import Problem, SystemRows
from ucinfer.system.clearing.search.walk import Needs
from ucinfer.system.clearing.simplex import FEASIBILITY_TOL, SOLVED, dense_rows, minimise


class FleetHour(NamedTuple):
    """Hour t, with scratch for a successor's `dispatch` and for that of the hour `before`."""

    t: int
    needs: Needs
    dispatch: Floats
    before: Floats


@inlined
def _prepare_hour(problem: Problem, scratch: Floats, t: int) -> FleetHour:
    """`scratch` is (6, units)."""
    load = problem.system.low[t, 0]
    return FleetHour(t, Needs(load, load, problem.system.capacity[t]), scratch[:3], scratch[3:])


@inlined
def _cost_after_hour(
    problem: Problem, hour: FleetHour, successor: Successor, beam: Pool, pool: Pool, limit: float
) -> float:
    """By ever dearer steps, while the rank stays below `limit`. If it does to the end, the
    dispatch is written past `pool`'s end."""
    bid = problem.bid
    now, before = hour.dispatch, hour.before
    cost = successor.cost + _merit_order(now, bid, hour.needs.low - successor.least_mw)
    if cost + successor.rest < limit and _breaks_lines(now, problem.system, hour.t):
        cost += _relieve_lines(now, bid, problem.system, hour.t)
    if cost + successor.rest < limit:
        for row in range(3):
            for j in range(len(bid)):
                before[row, j] = beam.hour[successor.parent, row, j]
        ramp_up, ramp_down = problem.fleet.ramp_up, problem.fleet.ramp_down
        if _breaks_ramps(before, now, ramp_up, ramp_down):
            cost += _repair_ramps(before, now, bid, ramp_up, ramp_down)
        if cost + successor.rest < limit:
            _keep_hour(pool.hour[pool.size[0]], now, before, ramp_up, ramp_down)
    return cost


search_fleet = beam_search_with(_prepare_hour, _cost_after_hour, keeps_dispatch=True)


@inlined
def _keep_hour(
    kept: Floats, hour: Floats, before: Floats, ramp_up: Floats, ramp_down: Floats
) -> None:
    """Writes `hour` to `kept`.

    Limits shrink to the ramps from `before`, as the next hour's repair may move this one.
    """
    for j in range(hour.shape[1]):
        low, high = hour[LOW, j], hour[HIGH, j]
        if low > 0 and before[LOW, j] > 0:
            low = max(low, before[OUTPUT, j] - ramp_down[j])
            high = min(high, before[OUTPUT, j] + ramp_up[j])
        kept[LOW, j], kept[HIGH, j], kept[OUTPUT, j] = low, high, hour[OUTPUT, j]


@inlined
def _merit_order(hour: Floats, bid: Floats, above_minimum: float) -> float:
    """Writes `hour`'s OUTPUT: `above_minimum` MW on top of LOW, from the cheapest units first.

    Returns the hour's cost.
    """
    cost = 0.0
    for j in range(len(bid)):
        extra = min(above_minimum, hour[HIGH, j] - hour[LOW, j])
        above_minimum -= extra
        hour[OUTPUT, j] = hour[LOW, j] + extra
        cost += bid[j] * hour[OUTPUT, j]
    return cost


@inlined
def _breaks_lines(hour: Floats, system: SystemRows, t: int) -> bool:
    """Whether `hour`'s OUTPUT breaks any of hour t's rows but the balance."""
    broken = False
    for r in range(1, len(system.factor)):
        activity = 0.0
        for j in range(hour.shape[1]):
            activity += system.factor[r, j] * hour[OUTPUT, j]
        broken |= max(system.low[t, r] - activity, activity - system.high[t, r]) > FEASIBILITY_TOL
    return broken


@routine
def _relieve_lines(hour: Floats, bid: Floats, system: SystemRows, t: int) -> float:
    """Rewrites `hour`'s OUTPUT as the cheapest within hour t's rows.

    Returns the added cost, which is infinite if no output will do.
    """
    rows = dense_rows(system.factor, system.low[t], system.high[t])
    outcome, output, _ = minimise(bid, hour[LOW], hour[HIGH], rows)
    added = 0.0
    for j in range(len(bid)):
        added += bid[j] * (output[j] - hour[OUTPUT, j])
        hour[OUTPUT, j] = output[j]
    return added if outcome == SOLVED else np.inf


@inlined
def _breaks_ramps(before: Floats, hour: Floats, ramp_up: Floats, ramp_down: Floats) -> bool:
    """Whether a unit that is on in both hours changes its OUTPUT by more than its ramp."""
    broken = False
    for j in range(hour.shape[1]):
        rise = hour[OUTPUT, j] - before[OUTPUT, j]
        running = (hour[LOW, j] > 0) & (before[LOW, j] > 0)
        broken |= running & (max(rise - ramp_up[j], -rise - ramp_down[j]) > FEASIBILITY_TOL)
    return broken


@hot_loop
def _repair_ramps(
    before: Floats, hour: Floats, bid: Floats, ramp_up: Floats, ramp_down: Floats
) -> float:
    """Trades OUTPUT between units, in `before` or in `hour`, until all ramps hold. Writes both.

    Returns the added cost, which is infinite if no trade is left. Greedy, and blind to lines and to
    earlier hours: the exact dispatch comes later.
    """
    added = 0.0
    for j in range(len(bid)):
        while hour[LOW, j] > 0 and before[LOW, j] > 0:
            rise = hour[OUTPUT, j] - before[OUTPUT, j]
            excess = max(rise - ramp_up[j], -rise - ramp_down[j])
            if excess <= FEASIBILITY_TOL:
                break
            sign = 1 if rise > 0 else -1
            k, tradable_mw, price = _cheapest_trade(hour, before, j, -sign, bid, ramp_up, ramp_down)
            changed = hour
            earlier = _cheapest_trade(before, hour, j, sign, bid, ramp_down, ramp_up)
            if earlier[2] < price:
                k, tradable_mw, price = earlier
                changed = before
                sign = -sign
            if k < 0:
                return np.inf
            amount = min(tradable_mw, excess)
            changed[OUTPUT, j] -= sign * amount
            changed[OUTPUT, k] += sign * amount
            added += price * amount
    return added


@hot_loop
def _cheapest_trade(
    hour: Floats, other: Floats, j: int, sign: int, bid: Floats, above: Floats, below: Floats
) -> tuple[int, float, float]:
    """(partner, MW, cost per MW) of moving unit j up (sign 1) or down in `hour`.

    The partner stays within `above` and `below` of its output in the `other` hour. Without one,
    the partner is -1 and the cost infinite.
    """
    own_mw = hour[HIGH, j] - hour[OUTPUT, j] if sign > 0 else hour[OUTPUT, j] - hour[LOW, j]
    for step in range(len(bid) if own_mw > FEASIBILITY_TOL else 0):
        k = len(bid) - 1 - step if sign > 0 else step
        low, high = hour[LOW, k], hour[HIGH, k]
        if other[LOW, k] > 0:
            low = max(low, other[OUTPUT, k] - below[k])
            high = min(high, other[OUTPUT, k] + above[k])
        tradable_mw = hour[OUTPUT, k] - low if sign > 0 else high - hour[OUTPUT, k]
        if k != j and tradable_mw > FEASIBILITY_TOL:
            return k, min(own_mw, tradable_mw), sign * (bid[j] - bid[k])
    return -1, 0.0, np.inf

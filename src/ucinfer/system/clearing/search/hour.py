"""Dispatching one hour of a partial schedule.

An hour is a (3, units) array of LOW, HIGH and OUTPUT. Units are numbered by rising bid.
"""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.runtime.compiled import hot_loop, inlined, kernel
from ucinfer.system.clearing.search.problem import SystemRows
from ucinfer.system.clearing.simplex import FEASIBILITY_TOL, SOLVED, dense_rows, minimise
from ucinfer.system.market.rules import Fleet

LOW = 0
HIGH = 1
OUTPUT = 2


@inlined
def merit_order(hour: Floats, bid: Floats, above_minimum: float) -> float:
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
def breaks_lines(hour: Floats, system: SystemRows, t: int) -> bool:
    """Whether `hour`'s OUTPUT breaks any of hour t's rows but the balance."""
    broken = False
    for r in range(1, len(system.factor)):
        activity = 0.0
        for j in range(hour.shape[1]):
            activity += system.factor[r, j] * hour[OUTPUT, j]
        broken |= max(system.low[t, r] - activity, activity - system.high[t, r]) > FEASIBILITY_TOL
    return broken


@kernel
def relieve_lines(hour: Floats, bid: Floats, system: SystemRows, t: int) -> float:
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
def breaks_ramps(before: Floats, hour: Floats, fleet: Fleet) -> bool:
    """Whether a unit that is on in both hours changes its OUTPUT by more than its ramp."""
    broken = False
    for j in range(hour.shape[1]):
        rise = hour[OUTPUT, j] - before[OUTPUT, j]
        running = (hour[LOW, j] > 0) & (before[LOW, j] > 0)
        broken |= running & (
            max(rise - fleet.ramp_up[j], -rise - fleet.ramp_down[j]) > FEASIBILITY_TOL
        )
    return broken


@hot_loop
def repair_ramps(before: Floats, hour: Floats, bid: Floats, fleet: Fleet) -> float:
    """Trades OUTPUT between units, in `before` or in `hour`, until all ramps hold. Writes both.

    Returns the added cost, which is infinite if no trade is left. Greedy, and blind to lines and to
    earlier hours: the exact dispatch comes later.
    """
    added = 0.0
    for j in range(len(bid)):
        while hour[LOW, j] > 0 and before[LOW, j] > 0:
            rise = hour[OUTPUT, j] - before[OUTPUT, j]
            excess = max(rise - fleet.ramp_up[j], -rise - fleet.ramp_down[j])
            if excess <= FEASIBILITY_TOL:
                break
            sign = 1 if rise > 0 else -1
            k, tradable_mw, price = _cheapest_trade(
                hour, before, j, -sign, bid, fleet.ramp_up, fleet.ramp_down
            )
            changed = hour
            earlier = _cheapest_trade(before, hour, j, sign, bid, fleet.ramp_down, fleet.ramp_up)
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


@inlined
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

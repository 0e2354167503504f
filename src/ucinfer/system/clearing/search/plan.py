"""A large fleet's commitment with its exact dispatch, which may still break the system's rows.

cost = bids * output + start-up and no-load costs
       + sum over hours of penalty(MW by which rows are broken) + penalty(capacity missing)
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.runtime.compiled import inlined, kernel
from ucinfer.system.clearing.dispatch import dispatch_rows
from ucinfer.system.clearing.elastic import minimise_elastic
from ucinfer.system.clearing.search.problem import SystemRows
from ucinfer.system.clearing.simplex import FEASIBILITY_TOL
from ucinfer.system.market.rules import Fleet, output_bounds, spread_ramps

# Less than this is the simplex's rounding.
SHORT_MW = 1e-6


class Penalties(NamedTuple):
    """What an hour that falls short is charged: more than any change of commitment could save."""

    per_hour: float
    per_mw: float


class Plan(NamedTuple):
    """A commitment `on` and its `generation`, between `low` and `high`: all (hours, units).

    `dual` and `shortfall` are shaped like multipliers. `cost` includes penalties, and is infinite
    if a unit's limits and ramps forbid `on`.
    """

    on: Bools
    generation: Floats
    low: Floats
    high: Floats
    dual: Floats
    shortfall: Floats
    cost: float


@inlined
def penalty(penalties: Penalties, short_mw: float) -> float:
    """per_hour + per_mw * `short_mw`, or nothing if the hour is not short."""
    return penalties.per_hour + penalties.per_mw * short_mw if short_mw > SHORT_MW else 0.0


@kernel
def make_plan(
    fleet: Fleet,
    bid: Floats,
    startup_cost: Floats,
    system: SystemRows,
    on: Bools,
    guess: Floats,
    penalties: Penalties,
) -> Plan:
    """Dispatches `on` (hours, units), and breaks the system's rows only if it must.

    `guess` holds multipliers near the dispatch's duals. Minimum times are the caller's concern.
    """
    hours, size = on.shape
    rows = len(system.factor)
    low, high = output_bounds(fleet, on)
    low, high = spread_ramps(fleet, on, low, high)
    generation = np.zeros(on.shape)
    dual = np.zeros(guess.shape)
    shortfall = np.zeros(guess.shape)
    cost = np.empty(on.size)
    first_duals = np.empty(hours * rows)
    for t in range(hours):
        for j in range(size):
            cost[t * size + j] = bid[j]
            if low[t, j] > high[t, j] + FEASIBILITY_TOL:
                return Plan(on, generation, low, high, dual, shortfall, np.inf)
        for r in range(rows):
            first_duals[t * rows + r] = min(max(guess[t, r], -penalties.per_mw), penalties.per_mw)
    program = dispatch_rows(fleet, on, system.factor, system.low, system.high)
    solved, x, duals, lacking = minimise_elastic(
        cost, low.ravel(), high.ravel(), program, first_duals, penalties.per_mw
    )

    total = 0.0 if solved else np.inf
    for t in range(hours):
        capacity = short_mw = 0.0
        for j in range(size):
            generation[t, j] = min(max(x[t * size + j], low[t, j]), high[t, j])
            was_on = on[t - 1, j] if t else fleet.initial_mw[j] > 0
            total += bid[j] * generation[t, j] + startup_cost[j] * (on[t, j] and not was_on)
            total += fleet.no_load[j] * on[t, j]
            capacity += fleet.max_mw[j] * on[t, j]
        for r in range(rows):
            dual[t, r] = duals[t * rows + r]
            shortfall[t, r] = lacking[t * rows + r]
            short_mw += abs(shortfall[t, r])
        shortfall[t, rows] = max(system.capacity[t] - capacity, 0)
        total += penalty(penalties, short_mw) + penalty(penalties, shortfall[t, rows])
    return Plan(on, generation, low, high, dual, shortfall, total)

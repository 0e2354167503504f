"""The cheapest output for a fixed commitment, and the prices that go with it."""

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.runtime.compiled import kernel, routine
from ucinfer.system.clearing.power_flow import network_rows
from ucinfer.system.clearing.simplex import FEASIBILITY_TOL, SOLVED, Rows, minimise
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import ON_MW, Day
from ucinfer.system.market.rules import Fleet, fleet_of, output_bounds


def clearing_prices(case: Case, day: Day, bid: Floats, generation: Floats) -> Floats:
    """(hours, buses): the cost of one more MW at each bus, with the commitment held fixed.

    All are NaN if the commitment of `generation` (hours, units) has no feasible dispatch.
    """
    network = network_rows(case, day)
    on = generation > ON_MW
    fleet = fleet_of(case.units, day)
    solved, _, dual = dispatch(fleet, on, bid, network.unit_factor, network.low, network.high)
    return dual @ network.bus_factor if solved else np.full(day.load.shape, np.nan)


@kernel
def dispatch(
    fleet: Fleet, on: Bools, bid: Floats, factor: Floats, row_low: Floats, row_high: Floats
) -> tuple[bool, Floats, Floats]:
    """(feasible, generation, duals) of the cheapest output under `on` (hours, units).

    The output keeps to the units' limits and ramps, and to row_low[t] <= factor @ generation[t] <=
    row_high[t]. The duals are those rows', (hours, rows). Minimum up and down times are the
    caller's concern.
    """
    hours, size = on.shape
    low, high = output_bounds(fleet, on)
    cost, floor, ceiling = np.empty(on.size), np.empty(on.size), np.empty(on.size)
    generation, duals = np.zeros(on.shape), np.zeros(row_low.shape)
    for t in range(hours):
        for j in range(size):
            if low[t, j] > high[t, j] + FEASIBILITY_TOL:
                return False, generation, duals
            v = t * size + j
            cost[v], floor[v], ceiling[v] = bid[j], low[t, j], high[t, j]
    rows = dispatch_rows(fleet, on, factor, row_low, row_high)
    outcome, x, dual = minimise(cost, floor, ceiling, rows)
    for t in range(hours):
        for j in range(size):
            generation[t, j] = min(max(x[t * size + j], low[t, j]), high[t, j])
        for r in range(len(factor)):
            duals[t, r] = dual[t * len(factor) + r]
    return outcome == SOLVED, generation, duals


@routine
def dispatch_rows(
    fleet: Fleet, on: Bools, factor: Floats, row_low: Floats, row_high: Floats
) -> Rows:
    """The network rows hour by hour, then the ramps that can bind.

    Unit j's output in hour t is column t * units + j.
    """
    hours, size = on.shape
    most_rows = row_low.size + on.size
    start = np.zeros(most_rows + 1, np.int64)
    low, high = np.empty(most_rows), np.empty(most_rows)
    column = np.empty(row_low.size * size + 2 * on.size, np.int64)
    weight = np.empty(len(column))
    count = entries = 0
    for t in range(hours):
        for r in range(len(factor)):
            for j in range(size):
                if on[t, j] and factor[r, j] != 0:
                    column[entries] = t * size + j
                    weight[entries] = factor[r, j]
                    entries += 1
            low[count], high[count] = row_low[t, r], row_high[t, r]
            start[count + 1] = entries
            count += 1
    for j in range(size):
        if min(fleet.ramp_up[j], fleet.ramp_down[j]) < fleet.max_mw[j] - fleet.min_mw[j]:
            for t in range(1, hours):
                if on[t - 1, j] and on[t, j]:
                    column[entries] = t * size + j
                    weight[entries] = 1
                    column[entries + 1] = (t - 1) * size + j
                    weight[entries + 1] = -1
                    entries += 2
                    low[count] = -fleet.ramp_down[j]
                    high[count] = fleet.ramp_up[j]
                    start[count + 1] = entries
                    count += 1
    return Rows(start[: count + 1], column, weight, low[:count], high[:count])

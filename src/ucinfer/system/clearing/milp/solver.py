"""Solving a day to proven optimality."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.system.clearing.milp.backends import solve_program
from ucinfer.system.clearing.milp.program import Program, compile_model
from ucinfer.system.clearing.outcome import Clearing
from ucinfer.system.clearing.power_flow import NetworkRows, network_rows
from ucinfer.system.market.case import Case, Units
from ucinfer.system.market.day import Day, total_cost
from ucinfer.system.market.rules import (
    HELD_OFF,
    HELD_ON,
    Fleet,
    first_hour_range,
    fleet_of,
    least_capacity,
)

# Each Pyomo variable's column numbers, by name; (hours, units) for on, start and above.
Columns = dict[str, Ints]


class MilpSolver:
    """The Pyomo model on CBC or HiGHS. A line's rows are added once a schedule overloads it.

    With a `gap`, HiGHS stops once within that share of the optimum, and its schedule is `feasible`.
    """

    def __init__(self, case: Case, name: str, time_limit_s: float, gap: float = 0.0) -> None:
        self.case = case
        self.name = name
        self.time_limit_s = time_limit_s
        self.gap = gap

    def solve(
        self, day: Day, bid: Floats, startup_cost: Floats, cutoff: float = np.inf
    ) -> Clearing:
        """As `Solver.solve`. A `cutoff` just above a known schedule's cost saves HiGHS time."""
        units = self.case.units
        capacity = least_capacity(self.case, day)
        template, columns = _template(self.case, day.hours, bool(capacity.any()))
        program = _with_day(template, columns, units, day, bid, startup_cost)
        program = replace(program, gap=self.gap, cutoff=cutoff)
        if capacity.any():
            program.low[columns["capacity_mw"]] = program.high[columns["capacity_mw"]] = capacity
        if np.any(program.low > program.high):
            return Clearing("infeasible", self.name)
        network = network_rows(self.case, day)
        enforced = network.equalities()
        while True:
            constrained = _with_network_rows(program, columns, units, network, enforced)
            status, x = solve_program(self.name, constrained, self.time_limit_s)
            if x is None:
                return Clearing(status, self.name)
            above = np.clip(x[columns["above"]], 0, units.max_mw - units.min_mw)
            generation = (x[columns["on"]] > 0.5) * (units.min_mw + above)
            overloaded = network.violated(generation) & ~enforced
            if not overloaded.any():
                cost = total_cost(day, generation, bid, startup_cost)
                proven = float(cost) if status == "optimal" else None
                return Clearing(status, self.name, generation, float(cost), proven)
            enforced |= overloaded


@lru_cache(maxsize=8)
def _template(case: Case, hours: int, reserve: bool) -> tuple[Program, Columns]:
    """The program without a day's numbers. It is cached, so callers copy what they change."""
    from ucinfer.system.clearing.milp.model import build_model  # Pyomo takes a second to import

    program, columns = compile_model(build_model(fleet_of(case.units), hours, reserve))
    for name in ("on", "start", "above"):
        columns[name] = columns[name].reshape(hours, -1)
    return program, columns


def _with_day(
    template: Program, columns: Columns, units: Units, day: Day, bid: Floats, startup_cost: Floats
) -> Program:
    """A copy of `template` with the day's costs, load, held units and initial state."""
    cost = template.cost.copy()
    low = template.low.copy()
    high = template.high.copy()
    on = columns["on"]
    above = columns["above"]
    fleet = fleet_of(units, day)
    cost[on] = bid * units.min_mw + fleet.no_load
    cost[above] = bid
    cost[columns["start"]] = startup_cost
    low[columns["load_mw"]] = high[columns["load_mw"]] = day.load.sum(axis=1)
    high[above] = units.max_mw - units.min_mw
    low[on], high[on] = fleet.held == HELD_ON, fleet.held != HELD_OFF
    return _with_first_hour(replace(template, cost=cost, low=low, high=high), columns, fleet)


def _with_first_hour(program: Program, columns: Columns, fleet: Fleet) -> Program:
    """The ramps from the initial state: as bounds, or as a row for a unit that may also stop."""
    low, high = program.low.copy(), program.high.copy()
    on = columns["on"][0]
    above = columns["above"][0]
    running = fleet.initial_mw > 0
    low[columns["initially_on"]] = high[columns["initially_on"]] = running
    ranges = np.array([first_hour_range(fleet, j) for j in range(len(running))])
    floor, ceiling = ranges.T - fleet.min_mw
    may_stop = fleet.initial_mw <= fleet.first_stop_mw
    # A positive floor also keeps the unit on.
    low[above[~may_stop]] = floor[~may_stop]
    low[on[~may_stop & (floor == 0)]] = 1
    high[above[running]] = np.maximum(ceiling, 0)[running]
    high[on[running & (ceiling < floor)]] = 0
    program = replace(program, low=low, high=high)
    either = may_stop & (floor > 0)
    if not either.any():
        return program
    floor_if_on = sparse.diags_array(floor[either]) @ _pick(program, on[either])
    rows = _pick(program, above[either]) - floor_if_on
    return _extended(program, rows, np.zeros(either.sum()), np.full(either.sum(), np.inf))


def _with_network_rows(
    program: Program, columns: Columns, units: Units, network: NetworkRows, enforced: Bools
) -> Program:
    """`program` with the `enforced` network rows in every hour."""
    # The first network row, the system's balance, is in the model already.
    factor, low, high = network.select(enforced & (np.arange(len(enforced)) > 0))
    if not len(factor):
        return program
    minimum = sparse.diags_array(np.tile(units.min_mw, len(low)))
    generation = minimum @ _pick(program, columns["on"]) + _pick(program, columns["above"])
    return _extended(program, _hourly_rows(factor, generation), low.ravel(), high.ravel())


def _pick(program: Program, columns: Ints) -> sparse.csr_array:
    """The matrix that takes those columns out of x."""
    return sparse.eye_array(len(program.cost), format="csr")[columns.ravel()]


def _hourly_rows(factor: Floats, per_unit: sparse.csr_array) -> sparse.csr_array:
    """`factor` (rows, units) applied in every hour to a quantity per hour and unit."""
    hours = per_unit.shape[0] // factor.shape[1]
    return sparse.kron(sparse.eye_array(hours), factor, format="csr") @ per_unit


def _extended(program: Program, rows: sparse.csr_array, low: Floats, high: Floats) -> Program:
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, rows], format="csc"),
        row_low=np.concatenate([program.row_low, low]),
        row_high=np.concatenate([program.row_high, high]),
    )

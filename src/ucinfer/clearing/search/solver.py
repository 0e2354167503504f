"""The search as a solver: lines added when overloaded, and a MILP for what it cannot do."""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.clearing.fleet import Fleet, fleet_of
from ucinfer.clearing.network import network_rows
from ucinfer.clearing.result import Clearing, Solver
from ucinfer.clearing.search.day import search_day
from ucinfer.clearing.search.relaxation import Grid
from ucinfer.market.case import Case
from ucinfer.market.day import Day, cost_terms

# The successors of one state grow exponentially with the units that are close to the margin.
MAX_UNITS = 20


class SearchSolver:
    """Schedules are feasible and optimally dispatched; their commitment is not proven best."""

    def __init__(self, case: Case, width: int, fallback: Solver) -> None:
        self.case, self.width, self.fallback = case, width, fallback

    def solve(self, day: Day, bid: Floats, startup_cost: Floats) -> Clearing:
        if np.any(day.load.sum(axis=1) > self.case.units.max_mw @ day.unit_available + 1e-6):
            return Clearing("infeasible", "search")
        if self.suits(day):
            schedules, costs = self.candidates(day, bid, startup_cost)
            if len(costs):
                return Clearing("feasible", "search", schedules[0], float(costs[0]))
        return self.fallback.solve(day, bid, startup_cost)

    def suits(self, day: Day) -> bool:
        """Days with islands are mostly infeasible, which the MILP proves faster."""
        return len(self.case.units) <= MAX_UNITS and network_rows(self.case, day).balances == 1

    def candidates(
        self, day: Day, bid: Floats, startup_cost: Floats, cutoff: float = np.inf
    ) -> tuple[Floats, Floats]:
        """Feasible schedules that cost less than `cutoff`, cheapest first, and their costs."""
        bid, startup_cost = np.asarray(bid, np.float64), np.asarray(startup_cost, np.float64)
        order = np.argsort(bid, kind="stable")
        fleet = Fleet._make(column[order] for column in fleet_of(self.case.units, day))
        network = network_rows(self.case, day)
        enforced = network.equalities()
        while True:
            factor, low, high = network.select(enforced)
            grid = Grid(factor.take(order, axis=1), low, high)
            schedules = search_day(fleet, bid[order], startup_cost[order], grid, self.width, cutoff)
            schedules = schedules.take(np.argsort(order), axis=2)
            costs = cost_terms(schedules, day.initial_mw) @ np.concatenate([bid, startup_cost])
            ranked = [k for k in np.argsort(costs, kind="stable") if costs[k] < cutoff]
            overloads = [network.violated(schedules[k]) & ~enforced for k in ranked]
            if not ranked or not overloads[0].any():
                kept = [k for k, rows in zip(ranked, overloads, strict=True) if not rows.any()]
                return schedules[kept], costs[kept]
            enforced |= overloads[0]

"""The search as a solver: lines added when overloaded, and a MILP for what it cannot do."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.clearing.outcome import Clearing, Solver
from ucinfer.system.clearing.power_flow import NetworkRows, network_rows
from ucinfer.system.clearing.search.groups import MOST_ROUNDS, GroupSearch
from ucinfer.system.clearing.search.large_day import FROM_SCRATCH, Ascent, LargeDay
from ucinfer.system.clearing.search.problem import SystemRows
from ucinfer.system.clearing.search.small_day import search_day
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Day, total_cost
from ucinfer.system.market.rules import Fleet, fleet_of, least_capacity, some_units

# The successors of one state grow exponentially with the units that are close to the margin, so
# larger fleets are searched a group at a time.
MOST_AT_ONCE = 20
# Far beyond what a MILP would pass as rounding.
_CLEARLY_MW = 0.1
# The prices, and the rounds of search, of a large fleet's rough schedule.
_ROUGH = Ascent(steps=50, first=1.0, last=0.02, momentum=0.6, growth=1.4), 4


class Found(NamedTuple):
    """Feasible schedules (count, hours, units), cheapest first, their costs, and a lower bound."""

    schedules: Floats
    costs: Floats
    bound: float


def _strands_an_island(fleet: Fleet, network: NetworkRows) -> bool:
    """Whether an island's first load is more than its units can reach, or less than any can give.

    That settles most days with islands, and spares a short command the second that the MILP takes
    to load.
    """
    islands = slice(1, network.balances)
    members = (network.unit_factor[islands] > 0) & fleet.available
    load = network.low[0, islands]
    reach = np.where(fleet.initial_mw > 0, fleet.initial_mw + fleet.ramp_up, fleet.startup_mw)
    least = np.where(members, fleet.min_mw, np.inf).min(axis=1)
    too_little = (load > _CLEARLY_MW) & (load < least - _CLEARLY_MW)
    return bool(np.any(too_little | (load > members @ reach + _CLEARLY_MW)))


class SearchSolver:
    """Schedules are feasible and optimally dispatched; their commitment is not proven best.

    A `rough` one spends about a third of the time on a large fleet.
    """

    def __init__(self, case: Case, width: int, fallback: Solver, rough: bool = False) -> None:
        self.rough = rough
        self.case = case
        self.width = width
        self.fallback = fallback

    def solve(self, day: Day, bid: Floats, startup_cost: Floats) -> Clearing:
        """As `Solver.solve`. The fallback answers unsuited days, and those left unsolved.

        The search itself proves a day infeasible only if the available capacity is too small, or
        if an island cannot meet its load in the first hour.
        """
        needed = np.maximum(day.load.sum(axis=1), least_capacity(self.case, day))
        if np.any(needed > self.case.units.max_mw @ day.unit_available + 1e-6):
            return Clearing("infeasible", "search")
        network = network_rows(self.case, day)
        if network.has_islands:
            if _strands_an_island(fleet_of(self.case.units, day), network):
                return Clearing("infeasible", "search")
        else:
            schedules, costs, bound = self._candidates(day, network, bid, startup_cost, np.inf)
            if len(costs):
                cost = float(costs[0])
                return Clearing("feasible", "search", schedules[0], cost, min(bound, cost))
        return self.fallback.solve(day, bid, startup_cost)

    def suits(self, day: Day) -> bool:
        """False with islands: such days are mostly infeasible, which the MILP proves faster."""
        return not network_rows(self.case, day).has_islands

    def candidates(
        self, day: Day, bid: Floats, startup_cost: Floats, cutoff: float = np.inf
    ) -> Found:
        """The few best schedules found below `cutoff`; at most one for a large fleet."""
        return self._candidates(day, network_rows(self.case, day), bid, startup_cost, cutoff)

    def _candidates(
        self, day: Day, network: NetworkRows, bid: Floats, startup_cost: Floats, cutoff: float
    ) -> Found:
        bid = np.array(bid, np.float64)
        startup_cost = np.array(startup_cost, np.float64)
        if len(bid) <= MOST_AT_ONCE:
            return self._all_at_once(day, network, bid, startup_cost, cutoff)
        large = self.large_day(day, bid, startup_cost)
        ascent, rounds = _ROUGH if self.rough else (FROM_SCRATCH, MOST_ROUNDS)
        prices = large.converge(ascent)
        plan = GroupSearch(large, prices).best(self.width, rounds)
        if plan is None or plan.cost >= cutoff:
            return Found(np.empty((0, day.hours, len(bid))), np.empty(0), prices.bound)
        return Found(plan.generation[None], np.array([plan.cost]), prices.bound)

    def large_day(self, day: Day, bid: Floats, startup_cost: Floats) -> LargeDay:
        """The day as the search by groups takes it, with no line enforced yet."""
        fleet = fleet_of(self.case.units, day)
        network = network_rows(self.case, day)
        return LargeDay(fleet, bid, startup_cost, network, least_capacity(self.case, day))

    def _all_at_once(
        self, day: Day, network: NetworkRows, bid: Floats, startup_cost: Floats, cutoff: float
    ) -> Found:
        """Searches again, with more lines, until the cheapest schedule overloads none."""
        order = bid.argsort(kind="stable")
        fleet = some_units(fleet_of(self.case.units, day), order)
        capacity = least_capacity(self.case, day)
        enforced = network.equalities()
        while True:
            factor, low, high = network.select(enforced)
            system = SystemRows(factor.take(order, axis=1), low, high, capacity)
            found, bound = search_day(
                fleet, bid[order], startup_cost[order], system, self.width, cutoff
            )
            if not found:
                return Found(np.empty((0, day.hours, len(bid))), np.empty(0), bound)
            schedules = np.array(found).take(order.argsort(), axis=2)
            costs = total_cost(day, schedules, bid, startup_cost)
            ranked = costs.argsort(kind="stable")[: np.count_nonzero(costs < cutoff)]
            overloads = network.violated(schedules[ranked]) & ~enforced
            if not overloads[:1].any():
                kept = ranked[~overloads.any(axis=1)]
                return Found(schedules[kept], costs[kept], bound)
            enforced |= overloads[0]

"""Rivals of a large fleet's observed schedule, by the search, which sets out from that schedule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.clearing.search.groups import GroupSearch, is_feasible
from ucinfer.system.clearing.search.large_day import Ascent
from ucinfer.system.clearing.search.solver import SearchSolver
from ucinfer.system.market.day import ON_MW, Day
from ucinfer.system.market.rules import FREE, HELD_OFF, HELD_ON

ROUNDS = 3
BEAM_WIDTH = 24
# One draw's prices are nearly right for the next.
WARM_START = Ascent(steps=25, first=0.3, last=0.02, momentum=0.6, growth=1.4)


class RivalSearch:
    """For one observed day, under one draw of the costs after another.

    Each call of `rounds` leaves its prices as the next one's start, and advances the seed.
    """

    def __init__(self, solver: SearchSolver, generation: Floats) -> None:
        self.solver = solver
        self.on = generation > ON_MW
        self.last_prices: Floats | None = None
        self.calls = 0

    def rounds(self, day: Day, bid: Floats, startup_cost: Floats) -> Iterator[Floats]:
        """Feasible schedules (rivals, hours, units), each batch cheaper than the one before."""
        large = self.solver.large_day(day, bid.copy(), startup_cost.copy())
        if self.last_prices is None:
            prices = large.converge()
        else:
            prices = large.converge(WARM_START, self.last_prices)
        if prices.bound == np.inf:
            return
        plan = large.plan(self.on, prices.multiplier)
        self.last_prices = prices.multiplier.take([0, -1], axis=1)
        self.calls += 1
        search = GroupSearch(large, prices, seed=self.calls)
        if not is_feasible(plan):
            # The schedule breaks the case, so the search starts from the units' own choice.
            if (best := search.best(BEAM_WIDTH)) is not None:
                yield best.generation[None]
            return
        found = [plan]
        for _ in range(ROUNDS):
            cheaper = list(filter(is_feasible, search.cheaper(plan, BEAM_WIDTH)))
            if found := found + cheaper:
                yield np.array([rival.generation for rival in found])
                plan = min(found, key=lambda rival: rival.cost)
                found = []

    def narrowed(self, day: Day, bid: Floats, startup_cost: Floats) -> tuple[Day, float]:
        """A day with the same optimum that a MILP solves sooner, and a cost above that optimum.

        The lower bound plus what a unit would lose by being on, or off, in an hour is a bound on
        all schedules in which it is. Where that exceeds a known schedule's cost, it is held.
        """
        large = self.solver.large_day(day, bid.copy(), startup_cost.copy())
        prices = large.converge()
        plans = [GroupSearch(large, prices).best(self.solver.width)]
        plans.append(large.plan(self.on, prices.multiplier))
        cost = min((p.cost for p in plans if p is not None and is_feasible(p)), default=np.inf)
        if cost == np.inf:
            return day, cost
        cutoff = cost + 1e-6 * abs(cost) + 1e-6
        too_dear = prices.bound + prices.extra > cutoff
        held = np.where(too_dear[..., 0], HELD_ON, np.where(too_dear[..., 1], HELD_OFF, FREE))
        return replace(day, held=held.astype(np.int8)), cutoff

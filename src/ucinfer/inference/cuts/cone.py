"""Optimality cuts: each rival schedule proves that the costs did not make it the cheaper one.

A cut is the rival's (energy, starts) per unit less the observed schedule's. For bids and start-up
costs x it reads cut @ x + slack >= 0. The slack allows for rounding in the data, and for a
tolerance per unit: how far its bid may be moved in the observed schedule's favour.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.clearing.milp.solver import MilpSolver
from ucinfer.clearing.power_flow import network_rows
from ucinfer.clearing.search.solver import MOST_AT_ONCE, SearchSolver
from ucinfer.inference.cuts.neighbours import Changes, cheaper_neighbours, unit_changes
from ucinfer.inference.cuts.price_bounds import LEAST_ROOM_MW
from ucinfer.inference.cuts.rivals import RivalSearch
from ucinfer.inference.cuts.swaps import swap_amounts
from ucinfer.market.case import Case
from ucinfer.market.day import ON_MW, Day, cost_terms
from ucinfer.market.rules import HELD_OFF, HELD_ON, fleet_of, least_capacity

ROUNDING_MWH = 0.05
# A swap orders two bids whatever its size; a large one makes the rounding allowance negligible.
SWAP_MWH = 1000
MILP_SECONDS = 20.0
CUTS_PER_CALL = 8
NARROW, WIDE = 16, 128
# Rounded output can break a ramp by a little, and cost this share less than the optimum.
BELOW_OPTIMUM = 1e-3

# "impossible": the case's rules allow no schedule that day, or none as cheap as the observed one.
Check = Literal["confirmed", "refuted", "impossible", "out of time"]


class Cone:
    """The cuts found so far for one day, and the means to find more.

    Operators hold reserve and look past midnight, which a case may not say. So a `cautious` cone
    counts only rivals that keep in every hour the least spare capacity that the schedule kept, and
    that end the day with the same units on. It swaps output only in `steady` hours: not the day's
    last, nor a run's first or last, which a unit may spend partly off. `bold` marks other cuts.
    """

    def __init__(self, case: Case, day: Day, generation: Floats) -> None:
        self.case = case
        self.day = day
        self.generation = np.ascontiguousarray(generation)
        size = len(case.units)
        self.terms = cost_terms(generation, day.initial_mw)
        self.cuts = np.empty((0, 2 * size))
        self.bold = np.empty(0, bool)
        self.cautious = False
        self.tolerance = np.zeros(size)
        self.rounding = ROUNDING_MWH * float(case.prior.width[:size].max())
        self.fleet = fleet_of(case.units, day)
        self.network = network_rows(case, day)
        self.milp = MilpSolver(case, "highs", MILP_SECONDS)
        search = SearchSolver(case, WIDE, self.milp)
        self.has_islands = not search.suits(day)
        self.is_small = size <= MOST_AT_ONCE and not self.has_islands
        self._rivals = RivalSearch(search, self.generation)
        self._changes: Changes | None = None
        load = self.generation.sum(axis=1)
        on = np.vstack([day.initial_mw > 0, self.generation > ON_MW, np.zeros(size, bool)])
        self.steady = on[:-2] & on[1:-1] & on[2:]
        self._kept_mw = load + np.min(self._capacity(self.generation) - load) - 1e-6

    def become_cautious(self, forget: bool) -> None:
        """With `forget`, the bold cuts found so far are dropped."""
        if self.cautious:
            return
        held = np.zeros(self.generation.shape, np.int8)
        held[-1] = np.where(self.generation[-1] > ON_MW, HELD_ON, HELD_OFF)
        self.day = replace(self.day, capacity_mw=self._kept_mw, held=held)
        self.fleet = fleet_of(self.case.units, self.day)
        self.cautious = True
        self._changes = None
        if forget:
            self.cuts, self.bold = self.cuts[~self.bold], self.bold[~self.bold]

    def exposure(self, cuts: Floats) -> Floats:
        """(cuts, units): the MWh each unit has at stake. A start counts as an hour at capacity."""
        energy, starts = np.abs(cuts).reshape(len(cuts), 2, len(self.tolerance)).swapaxes(0, 1)
        return energy + starts * self.case.units.max_mw

    def slack(self, cuts: Floats) -> Floats:
        return self.rounding + self.exposure(cuts) @ self.tolerance

    def excludes(self, costs: Floats, available: Bools) -> bool:
        """By a cut found so far, whose rival needs no unavailable unit."""
        applies = ~np.any(self.cuts[:, : len(available)][:, ~available] > 0, axis=1)
        return bool(np.any(applies & (self.cuts @ costs + self.slack(self.cuts) < 0)))

    def refute(self, costs: Floats, available: Bools, width: int = WIDE) -> bool:
        """Look quickly for cheaper rivals and keep their cuts. False is no proof."""
        if self.is_small:
            if self.search(costs, available, width):
                return True
            if not self.tolerance.any():
                return False
        # Under a tolerance, a small change can fail where the cheapest rival, a large one, passes.
        if self._changes is None:
            capacity = least_capacity(self.case, self.day)
            self._changes = unit_changes(self.fleet, self.generation, capacity)
        fleet = self.fleet._replace(available=self.fleet.available & available)
        rivals = cheaper_neighbours(fleet, self.generation, self._changes, costs, self.tolerance)
        return self._keep(self._within_lines(rivals), costs)

    def search(self, costs: Floats, available: Bools, width: int = WIDE) -> bool:
        """As `refute`, by the search. On a large fleet that is slower, and finds more."""
        if self.has_islands:
            return False
        day, (bid, startup_cost) = replace(self.day, unit_available=available), np.split(costs, 2)
        if not self.is_small:
            return any(self._keep(r, costs) for r in self._rivals.rounds(day, bid, startup_cost))
        cutoff = float(self.terms @ costs) - self.rounding
        found = SearchSolver(self.case, width, self.milp).candidates(day, bid, startup_cost, cutoff)
        return self._keep(found.schedules, costs)

    def refute_exactly(self, costs: Floats, available: Bools) -> Check:
        """By a MILP, keeping the cut of a cheaper rival."""
        day, (bid, startup_cost) = replace(self.day, unit_available=available), np.split(costs, 2)
        cutoff = np.inf
        if not (self.is_small or self.has_islands):
            day, cutoff = self._rivals.narrowed(day, bid, startup_cost)
        clearing = self.milp.solve(day, bid, startup_cost, cutoff)
        if clearing.status == "infeasible":
            return "impossible"
        if clearing.generation is not None and self._keep(clearing.generation[None], costs):
            return "refuted"
        if clearing.generation is None or clearing.status != "optimal":
            return "out of time"
        # A schedule cheaper than the optimum is not one of the model's, and so not optimal in it.
        cut = cost_terms(clearing.generation[None], self.day.initial_mw) - self.terms
        allowance = self.slack(cut)[0] + BELOW_OPTIMUM * float(self.terms @ np.abs(costs))
        return "impossible" if cut[0] @ costs > allowance else "confirmed"

    def add_swaps(self) -> None:
        """If unit i could have taken over output from unit k, it bid at least as much."""
        possible = swap_amounts(self.fleet, self.network, self.generation) > LEAST_ROOM_MW
        i, k = np.nonzero(possible.any(axis=0))
        identity = np.eye(len(self.terms))
        steady = possible & self.steady[:, :, None] & self.steady[:, None, :]
        self._add(SWAP_MWH * (identity[i] - identity[k]), ~steady.any(axis=0)[i, k])

    def _capacity(self, generation: Floats) -> Floats:
        return (generation > ON_MW) @ self.case.units.max_mw

    def _within_lines(self, rivals: Floats) -> Floats:
        """Those that overload no line further than the observed schedule does."""
        factor = self.network.unit_factor.T
        flow, observed = rivals @ factor, self.generation @ factor
        low, high = np.minimum(self.network.low, observed), np.maximum(self.network.high, observed)
        return rivals[np.all((flow > low - 1e-6) & (flow < high + 1e-6), axis=(1, 2))]

    def _keep(self, rivals: Floats, costs: Floats) -> bool:
        if not len(rivals):
            return False
        cuts = cost_terms(rivals, self.day.initial_mw) - self.terms
        cuts[np.abs(cuts) < 1e-6] = 0
        margin = cuts @ costs + self.slack(cuts)
        worst = np.argsort(margin)[:CUTS_PER_CALL]
        worst = worst[margin[worst] < 0]
        thinner = np.any(self._capacity(rivals[worst]) < self._kept_mw - 1e-3, axis=1)
        other_end = np.any((rivals[worst, -1] > ON_MW) != (self.generation[-1] > ON_MW), axis=1)
        self._add(cuts[worst], thinner | other_end)
        return bool(len(worst))

    def _add(self, cuts: Floats, bold: Bools) -> None:
        if len(cuts):
            self.cuts = np.vstack([self.cuts, cuts])
            self.bold = np.append(self.bold, bold)

"""Optimality cuts: each rival schedule proves that the costs did not make it the cheaper one.

A cut is the rival's (energy, starts) per unit less the observed schedule's. For x, one day's bids
and then the start-up costs, it reads

    cut @ x + allowance >= 0,    allowance = rounding + exposure(cut) @ tolerance.

`rounding` allows for rounded data. A unit's `tolerance` is how far its bid may be moved in the
observed schedule's favour. Throughout, `costs` is x, and `available` is per unit.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.system.clearing.milp.solver import MilpSolver
from ucinfer.system.clearing.power_flow import network_rows
from ucinfer.system.clearing.search.solver import MOST_AT_ONCE, SearchSolver
from ucinfer.system.cuts.exposure import exposure_mwh
from ucinfer.system.cuts.neighbours import Changes, cheaper_neighbours, unit_changes
from ucinfer.system.cuts.price_bounds import MIN_FREE_MW
from ucinfer.system.cuts.rivals import RivalSearch
from ucinfer.system.cuts.swaps import swap_amounts
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import ON_MW, Day, cost_terms
from ucinfer.system.market.rules import HELD_OFF, HELD_ON, fleet_of, least_capacity

ROUNDING_MWH = 0.05
# A swap orders two bids whatever its size; a large one makes the rounding allowance negligible.
SWAP_MWH = 1000
MILP_SECONDS = 20.0
CUTS_PER_DRAW = 8
NARROW_BEAM = 16
WIDE_BEAM = 128
# Rounded output can break a ramp by a little, and cost this share less than the optimum.
BELOW_OPTIMUM = 1e-3

# "impossible": the case's rules allow no schedule that day, or none as cheap as the observed one.
Check = Literal["confirmed", "refuted", "impossible", "out of time"]


@dataclass(frozen=True, eq=False)
class Cuts:
    """Cuts that were found, as `rows` (cuts, 2 * units). False if there are none.

    `breaks_cautious_rule` marks those whose rival the cautious rule would not count.
    """

    rows: Floats
    breaks_cautious_rule: Bools

    def __len__(self) -> int:
        return len(self.rows)


class Cone:
    """One day's `cuts` (cuts, 2 * units) and `tolerance` (units), and the means to find more cuts.

    The methods that find cuts return them. The cone changes only when its owner calls `add` or
    `become_cautious`, or sets `tolerance`.

    Operators hold reserve and look past midnight, which a case may not say. So the *cautious rule*
    counts only rivals that keep in every hour the least spare capacity that the schedule kept, and
    that end the day with the same units on. It swaps output only in `steady` hours: not the day's
    last, nor a run's first or last, which a unit may spend partly off.
    """

    def __init__(self, case: Case, day: Day, generation: Floats) -> None:
        self.case = case
        self.day = day
        self.generation = np.ascontiguousarray(generation)
        size = len(case.units)
        self.terms = cost_terms(generation, day.initial_mw)
        self.cuts = np.empty((0, 2 * size))
        self._breaks_cautious_rule = np.empty(0, bool)
        self.cautious = False
        self.tolerance = np.zeros(size)
        self.rounding = ROUNDING_MWH * float(case.prior.width[:size].max())
        self.fleet = fleet_of(case.units, day)
        self.network = network_rows(case, day)
        self.milp = MilpSolver(case, "highs", MILP_SECONDS)
        search = SearchSolver(case, WIDE_BEAM, self.milp)
        self.has_islands = not search.suits(day)
        self.is_small = size <= MOST_AT_ONCE and not self.has_islands
        self._rivals = RivalSearch(search, self.generation)
        self._changes: Changes | None = None
        load = self.generation.sum(axis=1)
        on = np.vstack([day.initial_mw > 0, self.generation > ON_MW, np.zeros(size, bool)])
        self.steady = on[:-2] & on[1:-1] & on[2:]
        self._load_and_reserve_mw = load + np.min(self._running_mw(self.generation) - load) - 1e-6

    def add(self, found: Cuts) -> None:
        """Append `found` to the cone's cuts."""
        if found:
            self.cuts = np.vstack([self.cuts, found.rows])
            self._breaks_cautious_rule = np.append(
                self._breaks_cautious_rule, found.breaks_cautious_rule
            )

    def become_cautious(self, drop_cuts: bool) -> None:
        """Hold all later rivals to the cautious rule. `drop_cuts` drops the cuts that break it."""
        if self.cautious:
            return
        held = np.zeros(self.generation.shape, np.int8)
        held[-1] = np.where(self.generation[-1] > ON_MW, HELD_ON, HELD_OFF)
        self.day = replace(self.day, capacity_mw=self._load_and_reserve_mw, held=held)
        self.fleet = fleet_of(self.case.units, self.day)
        self.cautious = True
        self._changes = None
        if drop_cuts:
            kept = ~self._breaks_cautious_rule
            self.cuts = self.cuts[kept]
            self._breaks_cautious_rule = self._breaks_cautious_rule[kept]

    def exposure(self, cuts: Floats) -> Floats:
        """(cuts, units): the MWh each unit has at stake in each cut."""
        energy, starts = cuts.reshape(len(cuts), 2, len(self.tolerance)).swapaxes(0, 1)
        return exposure_mwh(energy, starts, self.case.units.max_mw)

    def allowance(self, cuts: Floats) -> Floats:
        """Per cut, the money that its rival may save without refuting the costs."""
        return self.rounding + self.exposure(cuts) @ self.tolerance

    def excludes(self, costs: Floats, available: Bools) -> bool:
        """Whether `costs` violate one of the cone's cuts whose rival needs no unavailable unit."""
        applies = ~np.any(self.cuts[:, : len(available)][:, ~available] > 0, axis=1)
        return bool(np.any(applies & (self.cuts @ costs + self.allowance(self.cuts) < 0)))

    def swap_cuts(self) -> Cuts:
        """bid[i] >= bid[k], wherever unit i could have taken over output from unit k."""
        possible = swap_amounts(self.fleet, self.network, self.generation) > MIN_FREE_MW
        i, k = np.nonzero(possible.any(axis=0))
        identity = np.eye(len(self.terms))
        steady = possible & self.steady[:, :, None] & self.steady[:, None, :]
        return Cuts(SWAP_MWH * (identity[i] - identity[k]), ~steady.any(axis=0)[i, k])

    def refute(self, costs: Floats, available: Bools, width: int = WIDE_BEAM) -> Cuts:
        """Cuts that `costs` violate, found quickly. Finding none is no proof.

        A small day uses the search, and any other the schedule's neighbours.
        """
        if self.is_small:
            found = self.search(costs, available, width)
            if found or not self.tolerance.any():
                return found
        # Under a tolerance, a small change can fail where the cheapest rival, a large one, passes.
        if self._changes is None:
            capacity = least_capacity(self.case, self.day)
            self._changes = unit_changes(self.fleet, self.generation, capacity)
        fleet = self.fleet._replace(available=self.fleet.available & available)
        rivals = cheaper_neighbours(fleet, self.generation, self._changes, costs, self.tolerance)
        return self._violated_cuts(self._within_lines(rivals), costs)

    def search(self, costs: Floats, available: Bools, width: int = WIDE_BEAM) -> Cuts:
        """As `refute`, by the search alone, which finds nothing on a day with islands.

        On a large fleet it is slower than `refute` and finds more. There it ignores `width`, and
        starts from the prices of the call before, so the order of calls matters.
        """
        if self.has_islands:
            return self._no_cuts()
        day = replace(self.day, unit_available=available)
        bid, startup_cost = np.split(costs, 2)
        if not self.is_small:
            batches = self._rivals.rounds(day, bid, startup_cost)
            cuts = (self._violated_cuts(rivals, costs) for rivals in batches)
            return next(filter(None, cuts), self._no_cuts())
        cutoff = float(self.terms @ costs) - self.rounding
        found = SearchSolver(self.case, width, self.milp).candidates(day, bid, startup_cost, cutoff)
        return self._violated_cuts(found.schedules, costs)

    def refute_exactly(self, costs: Floats, available: Bools) -> tuple[Check, Cuts]:
        """A MILP's check of `costs` and, if that is "refuted", the cheaper rival's cut."""
        day = replace(self.day, unit_available=available)
        bid, startup_cost = np.split(costs, 2)
        cutoff = np.inf
        if not (self.is_small or self.has_islands):
            day, cutoff = self._rivals.narrowed(day, bid, startup_cost)
        clearing = self.milp.solve(day, bid, startup_cost, cutoff)
        if clearing.status == "infeasible":
            return "impossible", self._no_cuts()
        if clearing.generation is None:
            return "out of time", self._no_cuts()
        if found := self._violated_cuts(clearing.generation[None], costs):
            return "refuted", found
        if clearing.status != "optimal":
            return "out of time", self._no_cuts()
        # A schedule cheaper than the optimum is not one of the model's, and so not optimal in it.
        cut = cost_terms(clearing.generation[None], self.day.initial_mw) - self.terms
        most_saved = self.allowance(cut)[0] + BELOW_OPTIMUM * float(self.terms @ np.abs(costs))
        return ("impossible" if cut[0] @ costs > most_saved else "confirmed"), self._no_cuts()

    def _running_mw(self, generation: Floats) -> Floats:
        return (generation > ON_MW) @ self.case.units.max_mw

    def _within_lines(self, rivals: Floats) -> Floats:
        """Those that overload no line further than the observed schedule does."""
        factor = self.network.unit_factor.T
        flow = rivals @ factor
        observed = self.generation @ factor
        low = np.minimum(self.network.low, observed)
        high = np.maximum(self.network.high, observed)
        return rivals[np.all((flow > low - 1e-6) & (flow < high + 1e-6), axis=(1, 2))]

    def _violated_cuts(self, rivals: Floats, costs: Floats) -> Cuts:
        """Of `rivals` (rivals, hours, units), the few cuts that `costs` violate most."""
        if not len(rivals):
            return self._no_cuts()
        cuts = cost_terms(rivals, self.day.initial_mw) - self.terms
        cuts[np.abs(cuts) < 1e-6] = 0
        margin = cuts @ costs + self.allowance(cuts)
        worst = np.argsort(margin)[:CUTS_PER_DRAW]
        worst = worst[margin[worst] < 0]
        running_mw = self._running_mw(rivals[worst])
        less_reserve = np.any(running_mw < self._load_and_reserve_mw - 1e-3, axis=1)
        other_end = np.any((rivals[worst, -1] > ON_MW) != (self.generation[-1] > ON_MW), axis=1)
        return Cuts(cuts[worst], less_reserve | other_end)

    def _no_cuts(self) -> Cuts:
        return Cuts(np.empty((0, len(self.terms))), np.empty(0, bool))

"""A large fleet's day, and the three steps that its search is made of: price, plan, recommit."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.system.clearing.power_flow import NetworkRows
from ucinfer.system.clearing.search.automaton import build_automata
from ucinfer.system.clearing.search.beam import Effort
from ucinfer.system.clearing.search.group_hour import search_group
from ucinfer.system.clearing.search.known_lines import EnforcedLines
from ucinfer.system.clearing.search.plan import Penalties, Plan, make_plan
from ucinfer.system.clearing.search.problem import Problem, new_blocks
from ucinfer.system.clearing.search.relaxation import (
    Steps,
    ascend,
    merit_order_prices,
    own_choices,
)
from ucinfer.system.clearing.search.surroundings import surround
from ucinfer.system.market.rules import HELD_OFF, HELD_ON, Fleet, some_units

RAMP_DEPTH = 3
BLOCKS = 24
BLOCKS_PER_LINE = 2
CANDIDATES = 3
WALK_STEPS = 400
MOST_LINE_PASSES = 6


@dataclass(frozen=True)
class Ascent:
    """So many `steps`, shrinking from `first` to `last` times the supply curve's mean slope."""

    steps: int
    first: float
    last: float
    momentum: float
    growth: float


FROM_SCRATCH = Ascent(steps=100, first=1.0, last=0.01, momentum=0.6, growth=1.4)
FOR_A_GROUP = Ascent(steps=15, first=0.5, last=0.05, momentum=0.3, growth=1.0)
_NO_STEPS = Steps(0, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Prices:
    """Multipliers, and what follows from them: a lower `bound` on the day's cost, the commitment
    that the units choose, and the `extra` cost to each of being off or on (hours, units, 2)."""

    multiplier: Floats
    bound: float
    chosen: Bools
    extra: Floats


class LargeDay:
    """One day's units, costs and rows. It has no islands.

    `converge` and `plan` add the lines that they overload to `lines`, which enforces them from then
    on. Multipliers from before that are padded wherever they are passed in.
    """

    def __init__(
        self,
        fleet: Fleet,
        bid: Floats,
        startup_cost: Floats,
        network: NetworkRows,
        capacity: Floats,
    ) -> None:
        self.fleet = _held_until_low(fleet)
        self.bid = bid
        self.startup_cost = startup_cost
        self.hours = len(capacity)
        self.lines = EnforcedLines(network, fleet.max_mw, capacity)
        self.automata = build_automata(self.fleet, startup_cost, self.hours, RAMP_DEPTH)
        # Per MWh, with a start spread over half a day at full output.
        self.full_cost = bid + startup_cost / (fleet.max_mw * self.hours / 2)
        self.full_cost += fleet.no_load / fleet.max_mw
        # The scale of prices. It is never zero, though all units cost the same.
        self.spread = float(np.ptp(self.full_cost) + 1e-3 * np.abs(self.full_cost).max() + 1e-6)
        dearest_run = startup_cost + self.hours * fleet.max_mw * self.spread
        dearest_run += self.hours * fleet.no_load
        self.penalties = Penalties(float(dearest_run.max()), 100 * self.spread)

    def converge(self, ascent: Ascent = FROM_SCRATCH, guess: Floats | None = None) -> Prices:
        """Good prices, found from a `guess` at the balance's and the capacity's (hours, 2)."""
        multiplier = guess
        if multiplier is None:
            capacity = self.fleet.max_mw * self.fleet.available
            multiplier = merit_order_prices(capacity, self.full_cost, self.lines.system)
        for _ in range(MOST_LINE_PASSES):
            padded = self.lines.padded(multiplier)
            multiplier, _, _, output = ascend(self._problem(), padded, self._steps(ascent))
            if not self.lines.add_overloaded(output):
                break
        return self.price(multiplier)

    def price(self, multiplier: Floats) -> Prices:
        """What the units would do at `multiplier` (hours, rows + 1), without any ascent."""
        _, relaxation, bound, _ = ascend(self._problem(), self.lines.padded(multiplier), _NO_STEPS)
        output, extra = own_choices(self.automata, relaxation)
        return Prices(multiplier, bound, output > 0, extra)

    def plan(self, on: Bools, guess: Floats) -> Plan:
        """`on` with its dispatch, whose duals are near `guess`."""
        costs = self.bid, self.startup_cost
        while True:
            padded = self.lines.padded(guess)
            plan = make_plan(self.fleet, *costs, self.lines.system, on, padded, self.penalties)
            if plan.cost == np.inf or not self.lines.add_overloaded(plan.generation):
                return plan

    def recommit(self, plan: Plan, group: Ints, prices: Prices, width: int) -> Bools:
        """Commitments (count, hours, units) that differ from the plan's only in `group`.

        They seem to cost less than the plan, and the most promising comes first.
        """
        lines = self.lines
        plan = plan._replace(dual=lines.padded(plan.dual), shortfall=lines.padded(plan.shortfall))
        count = BLOCKS + BLOCKS_PER_LINE * (len(lines.rows) - 1)
        costs = self.bid, self.startup_cost
        system, blocks, surroundings = surround(
            self.fleet, *costs, lines.system, plan, group, count
        )
        fleet = some_units(self.fleet, group)
        automata = build_automata(fleet, self.startup_cost[group], self.hours, RAMP_DEPTH)
        problem = Problem(fleet, self.bid[group], system, automata, blocks)
        guess = lines.padded(prices.multiplier)
        _, relaxation, _, _ = ascend(problem, guess, self._steps(FOR_A_GROUP))
        cutoff = plan.cost - surroundings.cost - 1e-7 * abs(plan.cost)
        effort = Effort(width, CANDIDATES, WALK_STEPS, width * WALK_STEPS)
        found, _ = search_group(problem, surroundings, relaxation, self.penalties, effort, cutoff)
        commitments = np.repeat(plan.on[None], len(found), axis=0)
        commitments[:, :, group] = found
        return commitments

    def _problem(self) -> Problem:
        blocks = new_blocks(self.hours, len(self.lines.rows), 0)
        return Problem(self.fleet, self.bid, self.lines.system, self.automata, blocks)

    def _steps(self, ascent: Ascent) -> Steps:
        slope = self.spread / float(self.fleet.max_mw.sum())
        shrink = (ascent.last / ascent.first) ** (1 / ascent.steps)
        return Steps(ascent.steps, ascent.first * slope, shrink, ascent.momentum, ascent.growth)


def _held_until_low(fleet: Fleet) -> Fleet:
    """A unit stays on until it can have come down from its initial output; automata forget that."""
    hours = np.arange(len(fleet.held))[:, None]
    too_high = fleet.initial_mw - hours * fleet.ramp_down > fleet.shutdown_mw + 1e-7
    too_high[0] = fleet.initial_mw > fleet.first_stop_mw
    too_high = np.logical_and.accumulate(too_high) & (fleet.held != HELD_OFF)
    return fleet._replace(held=np.where(too_high, np.int8(HELD_ON), fleet.held))

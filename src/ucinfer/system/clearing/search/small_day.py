"""The search of a small fleet's day, all units at once: from prices to dispatched schedules."""

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.runtime.compiled import kernel
from ucinfer.system.clearing.dispatch import dispatch
from ucinfer.system.clearing.search.automaton import build_automata
from ucinfer.system.clearing.search.beam import Effort
from ucinfer.system.clearing.search.fleet_hour import search_fleet
from ucinfer.system.clearing.search.problem import Problem, SystemRows, new_blocks
from ucinfer.system.clearing.search.relaxation import Relaxation, Steps, ascend, merit_order_prices
from ucinfer.system.market.rules import Fleet

NARROW_WIDTH = 8
# The beam's costs use a greedy ramp repair, so it may misorder its last few.
CANDIDATES = 3
# Rough prices serve this beam as well as exact ones.
STEPS = 20
FIRST_STEP = 0.4
SHRINK = 0.86
MOMENTUM = 0.3
# The most steps of the walk in one hour: so many, and so many more for each entry of the beam.
WALK_STEPS = 500_000
WALK_STEPS_PER_WIDTH = 2000


def search_day(
    fleet: Fleet, bid: Floats, startup_cost: Floats, system: SystemRows, width: int, cutoff: float
) -> tuple[list[Floats], float]:
    """A few schedules (hours, units) within the rows, and a lower bound on the cost.

    Units are numbered by rising bid. Without a finite `cutoff`, a narrow beam first finds one. The
    wide beam then rarely fills, as it keeps only what could beat the cutoff.
    """
    hours = len(system.low)
    automata = build_automata(fleet, startup_cost, hours, 1)
    problem = Problem(fleet, bid, system, automata, new_blocks(hours, len(system.factor), 0))
    # Per MWh, with a start spread over half a day at full output.
    full_cost = bid + startup_cost / (fleet.max_mw * hours / 2) + fleet.no_load / fleet.max_mw
    guess = merit_order_prices(fleet.max_mw * fleet.available, full_cost, system)
    first_step = FIRST_STEP * (bid[-1] - bid[0] + 1) / automata.high.max()
    steps = Steps(STEPS, first_step, SHRINK, MOMENTUM, 1.0)
    _, relaxation, bound, _ = ascend(problem, guess, steps)

    found = np.empty((0, hours, len(bid)), bool)
    if cutoff == np.inf:
        found, estimate = _search(problem, relaxation, _effort(min(width, NARROW_WIDTH), 1), cutoff)
        if len(found):
            cutoff = estimate[0] + 1e-4 * abs(estimate[0])
    better, _ = _search(problem, relaxation, _effort(width, CANDIDATES), cutoff)
    rows = system.factor, system.low, system.high
    dispatched = (dispatch(fleet, on, bid, *rows) for on in (better if len(better) else found))
    return [generation for feasible, generation, _ in dispatched if feasible], bound


def _effort(width: int, candidates: int) -> Effort:
    steps = WALK_STEPS + WALK_STEPS_PER_WIDTH * width
    return Effort(width, candidates, steps, steps)


@kernel
def _search(
    problem: Problem, relaxation: Relaxation, effort: Effort, cutoff: float
) -> tuple[Bools, Floats]:
    return search_fleet(problem, relaxation, np.zeros((6, len(problem.bid))), effort, cutoff)

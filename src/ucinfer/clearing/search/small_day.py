"""The search of a small fleet's day, all units at once: from prices to dispatched schedules."""

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.clearing.dispatch import dispatch
from ucinfer.clearing.search.automaton import build_automata
from ucinfer.clearing.search.beam import beam_search
from ucinfer.clearing.search.problem import Grid, Problem, new_blocks
from ucinfer.clearing.search.relaxation import Steps, ascend, merit_order_prices, relax
from ucinfer.market.rules import Fleet
from ucinfer.runtime.compiled import kernel

SCOUT_WIDTH = 8
# The beam's costs use a greedy ramp repair, so it may misorder its last few.
CANDIDATES = 3
# Rough prices serve this beam as well as exact ones.
STEPS, FIRST_STEP, SHRINK, MOMENTUM = 20, 0.4, 0.86, 0.3


@kernel
def search_day(
    fleet: Fleet, bid: Floats, startup_cost: Floats, grid: Grid, width: int, cutoff: float
) -> tuple[Floats, float]:
    """A few schedules (candidates, hours, units) within `grid`, and a lower bound on the cost.

    Units are numbered by rising bid. Without a finite `cutoff`, a narrow beam first finds one. The
    wide beam then rarely fills, as it keeps only what could beat the cutoff.
    """
    hours = len(grid.low)
    # np.int64, since numba would compile a callee anew for each literal number.
    automata = build_automata(fleet, startup_cost, hours, np.int64(1).item())
    problem = Problem(
        fleet, bid, grid, automata, new_blocks(hours, len(grid.factor), np.int64(0).item())
    )
    full_cost = bid + startup_cost / (fleet.max_mw * hours / 2)
    guess = merit_order_prices(fleet.max_mw * fleet.available, full_cost, grid)
    first_step = FIRST_STEP * (bid.max() - bid.min() + 1) / automata.high.max()
    multiplier, bound, _ = ascend(problem, guess, Steps(STEPS, first_step, SHRINK, MOMENTUM, 1.0))
    relaxation = relax(problem, multiplier)

    found = np.empty((0, hours, len(bid)), np.bool_)
    if cutoff == np.inf:
        scout = min(width, SCOUT_WIDTH)
        found, estimate = beam_search(problem, relaxation, scout, np.int64(1).item(), cutoff)
        if len(found):
            cutoff = estimate[0] + 1e-4 * abs(estimate[0])
    better, _ = beam_search(problem, relaxation, width, np.int64(CANDIDATES).item(), cutoff)
    return _dispatch_all(fleet, better if len(better) else found, bid, grid), bound


@kernel
def _dispatch_all(fleet: Fleet, commitments: Bools, bid: Floats, grid: Grid) -> Floats:
    schedules, count = np.empty(commitments.shape), 0
    for on in commitments:
        feasible, schedules[count], _ = dispatch(fleet, on, bid, grid.factor, grid.low, grid.high)
        count += feasible
    return schedules[:count]

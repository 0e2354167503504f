"""The search of a small fleet's day, all units at once: from prices to dispatched schedules."""

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.runtime.compiled import kernel
from ucinfer.system.clearing.dispatch import dispatch
from ucinfer.system.clearing.search.automaton import build_automata
from ucinfer.system.clearing.search.beam import beam_search
from ucinfer.system.clearing.search.problem import Problem, SystemRows, new_blocks
from ucinfer.system.clearing.search.relaxation import Steps, ascend, merit_order_prices, relax
from ucinfer.system.market.rules import Fleet

NARROW_WIDTH = 8
# The beam's costs use a greedy ramp repair, so it may misorder its last few.
CANDIDATES = 3
# Rough prices serve this beam as well as exact ones.
STEPS = 20
FIRST_STEP = 0.4
SHRINK = 0.86
MOMENTUM = 0.3


@kernel
def search_day(
    fleet: Fleet, bid: Floats, startup_cost: Floats, system: SystemRows, width: int, cutoff: float
) -> tuple[Floats, float]:
    """A few schedules (candidates, hours, units) within the rows, and a lower bound on the cost.

    Units are numbered by rising bid. Without a finite `cutoff`, a narrow beam first finds one. The
    wide beam then rarely fills, as it keeps only what could beat the cutoff.
    """
    hours = len(system.low)
    # np.int64, since numba would compile a callee anew for each literal number.
    automata = build_automata(fleet, startup_cost, hours, np.int64(1).item())
    no_blocks = new_blocks(hours, len(system.factor), np.int64(0).item())
    problem = Problem(fleet, bid, system, automata, no_blocks)
    # Per MWh, with a start spread over half a day at full output.
    full_cost = bid + startup_cost / (fleet.max_mw * hours / 2)
    guess = merit_order_prices(fleet.max_mw * fleet.available, full_cost, system)
    first_step = FIRST_STEP * (bid.max() - bid.min() + 1) / automata.high.max()
    multiplier, bound, _ = ascend(problem, guess, Steps(STEPS, first_step, SHRINK, MOMENTUM, 1.0))
    relaxation = relax(problem, multiplier)

    found = np.empty((0, hours, len(bid)), np.bool_)
    if cutoff == np.inf:
        narrow = min(width, NARROW_WIDTH)
        found, estimate = beam_search(problem, relaxation, narrow, np.int64(1).item(), cutoff)
        if len(found):
            cutoff = estimate[0] + 1e-4 * abs(estimate[0])
    better, _ = beam_search(problem, relaxation, width, np.int64(CANDIDATES).item(), cutoff)
    return _dispatch_all(fleet, better if len(better) else found, bid, system), bound


@kernel
def _dispatch_all(fleet: Fleet, commitments: Bools, bid: Floats, system: SystemRows) -> Floats:
    """The cheapest output of each commitment that has a feasible one."""
    schedules = np.empty(commitments.shape)
    count = 0
    for on in commitments:
        feasible, schedules[count], _ = dispatch(
            fleet, on, bid, system.factor, system.low, system.high
        )
        count += feasible
    return schedules[:count]

"""Telling stored days from days drawn again, when a solver may pick among equal schedules."""

from collections.abc import Callable

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.bnpe.simulator import Block, differing
from ucinfer.system.market.day import cost_terms

# The mean share by which the costs of equally good schedules may differ. The search proves
# nothing, and another release or processor can miss the optimum on other days.
_PROVEN_GAP = 1e-5
_SEARCH_GAP = 2e-3
_OF_THE_SOLVER = ("generation", "price", "solver", "optimal")


def day_difference(
    stored: Block, drawn: Block, chained: bool, is_legal: Callable[[Block, int], bool]
) -> str | None:
    """As `Simulator.difference`. If `chained`, each odd day starts where the one before ended.

    Another schedule is a tie if it is as legal, and costs as much at the day's bids.
    """
    other = differing(stored["generation"], drawn["generation"])
    comparable = np.ones(len(other), bool)
    if chained:
        comparable[1::2] = ~other[:-1:2]
    for name in stored:
        if name not in _OF_THE_SOLVER and differing(stored[name], drawn[name])[comparable].any():
            return f"their {name}"
    alike = comparable & ~other
    if "price" in stored and differing(stored["price"], drawn["price"])[alike].any():
        return "their price"
    days = np.flatnonzero(other & comparable).tolist()
    if any(is_legal(stored, k) != is_legal(drawn, k) for k in days):
        return "the rules that their schedules keep"
    before, now = _cost(stored), _cost(drawn)
    gap = np.abs(now - before) / np.maximum(np.abs(before), 1)
    allowed = np.where(stored["optimal"] & drawn["optimal"], _PROVEN_GAP, _SEARCH_GAP)
    return "the cost of their schedules" if np.mean((gap - allowed)[comparable]) > 0 else None


def _cost(days: Block) -> Floats:
    offers = np.concatenate([days["bid"], days["startup_cost"]], axis=1)
    return np.sum(cost_terms(days["generation"], days["initial_mw"]) * offers, axis=1)

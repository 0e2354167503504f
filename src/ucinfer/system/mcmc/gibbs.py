"""Running one chain inside fixed cuts.

A sweep is `update_unit` for each unit in turn, `shift_group` for four groups, and `rescale`. The
groups are all units, those from a random place in the merit order up, those from it down, and up
to four neighbours there. Each move keeps the density in `chain`, and the groups are chosen
without looking at the state, so a sweep keeps it too.
"""

import numpy as np

from ucinfer.runtime.compiled import kernel
from ucinfer.system.mcmc.chain import ChainState, Target, margins_of
from ucinfer.system.mcmc.joint_moves import rescale, shift_group
from ucinfer.system.mcmc.unit_move import update_unit


@kernel
def sweep(target: Target, state: ChainState, count: int, rng: np.random.Generator) -> None:
    """Advance `state`, which must be inside the cuts, in place by `count` sweeps."""
    order = target.order
    size = len(order)
    margins = margins_of(target, state)
    for _ in range(count):
        for j in range(size):
            update_unit(target, state, margins, j, rng)
        split = int(rng.random() * size)
        neighbours = order[split : split + 2 + int(rng.random() * 3)]
        for group in (order[0:], order[split:], order[: split + 1], neighbours):
            shift_group(target, state, margins, group, rng)
        rescale(target, state, margins, rng)


def run_chain(
    target: Target, state: ChainState, draws: int, thin: int, rng: np.random.Generator
) -> ChainState:
    """Advance `state` in place, and return every `thin`-th sweep's, stacked on a new first axis.

    A burn-in as long as 10 draws and a tenth of `draws` comes first.
    """
    sweep(target, state, thin * (10 + draws // 10), rng)
    kept = ChainState._make(np.empty((draws, *part.shape), part.dtype) for part in state)
    for n in range(draws):
        sweep(target, state, thin, rng)
        kept.costs[n], kept.bid[n], kept.available[n] = state
    return kept

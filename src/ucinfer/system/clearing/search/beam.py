"""Beam search over a whole fleet's joint states, hour by hour.

An entry is a partial schedule. After hour t its rank is

    cost so far + rows_to_go[t + 1] + sum over units of to_go[t + 1, state]

Invariant: after each hour the beam holds at most `width` entries, the best in rank that were found.
All rank below the cutoff, and none dominates another (pool.py). After the last hour a rank is a
cost, but an estimated one, as ramps are mended greedily (hour.py).
"""

import numpy as np

from ucinfer.arrays import Bools, Floats
from ucinfer.runtime.compiled import kernel
from ucinfer.system.clearing.search.paths import best_paths, first_beam, new_paths, record_hour
from ucinfer.system.clearing.search.pool import clear, new_pool, trim
from ucinfer.system.clearing.search.problem import Problem
from ucinfer.system.clearing.search.relaxation import Relaxation
from ucinfer.system.clearing.search.successors import add_successors
from ucinfer.system.clearing.search.walk import new_walk, rank_moves


@kernel
def beam_search(
    problem: Problem, relaxation: Relaxation, width: int, candidates: int, cutoff: float
) -> tuple[Bools, Floats]:
    """The best commitments found that seem to cost less than `cutoff`, and those costs.

    They are (at most candidates, hours, units), cheapest first.
    """
    automata = problem.automata
    hours, size = relaxation.margin.shape
    beam = first_beam(automata, relaxation, width, size)
    pool = new_pool(2 * width, size, size)
    walk = new_walk(automata, problem.fleet.max_mw)
    scratch = np.zeros((2, 3, size))
    paths = new_paths(hours, width, size)
    for t in range(hours):
        clear(pool)
        rank_moves(walk, automata, relaxation, t)
        order = np.argsort(beam.rank[: beam.size[0]])
        add_successors(problem, relaxation, t, beam, order, pool, walk, scratch, cutoff)
        trim(pool, width)
        beam, pool = pool, beam
        record_hour(paths, t, automata, beam)
    return best_paths(paths, beam, candidates)

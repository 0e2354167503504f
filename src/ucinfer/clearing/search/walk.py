"""Enumerating the units' joint moves out of one partial schedule, depth first.

Invariant: an entry's rank is its cost so far plus the relaxation's bound on the rest, so a
successor ranks no better than its parent plus the regrets of the moves that made it. That, and
the output and capacity that the hour needs, cut the walk.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.clearing.search.automaton import Automata
from ucinfer.clearing.search.pool import Pool
from ucinfer.clearing.search.relaxation import Relaxation, move_cost
from ucinfer.clearing.simplex import FEASIBLE
from ucinfer.runtime.compiled import hot_loop, inlined, kernel


class Walk(NamedTuple):
    """Scratch space. `move[s]` lists a state's moves from best to worst, with their `regret`.

    At depth d the walk decides unit `branching[d]` and has tried `tried[d]` of its moves. Given
    the decisions above, `bound[d]` is the best rank in reach, `least[d]` and `most[d]` bound the
    units' output, and `running[d]` their capacity. `lowest[s]` and `highest[s]` bound the output
    of all moves from a state. `chosen` holds each unit's move.
    """

    regret: Floats
    move: Ints
    lowest: Floats
    highest: Floats
    max_mw: Floats
    branching: Ints
    tried: Ints
    bound: Floats
    least: Floats
    most: Floats
    running: Floats
    chosen: Ints


class Needs(NamedTuple):
    """The units must be able to give some output from `low` to `high`, with `capacity` running."""

    low: float
    high: float
    capacity: float


@kernel
def new_walk(a: Automata, max_mw: Floats) -> Walk:
    size, states = len(max_mw), len(a.moves)
    lowest, highest = np.full(states, np.inf), np.zeros(states)
    for s in range(states):
        for k in range(a.moves[s]):
            lowest[s], highest[s] = min(lowest[s], a.low[s, k]), max(highest[s], a.high[s, k])
    return Walk(
        np.full(a.low.shape, np.inf),
        np.zeros(a.low.shape, np.int64),
        lowest,
        highest,
        max_mw,
        np.zeros(size, np.int64),
        np.zeros(size + 1, np.int64),
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.zeros(size, np.int64),
    )


@hot_loop
def rank_moves(walk: Walk, a: Automata, relaxation: Relaxation, t: int) -> None:
    """A move's regret is how much more the cheapest path through it costs than the cheapest."""
    regret, move = walk.regret, walk.move
    for j in range(len(a.first) - 1):
        for s in range(a.first[j], a.first[j + 1]):
            for k in range(a.moves[s]):
                value = move_cost(a, s, k, relaxation.margin[t, j])
                value += relaxation.ahead[t, a.target[s, k]] - relaxation.to_go[t, s]
                place = k
                while place > 0 and regret[s, place - 1] > value:
                    regret[s, place], move[s, place] = regret[s, place - 1], move[s, place - 1]
                    place -= 1
                regret[s, place], move[s, place] = value, k


@inlined
def begin(walk: Walk, a: Automata, beam: Pool, p: int, limit: float) -> int:
    """Settle the units of entry p that have one move worth making; returns how many have more."""
    depths = 0
    least = most = running = 0.0
    for j in range(len(walk.chosen)):
        s = beam.state[p, j]
        if beam.rank[p] + walk.regret[s, 1] < limit:
            walk.branching[depths] = j
            depths += 1
            low, high = walk.lowest[s], walk.highest[s]
        else:
            k = walk.chosen[j] = walk.move[s, 0]
            low, high = a.low[s, k], a.high[s, k]
        least += low
        most += high
        running += walk.max_mw[j] * (high > 0)
    walk.tried[0] = 0
    walk.bound[0] = beam.rank[p]
    walk.least[0], walk.most[0], walk.running[0] = least, most, running
    return depths


@inlined
def can_meet(walk: Walk, d: int, needs: Needs) -> bool:
    """Whether the decisions above depth d leave a way to meet the hour's needs."""
    return not (
        walk.least[d] > needs.high + FEASIBLE
        or walk.most[d] < needs.low - FEASIBLE
        or walk.running[d] < needs.capacity - FEASIBLE
    )


@inlined
def descend(walk: Walk, a: Automata, beam: Pool, p: int, d: int, limit: float) -> bool:
    """Take the next move at depth d, if one is left that could rank below the limit."""
    j, i = walk.branching[d], walk.tried[d]
    s = beam.state[p, j]
    if i == a.moves[s] or walk.bound[d] + walk.regret[s, i] >= limit:
        return False
    k = walk.chosen[j] = walk.move[s, i]
    walk.tried[d], walk.tried[d + 1] = i + 1, 0
    walk.bound[d + 1] = walk.bound[d] + walk.regret[s, i]
    walk.least[d + 1] = walk.least[d] + a.low[s, k] - walk.lowest[s]
    walk.most[d + 1] = walk.most[d] + a.high[s, k] - walk.highest[s]
    turns_off = walk.highest[s] > 0 and a.high[s, k] == 0
    walk.running[d + 1] = walk.running[d] - walk.max_mw[j] * turns_off
    return True

"""Enumerating the units' joint moves out of one partial schedule, depth first.

    regret of a move from s in hour t = its cost + ahead[t, target] - to_go[t, s] >= 0

Invariant: an entry's rank is its cost so far plus the relaxation's bound on the rest, so a
successor ranks no better than its parent plus the regrets of the moves that made it. That, and the
output and capacity that the hour needs, cut the walk.

The caller holds the depth d. It calls `begin`, goes down while `can_meet` and `descend` allow, and
goes up otherwise. At the full depth, `chosen` is a joint move.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined
from ucinfer.system.clearing.search.automaton import Automata
from ucinfer.system.clearing.search.pool import Pool
from ucinfer.system.clearing.search.relaxation import Relaxation, move_cost
from ucinfer.system.clearing.simplex import FEASIBILITY_TOL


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


@inlined
def new_walk(automata: Automata, max_mw: Floats) -> Walk:
    """Scratch for one search, which `begin_search` must fill."""
    size = len(max_mw)
    states = len(automata.moves)
    return Walk(
        np.empty(automata.low.shape),
        np.zeros(automata.low.shape, np.int64),
        np.empty(states),
        np.empty(states),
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
def begin_search(walk: Walk, automata: Automata) -> None:
    """Writes what holds in all hours: `lowest`, `highest`, and an infinite regret for no move."""
    for s in range(len(automata.moves)):
        walk.lowest[s], walk.highest[s] = np.inf, 0.0
        for k in range(walk.regret.shape[1]):
            walk.regret[s, k] = np.inf
        for k in range(automata.moves[s]):
            walk.lowest[s] = min(walk.lowest[s], automata.low[s, k])
            walk.highest[s] = max(walk.highest[s], automata.high[s, k])


@hot_loop
def rank_moves(walk: Walk, automata: Automata, relaxation: Relaxation, t: int) -> None:
    """Writes hour t's `move` and `regret` to `walk`, each state's sorted by rising regret."""
    regret = walk.regret
    move = walk.move
    for j in range(len(automata.first) - 1):
        for s in range(automata.first[j], automata.first[j + 1]):
            for k in range(automata.moves[s]):
                value = move_cost(automata, s, k, relaxation.margin[t, j])
                value += relaxation.ahead[t, automata.target[s, k]] - relaxation.to_go[t, s]
                place = k
                while place > 0 and regret[s, place - 1] > value:
                    regret[s, place] = regret[s, place - 1]
                    move[s, place] = move[s, place - 1]
                    place -= 1
                regret[s, place] = value
                move[s, place] = k


@inlined
def begin(walk: Walk, automata: Automata, beam: Pool, p: int, limit: float) -> int:
    """Writes depth 0 of `walk` for entry p; returns how many units it must branch on.

    A unit whose second move would reach the limit gets its best one at once.
    """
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
            low, high = automata.low[s, k], automata.high[s, k]
        least += low
        most += high
        running += walk.max_mw[j] * (high > 0)
    walk.tried[0] = 0
    walk.bound[0] = beam.rank[p]
    walk.least[0] = least
    walk.most[0] = most
    walk.running[0] = running
    return depths


@inlined
def can_meet(walk: Walk, d: int, needs: Needs) -> bool:
    """Whether the decisions above depth d leave a way to meet the hour's needs."""
    return not (
        walk.least[d] > needs.high + FEASIBILITY_TOL
        or walk.most[d] < needs.low - FEASIBILITY_TOL
        or walk.running[d] < needs.capacity - FEASIBILITY_TOL
    )


@inlined
def descend(walk: Walk, automata: Automata, beam: Pool, p: int, d: int, limit: float) -> bool:
    """Takes the next move at depth d, and writes depth d + 1 of `walk`.

    False, with nothing written, if no move is left that could rank below the limit.
    """
    j = walk.branching[d]
    i = walk.tried[d]
    s = beam.state[p, j]
    if i == automata.moves[s] or walk.bound[d] + walk.regret[s, i] >= limit:
        return False
    k = walk.chosen[j] = walk.move[s, i]
    walk.tried[d] = i + 1
    walk.tried[d + 1] = 0
    walk.bound[d + 1] = walk.bound[d] + walk.regret[s, i]
    walk.least[d + 1] = walk.least[d] + automata.low[s, k] - walk.lowest[s]
    walk.most[d + 1] = walk.most[d] + automata.high[s, k] - walk.highest[s]
    turns_off = walk.highest[s] > 0 and automata.high[s, k] == 0
    walk.running[d + 1] = walk.running[d] - walk.max_mw[j] * turns_off
    return True

"""Beam search over the units' joint states, hour by hour.

An entry is a partial schedule. For each joint move out of it that the walk reaches in hour t,

    cost = the entry's cost + start-up costs + the cost of the hour
    rank = cost + rows_to_go[t + 1] + sum over units of to_go[t + 1, target]

The cost of an hour is all that differs between the search of a whole fleet (fleet_hour.py) and that
of a group amid the others (group_hour.py). Both estimate it, so a commitment counts only once it is
dispatched exactly.

Invariant: after each hour the beam holds at most `width` entries, the best in rank that were found.
All rank below the cutoff, and none dominates another (pool.py). Within an hour the pool always has
a free entry past its end, where a successor is written before it is admitted. A pool that fills is
cut to its better half, and the limit falls to the first rank cut.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined
from ucinfer.system.clearing.search.automaton import Automata
from ucinfer.system.clearing.search.paths import begin_beam, best_paths, new_paths, record_hour
from ucinfer.system.clearing.search.pool import (
    HIGH,
    LOW,
    Pool,
    admit,
    clear,
    new_pool,
    trim,
    with_phase,
)
from ucinfer.system.clearing.search.problem import Problem
from ucinfer.system.clearing.search.relaxation import Relaxation
from ucinfer.system.clearing.search.walk import (
    Walk,
    begin,
    begin_search,
    can_meet,
    descend,
    new_walk,
    rank_moves,
)
from ucinfer.system.clearing.sorting import rising_order


class Effort(NamedTuple):
    """The beam's `width`, how many `candidates` it returns, and the most steps that the walk takes
    out of one entry and in one hour. Where nearly every move is infeasible, nothing else ends it.
    """

    width: int
    candidates: int
    steps_per_entry: int
    steps_per_hour: int


class Successor(NamedTuple):
    """A joint move out of the beam's entry `parent`, before the hour is paid for.

    `cost` is that so far, with the starts, and `rest` the bound on the later hours. The units give
    `least_mw` at their lower bounds, and have `running_mw` of capacity on.
    """

    parent: int
    cost: float
    rest: float
    least_mw: float
    running_mw: float


def beam_search_with(
    prepare_hour: Callable[..., Any], cost_after_hour: Callable[..., float], keeps_dispatch: bool
) -> Callable[[Problem, Relaxation, Any, Effort, float], tuple[Bools, Floats]]:
    """The search for one way to cost an hour. It is compiled anew for each, to spare the calls.

    `prepare_hour(problem, given, t)` returns what hour t's moves share: a named tuple with `t`, the
    `needs`, and an array `dispatch` to whose rows LOW and HIGH the search writes a move's bounds.
    `cost_after_hour(problem, hour, successor, beam, pool, limit)` adds the hour to the successor's
    cost, and may stop at any cost that ranks it at `limit` or above. With `keeps_dispatch`, the
    entries have room for it to write their last hour.
    """

    @hot_loop
    def add_successors(
        problem: Problem,
        relaxation: Relaxation,
        hour: Any,
        beam: Pool,
        order: Ints,
        pool: Pool,
        walk: Walk,
        effort: Effort,
        limit: float,
    ) -> None:
        """Writes to `pool` those below `limit`. `order` lists the beam's entries by rising rank."""
        automata = problem.automata
        steps = effort.steps_per_hour
        for p in order:
            if beam.rank[p] >= limit:
                break
            depths = begin(walk, automata, beam, p, limit)
            last_step = max(steps - effort.steps_per_entry, 0)
            d = 0
            while d >= 0 and steps > last_step:
                steps -= 1
                if not can_meet(walk, d, hour.needs):
                    d -= 1
                elif d < depths:
                    d += 1 if descend(walk, automata, beam, p, d, limit) else -1
                else:
                    successor = _write_successor(automata, relaxation, hour, beam, p, pool, walk, d)
                    cost = cost_after_hour(problem, hour, successor, beam, pool, limit)
                    if cost + successor.rest < limit:
                        pool.cost[pool.size[0]] = cost
                        pool.rank[pool.size[0]] = cost + successor.rest
                        admit(pool)
                        if pool.size[0] == len(pool.rank):
                            limit = min(limit, trim(pool, effort.width))
                    d -= 1
        trim(pool, effort.width)

    @inlined
    def beam_search(
        problem: Problem, relaxation: Relaxation, given: Any, effort: Effort, cutoff: float
    ) -> tuple[Bools, Floats]:
        """The best commitments found that seem to cost less than `cutoff`, and those costs.

        They are (at most candidates, hours, units), cheapest first.
        """
        automata = problem.automata
        hours, size = relaxation.margin.shape
        beam = new_pool(2 * effort.width, size, size * keeps_dispatch)
        pool = new_pool(2 * effort.width, size, size * keeps_dispatch)
        walk = new_walk(automata, problem.fleet.max_mw)
        paths = new_paths(hours, effort.width, size)
        begin_beam(beam, automata, relaxation)
        begin_search(walk, automata)
        for t in range(hours):
            clear(pool)
            rank_moves(walk, automata, relaxation, t)
            hour = prepare_hour(problem, given, t)
            order = rising_order(beam.rank[: beam.size[0]])
            add_successors(problem, relaxation, hour, beam, order, pool, walk, effort, cutoff)
            beam, pool = pool, beam
            record_hour(paths, t, automata, beam)
        return best_paths(paths, beam, effort.candidates)

    return beam_search


@inlined
def _write_successor(
    automata: Automata,
    relaxation: Relaxation,
    hour: Any,
    beam: Pool,
    p: int,
    pool: Pool,
    walk: Walk,
    d: int,
) -> Successor:
    """Writes the states that the chosen moves lead to past the pool's end, and their bounds to
    `hour.dispatch`."""
    new = pool.size[0]
    cost = beam.cost[p]
    rest = relaxation.rows_to_go[hour.t + 1]
    phases = 0
    for j in range(len(walk.chosen)):
        s = beam.state[p, j]
        k = walk.chosen[j]
        target = pool.state[new, j] = automata.target[s, k]
        hour.dispatch[LOW, j], hour.dispatch[HIGH, j] = automata.low[s, k], automata.high[s, k]
        cost += automata.fixed[s, k]
        rest += relaxation.to_go[hour.t + 1, target]
        phases = with_phase(phases, automata.phase[target])
    pool.parent[new] = p
    pool.phases[new] = phases
    return Successor(p, cost, rest, walk.least[d], walk.running[d])

"""Beam search over the joint states of a group of units, amid their surroundings.

    cost = the parent's cost + start-up costs + penalty for missing capacity + the hour's dispatch
    rank = cost + rows_to_go[t + 1] + sum over the group of to_go[t + 1, target]

Invariant: an hour's cost depends on that hour's moves alone (group_hour.py), so an entry is no more
than its states and its cost so far. Ramps are therefore only approximate here: a commitment counts
once it is dispatched exactly.
"""

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined, kernel
from ucinfer.system.clearing.search.group_hour import (
    GroupHour,
    cost_within_lines,
    merit_order_cost,
    prepare_hour,
)
from ucinfer.system.clearing.search.paths import best_paths, first_beam, new_paths, record_hour
from ucinfer.system.clearing.search.plan import Penalties, penalty
from ucinfer.system.clearing.search.pool import Pool, admit, clear, new_pool, trim, with_phase
from ucinfer.system.clearing.search.problem import Problem
from ucinfer.system.clearing.search.relaxation import Relaxation
from ucinfer.system.clearing.search.surroundings import Surroundings
from ucinfer.system.clearing.search.walk import Walk, begin, can_meet, descend, new_walk, rank_moves


@kernel
def search_group(
    problem: Problem,
    surroundings: Surroundings,
    relaxation: Relaxation,
    penalties: Penalties,
    width: int,
    candidates: int,
    cutoff: float,
    steps: int,
) -> tuple[Bools, Floats]:
    """The group's best commitments that seem to cost less than `cutoff`, and those costs.

    They are (at most candidates, hours, group), cheapest first. Costs leave out
    `surroundings.cost`. The walk out of one entry takes at most `steps`.
    """
    automata = problem.automata
    hours, size = relaxation.margin.shape
    # Entries keep no dispatch. np.int64, since numba would compile anew for a literal number.
    dispatched = np.int64(0).item()
    beam = first_beam(automata, relaxation, width, dispatched)
    pool = new_pool(2 * width, size, dispatched)
    walk = new_walk(automata, problem.fleet.max_mw)
    bounds = np.empty((2, size))
    paths = new_paths(hours, width, size)
    for t in range(hours):
        clear(pool)
        rank_moves(walk, automata, relaxation, t)
        hour = prepare_hour(problem, surroundings, t)
        order = np.argsort(beam.rank[: beam.size[0]])
        _add_successors(
            problem,
            surroundings,
            relaxation,
            penalties,
            hour,
            beam,
            order,
            pool,
            walk,
            bounds,
            cutoff,
            steps,
        )
        trim(pool, width)
        beam, pool = pool, beam
        record_hour(paths, t, automata, beam)
    return best_paths(paths, beam, candidates)


@hot_loop
def _add_successors(
    problem: Problem,
    surroundings: Surroundings,
    relaxation: Relaxation,
    penalties: Penalties,
    hour: GroupHour,
    beam: Pool,
    order: Ints,
    pool: Pool,
    walk: Walk,
    bounds: Floats,
    limit: float,
    steps: int,
) -> None:
    """Writes to `pool` the successors of `beam` that rank below `limit`, which falls as it fills.

    `order` lists the beam's entries by rising rank. `walk`, `bounds` (2, group) and `hour`'s cache
    are overwritten.
    """
    automata = problem.automata
    t = hour.t
    low, high = bounds[0], bounds[1]
    for p in order:
        if beam.rank[p] >= limit:
            break
        depths = begin(walk, automata, beam, p, limit)
        d = 0
        for _ in range(steps):
            if not can_meet(walk, d, hour.needs):
                d -= 1
            elif d < depths:
                d += 1 if descend(walk, automata, beam, p, d, limit) else -1
            else:
                cost, rest = _write_successor(
                    problem, surroundings, relaxation, t, beam, p, pool, walk, low, high
                )
                cost += penalty(penalties, problem.system.capacity[t] - walk.running[d])
                hourly = merit_order_cost(hour, surroundings, low, high, penalties)
                if cost + hourly + rest < limit and len(problem.system.factor) > 1:
                    hourly = cost_within_lines(problem, hour, surroundings, low, high, penalties)
                if cost + hourly + rest < limit:
                    pool.cost[pool.size[0]] = cost + hourly
                    pool.rank[pool.size[0]] = cost + hourly + rest
                    admit(pool)
                    if pool.size[0] == len(pool.rank):
                        limit = min(limit, trim(pool, len(pool.rank) // 2))
                d -= 1
            if d < 0:
                break


@inlined
def _write_successor(
    problem: Problem,
    surroundings: Surroundings,
    relaxation: Relaxation,
    t: int,
    beam: Pool,
    p: int,
    pool: Pool,
    walk: Walk,
    low: Floats,
    high: Floats,
) -> tuple[float, float]:
    """Writes the chosen moves' states past the pool's end, and their bounds to `low` and `high`.

    Returns the cost before this hour's output, and the bound on the hours after it.
    """
    automata = problem.automata
    new = pool.size[0]
    cost = beam.cost[p]
    rest = relaxation.rows_to_go[t + 1]
    phases = 0
    for j in range(len(low)):
        s = beam.state[p, j]
        k = walk.chosen[j]
        target = pool.state[new, j] = automata.target[s, k]
        low[j] = min(max(surroundings.floor[t, j], automata.low[s, k]), automata.high[s, k])
        high[j] = min(max(surroundings.ceiling[t, j], low[j]), automata.high[s, k])
        cost += automata.fixed[s, k]
        rest += relaxation.to_go[t + 1, target]
        phases = with_phase(phases, automata.phase[target])
    pool.parent[new] = p
    pool.phases[new] = phases
    return cost, rest

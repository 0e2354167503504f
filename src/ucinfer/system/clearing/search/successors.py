"""Extending a whole fleet's partial schedules by one hour, with ramps and lines.

For each joint move that the walk reaches,

    cost = the parent's cost + start-up costs + merit order + relief of lines + repair of ramps
    rank = cost + rows_to_go[t + 1] + sum over units of to_go[t + 1, target]

Invariant: the pool always has a free entry past its end, where a successor is written before it is
admitted. A pool that fills is cut to its better half, and the limit falls to the first rank cut.
"""

from ucinfer.arrays import Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined
from ucinfer.system.clearing.search.hour import (
    HIGH,
    LOW,
    OUTPUT,
    breaks_lines,
    breaks_ramps,
    merit_order,
    relieve_lines,
    repair_ramps,
)
from ucinfer.system.clearing.search.pool import Pool, admit, trim, with_phase
from ucinfer.system.clearing.search.problem import Problem
from ucinfer.system.clearing.search.relaxation import Relaxation
from ucinfer.system.clearing.search.walk import Needs, Walk, begin, can_meet, descend
from ucinfer.system.market.rules import Fleet

# Bounds the walk in an hour where nearly every move is infeasible, so that nothing prunes it.
STEPS_PER_HOUR = 500_000
STEPS_PER_ENTRY = 1000


@hot_loop
def add_successors(
    problem: Problem,
    relaxation: Relaxation,
    t: int,
    beam: Pool,
    order: Ints,
    pool: Pool,
    walk: Walk,
    scratch: Floats,
    limit: float,
) -> None:
    """Writes to `pool` the successors of `beam` in hour t that rank below `limit`.

    `order` lists the beam's entries by rising rank. `walk` and `scratch` (2, 3, units) are
    overwritten.
    """
    automata = problem.automata
    load = problem.system.low[t, 0]
    needs = Needs(load, load, problem.system.capacity[t])
    steps = STEPS_PER_HOUR + STEPS_PER_ENTRY * len(pool.rank)
    for p in order:
        if beam.rank[p] >= limit:
            break
        depths = begin(walk, automata, beam, p, limit)
        d = 0
        while d >= 0 and steps > 0:
            steps -= 1
            if not can_meet(walk, d, needs):
                d -= 1
            elif d < depths:
                d += 1 if descend(walk, automata, beam, p, d, limit) else -1
            else:
                above_minimum = load - walk.least[d]
                _offer(problem, relaxation, t, beam, p, pool, walk, scratch, above_minimum, limit)
                if pool.size[0] == len(pool.rank):
                    limit = min(limit, trim(pool, len(pool.rank) // 2))
                d -= 1


@inlined
def _offer(
    problem: Problem,
    relaxation: Relaxation,
    t: int,
    beam: Pool,
    p: int,
    pool: Pool,
    walk: Walk,
    scratch: Floats,
    above_minimum: float,
    limit: float,
) -> None:
    """Dispatches the chosen moves, by ever dearer steps while the rank stays below the limit.

    If it does to the end, the successor of entry p is offered to `pool`. Overwrites `scratch`.
    """
    fleet, bid, system, automata, _ = problem
    hour = scratch[0]
    before = scratch[1]
    new = pool.size[0]
    cost = beam.cost[p]
    rest = relaxation.rows_to_go[t + 1]
    phases = 0
    for j in range(len(bid)):
        s = beam.state[p, j]
        k = walk.chosen[j]
        target = pool.state[new, j] = automata.target[s, k]
        hour[LOW, j], hour[HIGH, j] = automata.low[s, k], automata.high[s, k]
        cost += automata.fixed[s, k]
        rest += relaxation.to_go[t + 1, target]
        phases = with_phase(phases, automata.phase[target])
    cost += merit_order(hour, bid, above_minimum)
    if cost + rest < limit and breaks_lines(hour, system, t):
        cost += relieve_lines(hour, bid, system, t)
    if cost + rest >= limit:
        return
    for row in range(3):
        for j in range(len(bid)):
            before[row, j] = beam.hour[p, row, j]
    if breaks_ramps(before, hour, fleet):
        cost += repair_ramps(before, hour, bid, fleet)
    if cost + rest < limit:
        _keep_hour(pool, new, hour, before, fleet)
        pool.cost[new] = cost
        pool.rank[new] = cost + rest
        pool.parent[new] = p
        pool.phases[new] = phases
        admit(pool)


@inlined
def _keep_hour(pool: Pool, i: int, hour: Floats, before: Floats, fleet: Fleet) -> None:
    """Writes `hour` to entry i of `pool`.

    Limits shrink to the ramps from `before`, as the next hour's repair may move this one.
    """
    for j in range(hour.shape[1]):
        low, high = hour[LOW, j], hour[HIGH, j]
        if low > 0 and before[LOW, j] > 0:
            low = max(low, before[OUTPUT, j] - fleet.ramp_down[j])
            high = min(high, before[OUTPUT, j] + fleet.ramp_up[j])
        pool.hour[i, LOW, j], pool.hour[i, HIGH, j] = low, high
        pool.hour[i, OUTPUT, j] = hour[OUTPUT, j]

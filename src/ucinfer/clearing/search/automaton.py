"""Each unit as a small automaton whose paths are its legal commitments.

A unit's states, in order: off for 1, 2, ... hours; on for 1, 2, ... hours (both counts stop once
they no longer matter); 1, 2, ... hours from a stop; and its initial state. Within one phase, a
later state can do all that an earlier one can.

A move's bounds follow the ramps for a few hours after a start and before a stop, and no others.
So they hold every legal output, and the cheapest path costs no more than the unit's true optimum.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.market.rules import Fleet, after_start, before_stop, first_hour
from ucinfer.runtime.compiled import hot_loop, inlined, kernel

# The hour before the last has the phase LAST + 1, and so on.
OFF, ON, LAST = 0, 1, 2


class Edges(NamedTuple):
    """The moves as one list, for loops without branches: first each state's first, then the rest.

    Indices are unsigned, which spares numba a test for negative ones.
    """

    source: Ints
    target: Ints
    unit: Ints
    low: Floats
    high: Floats
    fixed: Floats


class Automata(NamedTuple):
    """States of all units in one numbering; unit j owns first[j] to first[j + 1] - 1.

    State s has moves[s] moves. Move k leads to target[s, k], with output between low[s, k] and
    high[s, k] in that hour, and pays fixed[s, k] (the start-up cost, or nothing).
    """

    first: Ints
    phase: Ints
    moves: Ints
    target: Ints
    low: Floats
    high: Floats
    fixed: Floats
    edges: Edges


@kernel
def build_automata(fleet: Fleet, startup_cost: Floats, hours: int, depth: int) -> Automata:
    """Ramps are followed for `depth` hours before a stop, and at least that after a start."""
    size = len(startup_cost)
    counts, first = np.empty((size, 3), np.int64), np.zeros(size + 1, np.int64)
    for j in range(size):
        counts[j, OFF], counts[j, ON], counts[j, LAST] = _state_counts(fleet, j, hours, depth)
        first[j + 1] = first[j] + counts[j, OFF] + counts[j, ON] + counts[j, LAST] + 1
    total, shape = first[-1], (first[-1], 2 + depth)
    a = Automata(
        first,
        np.zeros(total, np.int64),
        np.zeros(total, np.int64),
        np.zeros(shape, np.int64),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape),
        _new_edges(total),
    )
    for j in range(size):
        _add_unit(a, fleet, j, counts[j], startup_cost[j])
    return Automata(a.first, a.phase, a.moves, a.target, a.low, a.high, a.fixed, _list_edges(a))


@kernel
def _new_edges(count: int) -> Edges:
    return Edges(
        np.zeros(count, np.uint32),
        np.zeros(count, np.uint32),
        np.zeros(count, np.uint32),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
    )


@kernel
def _list_edges(a: Automata) -> Edges:
    """A state without moves gets one of infinite cost."""
    count = later = len(a.moves)
    for moves in a.moves:
        count += max(moves - 1, 0)
    edges = _new_edges(count)
    for j in range(len(a.first) - 1):
        for s in range(a.first[j], a.first[j + 1]):
            for k in range(max(a.moves[s], 1)):
                e = later if k else s
                later += k > 0
                edges.source[e], edges.target[e], edges.unit[e] = s, a.target[s, k], j
                edges.low[e], edges.high[e] = a.low[s, k], a.high[s, k]
                edges.fixed[e] = a.fixed[s, k] if a.moves[s] else np.inf
    return edges


@inlined
def _state_counts(fleet: Fleet, j: int, hours: int, depth: int) -> tuple[int, int, int]:
    rising = falling = 1
    while rising <= depth and after_start(fleet, j, rising) < fleet.max_mw[j]:
        rising += 1
    # The shortest run must have room for an hour on before its descent.
    while falling < min(depth, fleet.min_up[j] - 1):
        if before_stop(fleet, j, falling) >= fleet.max_mw[j]:
            break
        falling += 1
    return min(fleet.min_down[j], hours), max(min(fleet.min_up[j], hours + 1), rising), falling


@hot_loop
def _add_unit(a: Automata, fleet: Fleet, j: int, counts: Ints, startup_cost: float) -> None:
    just_off = a.first[j]
    just_on = just_off + counts[OFF]
    last = just_on + counts[ON]
    rested, settled, initial = just_on - 1, last - 1, a.first[j + 1] - 1
    low, min_up, falling = fleet.min_mw[j], fleet.min_up[j], counts[LAST]
    # A unit that may stop from any output needs no notice to do so.
    needs_notice = fleet.shutdown_mw[j] < fleet.max_mw[j]

    for s in range(just_off, just_on):
        _add_move(a, s, min(s + 1, rested), 0, 0, 0)
    for s in range(just_on, last):
        age = s - just_on + 1
        a.phase[s] = ON
        reach = fleet.max_mw[j] if s == settled else after_start(fleet, j, age)
        _add_move(a, s, min(s + 1, settled), low, reach, 0)
        if needs_notice and (age + falling >= min_up or s == settled):
            high = min(reach, before_stop(fleet, j, falling - 1))
            _add_move(a, s, last + falling - 1, low, high, 0)
        elif age >= min_up or s == settled:
            _add_move(a, s, just_off, 0, 0, 0)
    a.phase[last] = LAST
    _add_move(a, last, just_off, 0, 0, 0)
    for i in range(1, falling):
        a.phase[last + i] = LAST + i
        _add_move(a, last + i, last + i - 1, low, before_stop(fleet, j, i - 1), 0)

    if fleet.initial_mw[j] > 0:
        floor, ceiling = first_hour(fleet, j)
        if floor <= ceiling:
            _add_move(a, initial, settled, floor, ceiling, 0)
        if fleet.initial_mw[j] <= fleet.first_stop_mw[j]:
            _add_move(a, initial, just_off, 0, 0, 0)
        for i in range(falling if needs_notice else 0):
            high = min(ceiling, before_stop(fleet, j, i))
            if floor <= high:
                _add_move(a, initial, last + i, floor, high, 0)
    else:
        _add_move(a, initial, rested, 0, 0, 0)
    for s in (rested, initial):
        if fleet.available[j] and (s == rested or fleet.initial_mw[j] == 0):
            high = after_start(fleet, j, 0)
            _add_move(a, s, just_on, low, high, startup_cost)
            if needs_notice and min_up == 1:
                _add_move(a, s, last, low, min(high, before_stop(fleet, j, 0)), startup_cost)


@hot_loop
def _add_move(a: Automata, s: int, target: int, low: float, high: float, fixed: float) -> None:
    k = a.moves[s]
    a.target[s, k], a.low[s, k], a.high[s, k], a.fixed[s, k] = target, low, high, fixed
    a.moves[s] += 1

"""Each unit as a small automaton whose paths hold all its legal commitments.

A state is where a unit stands after an hour, and a move is the next hour. In order, the states are:

    phase OFF         off for 1, 2, ... hours, up to `long_off`, from which it may start
    phase ON          on for 1, 2, ... hours, up to `long_on`, where the count no longer matters
    phase LAST + i    on, and i hours before the last hour of the run
    the initial state, which no move leads to

At a `margin` per MW, a move costs fixed + min(margin * low, margin * high).

Invariant: a move's bounds follow the ramps into hour 0 and for a few hours after a start and before
a stop, and no others. So they hold every legal output, and the cheapest path costs no more than the
unit's true optimum. Within one phase, a later state can do all that an earlier one can.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined, kernel
from ucinfer.system.market.rules import Fleet, after_start, before_stop, first_hour

# The hour before the last has the phase LAST + 1, and so on.
OFF = 0
ON = 1
LAST = 2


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
    high[s, k] in that hour, and pays fixed[s, k]: its start-up and no-load costs.
    """

    first: Ints
    phase: Ints
    moves: Ints
    target: Ints
    low: Floats
    high: Floats
    fixed: Floats
    edges: Edges


class _UnitStates(NamedTuple):
    """The numbers of one unit's first and last OFF and ON states, first LAST, and initial state."""

    just_off: int
    long_off: int
    just_on: int
    long_on: int
    last: int
    initial: int


@kernel
def build_automata(fleet: Fleet, startup_cost: Floats, hours: int, depth: int) -> Automata:
    """The automata of all units, for a day of so many `hours`. They do not know `fleet.held`.

    Ramps are followed for `depth` hours before a stop, and at least that after a start.
    """
    size = len(startup_cost)
    counts = np.zeros((size, 3), np.int64)
    first = np.zeros(size + 1, np.int64)
    for j in range(size):
        counts[j, OFF], counts[j, ON], counts[j, LAST] = _state_counts(fleet, j, hours, depth)
        first[j + 1] = first[j] + counts[j, OFF] + counts[j, ON] + counts[j, LAST] + 1
    total = first[-1]
    # The initial state has the most moves: stay on, stop, or enter any of the LAST states.
    shape = (total, 2 + depth)
    phase = np.zeros(total, np.int64)
    moves = np.zeros(total, np.int64)
    target = np.zeros(shape, np.int64)
    low, high = np.zeros(shape), np.zeros(shape)
    fixed = np.zeros(shape)
    # Room for every move there could be.
    indices = np.empty((3, target.size), np.uint32)
    values = np.zeros((3, target.size))
    room = Edges(indices[0], indices[1], indices[2], values[0], values[1], values[2])
    automata = Automata(first, phase, moves, target, low, high, fixed, room)
    for j in range(size):
        _add_unit(automata, fleet, j, counts[j], startup_cost[j])
    n = _list_edges(automata)
    edges = Edges(
        room.source[:n], room.target[:n], room.unit[:n], room.low[:n], room.high[:n], room.fixed[:n]
    )
    return Automata(first, phase, moves, target, low, high, fixed, edges)


@hot_loop
def _list_edges(automata: Automata) -> int:
    """Writes the `edges` of `automata`, and returns their number.

    Edge s is the first move of state s. A state without moves gets one of infinite cost.
    """
    edges = automata.edges
    later = len(automata.moves)
    for j in range(len(automata.first) - 1):
        for s in range(automata.first[j], automata.first[j + 1]):
            for k in range(max(automata.moves[s], 1)):
                e = later if k else s
                later += k > 0
                edges.source[e] = s
                edges.target[e] = automata.target[s, k]
                edges.unit[e] = j
                edges.low[e], edges.high[e] = automata.low[s, k], automata.high[s, k]
                edges.fixed[e] = automata.fixed[s, k] if automata.moves[s] else np.inf
    return later


@inlined
def _state_counts(fleet: Fleet, j: int, hours: int, depth: int) -> tuple[int, int, int]:
    """How many OFF, ON and LAST states unit j needs."""
    rising = falling = 1
    while rising <= depth and after_start(fleet, j, rising) < fleet.max_mw[j]:
        rising += 1
    # Even the shortest run spends an hour in an ON state before it ramps down to stop.
    while falling < min(depth, fleet.min_up[j] - 1):
        if before_stop(fleet, j, falling) >= fleet.max_mw[j]:
            break
        falling += 1
    return min(fleet.min_down[j], hours), max(min(fleet.min_up[j], hours + 1), rising), falling


@hot_loop
def _add_unit(automata: Automata, fleet: Fleet, j: int, counts: Ints, startup_cost: float) -> None:
    """Writes unit j's phases and moves to `automata`."""
    just_off = automata.first[j]
    just_on = just_off + counts[OFF]
    last = just_on + counts[ON]
    states = _UnitStates(just_off, just_on - 1, just_on, last - 1, last, automata.first[j + 1] - 1)
    for s in range(just_off, just_on):
        _add_move(automata, s, min(s + 1, states.long_off), 0.0, 0.0, 0.0)
    _add_running(automata, fleet, j, states)
    _add_stopping(automata, fleet, j, states)
    _add_first_hour(automata, fleet, j, states)
    if fleet.available[j]:
        _add_start(automata, fleet, j, states, states.long_off, startup_cost)
        if fleet.initial_mw[j] == 0:
            _add_start(automata, fleet, j, states, states.initial, startup_cost)
    for s in range(just_off, states.initial + 1):
        for k in range(automata.moves[s]):
            if automata.target[s, k] >= just_on:
                automata.fixed[s, k] += fleet.no_load[j]


@inlined
def _has_shutdown_limit(fleet: Fleet, j: int) -> bool:
    """A unit without one stops straight from an ON state, and never enters a LAST one."""
    return fleet.shutdown_mw[j] < fleet.max_mw[j]


@hot_loop
def _add_running(automata: Automata, fleet: Fleet, j: int, states: _UnitStates) -> None:
    """Writes the ON states to `automata`: stay on, or head for a stop if the run is long enough."""
    low = fleet.min_mw[j]
    falling = states.initial - states.last
    for s in range(states.just_on, states.last):
        age = s - states.just_on + 1
        is_long = s == states.long_on
        automata.phase[s] = ON
        reach = fleet.max_mw[j] if is_long else after_start(fleet, j, age)
        _add_move(automata, s, min(s + 1, states.long_on), low, reach, 0.0)
        if _has_shutdown_limit(fleet, j) and (age + falling >= fleet.min_up[j] or is_long):
            high = min(reach, before_stop(fleet, j, falling - 1))
            _add_move(automata, s, states.last + falling - 1, low, high, 0.0)
        elif age >= fleet.min_up[j] or is_long:
            _add_move(automata, s, states.just_off, 0.0, 0.0, 0.0)


@hot_loop
def _add_stopping(automata: Automata, fleet: Fleet, j: int, states: _UnitStates) -> None:
    """Writes the LAST states to `automata`. Each has one move, an hour nearer to the stop."""
    automata.phase[states.last] = LAST
    _add_move(automata, states.last, states.just_off, 0.0, 0.0, 0.0)
    for i in range(1, states.initial - states.last):
        s = states.last + i
        automata.phase[s] = LAST + i
        _add_move(automata, s, s - 1, fleet.min_mw[j], before_stop(fleet, j, i - 1), 0.0)


@hot_loop
def _add_first_hour(automata: Automata, fleet: Fleet, j: int, states: _UnitStates) -> None:
    """Writes the initial state's moves to `automata`, except for starts."""
    if fleet.initial_mw[j] <= 0:
        _add_move(automata, states.initial, states.long_off, 0.0, 0.0, 0.0)
        return
    floor, ceiling = first_hour(fleet, j)
    if floor <= ceiling:
        _add_move(automata, states.initial, states.long_on, floor, ceiling, 0.0)
    if fleet.initial_mw[j] <= fleet.first_stop_mw[j]:
        _add_move(automata, states.initial, states.just_off, 0.0, 0.0, 0.0)
    if _has_shutdown_limit(fleet, j):
        for i in range(states.initial - states.last):
            high = min(ceiling, before_stop(fleet, j, i))
            if floor <= high:
                _add_move(automata, states.initial, states.last + i, floor, high, 0.0)


@hot_loop
def _add_start(
    automata: Automata, fleet: Fleet, j: int, states: _UnitStates, s: int, startup_cost: float
) -> None:
    """Writes the starts from state s to `automata`. A run of one hour begins with its last."""
    low, high = fleet.min_mw[j], after_start(fleet, j, 0)
    _add_move(automata, s, states.just_on, low, high, startup_cost)
    if _has_shutdown_limit(fleet, j) and fleet.min_up[j] == 1:
        _add_move(automata, s, states.last, low, min(high, before_stop(fleet, j, 0)), startup_cost)


@hot_loop
def _add_move(
    automata: Automata, s: int, target: int, low: float, high: float, fixed: float
) -> None:
    """Appends a move to those of state s in `automata`."""
    k = automata.moves[s]
    automata.target[s, k] = target
    automata.low[s, k] = low
    automata.high[s, k] = high
    automata.fixed[s, k] = fixed
    automata.moves[s] += 1

"""Lagrangian relaxation: prices at which units, each scheduling itself, nearly meet the load.

Multipliers are (hours, rows + 1): y[t, r] for each of the system's rows, then z[t] >= 0 for running
capacity. With margin[t] = bid - y[t] @ factor, for units and blocks alike:

    ahead[t, s]   = to_go[t + 1, s] - z[t] * max_mw * (s is on)
    to_go[t, s]   = min over moves of fixed + min(margin * low, margin * high) + ahead[t, target]
    rows_to_go[t] = rows_to_go[t + 1] + z[t] * capacity[t]
                    + sum over rows of y[t, r] * (low[t, r] if y[t, r] > 0 else high[t, r])
                    + sum over blocks of min(margin * low, margin * high)

Invariant: at any multipliers, rows_to_go[t] + sum over units of to_go[t, state] is a lower bound on
the cost of hours t onwards from those states. The search ranks and prunes with it, and reports it
for t = 0. Subgradient ascent raises it.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.runtime.compiled import hot_loop, inlined, kernel
from ucinfer.system.clearing.search.automaton import OFF, Automata, Edges
from ucinfer.system.clearing.search.problem import Problem, SystemRows
from ucinfer.system.market.rules import HELD_OFF, HELD_ON


class Relaxation(NamedTuple):
    """The terms of the bound, at one set of multipliers.

    `margin` is (hours, units) and `block_margin` (hours, blocks). `to_go` (hours + 1, states) is
    the cheapest path from a state through hours t onwards, and `rows_to_go` (hours + 1,) the rows'
    and blocks' part of those hours. `ahead` (hours, states) is infinite where the unit is held
    otherwise. `status_cost` (units, 2) is scratch: the cost of being off, and on, in one hour.
    """

    margin: Floats
    block_margin: Floats
    ahead: Floats
    to_go: Floats
    rows_to_go: Floats
    status_cost: Floats


class Steps(NamedTuple):
    """The `number` and sizes of the steps of subgradient ascent.

    The first step moves a multiplier by `first` per MW of mismatch, and each later one by `shrink`
    times the one before. A step keeps the share `momentum` of the last direction, and a multiplier
    that keeps its direction speeds up by `growth`.
    """

    number: int
    first: float
    shrink: float
    momentum: float
    growth: float


@inlined
def move_cost(automata: Automata, s: int, k: int, margin: float) -> float:
    """The cost of move k from state s, at whichever of its bounds is cheaper at `margin`."""
    return automata.fixed[s, k] + min(margin * automata.low[s, k], margin * automata.high[s, k])


@inlined
def _new_relaxation(problem: Problem) -> Relaxation:
    hours = len(problem.system.low)
    size = len(problem.bid)
    states = len(problem.automata.moves)
    return Relaxation(
        np.empty((hours, size)),
        np.empty(problem.blocks.bid.shape),
        np.empty((hours, states)),
        np.zeros((hours + 1, states)),
        np.zeros(hours + 1),
        np.empty((size, 2)),
    )


@hot_loop
def _price_backwards(problem: Problem, multiplier: Floats, relaxation: Relaxation) -> None:
    """Fills `relaxation` by the recursion above, from the last hour to the first."""
    automata = problem.automata
    fleet = problem.fleet
    edges = automata.edges
    states = len(automata.moves)
    status_cost = relaxation.status_cost
    for t in range(len(multiplier) - 1, -1, -1):
        relaxation.rows_to_go[t] = _price_rows(problem, multiplier, relaxation, t)
        margin = relaxation.margin[t]
        ahead = relaxation.ahead[t]
        to_go = relaxation.to_go[t]
        later = relaxation.to_go[t + 1]
        for j in range(len(margin)):
            held = fleet.held[t, j]
            status_cost[j, 0] = np.inf if held == HELD_ON else 0.0
            status_cost[j, 1] = np.inf if held == HELD_OFF else -multiplier[t, -1] * fleet.max_mw[j]
        for s in range(states):
            ahead[s] = later[s] + status_cost[edges.unit[s], np.uint8(automata.phase[s] != OFF)]
        for s in range(states):
            to_go[s] = _edge_cost(edges, s, margin, ahead)
        for e in range(len(edges.source) - states):
            source = edges.source[states + e]
            to_go[source] = min(to_go[source], _edge_cost(edges, states + e, margin, ahead))


@inlined
def _edge_cost(edges: Edges, e: int, margin: Floats, ahead: Floats) -> float:
    per_mw = margin[edges.unit[e]]
    own = edges.fixed[e] + min(per_mw * edges.low[e], per_mw * edges.high[e])
    return own + ahead[edges.target[e]]


@inlined
def _price_rows(problem: Problem, multiplier: Floats, relaxation: Relaxation, t: int) -> float:
    """Writes hour t's margins to `relaxation`; returns its `rows_to_go`."""
    system = problem.system
    blocks = problem.blocks
    margin = relaxation.margin
    block_margin = relaxation.block_margin
    total = relaxation.rows_to_go[t + 1] + multiplier[t, -1] * system.capacity[t]
    for j in range(margin.shape[1]):
        margin[t, j] = problem.bid[j]
    for b in range(block_margin.shape[1]):
        block_margin[t, b] = blocks.bid[t, b]
    for r in range(len(system.factor)):
        weight = multiplier[t, r]
        if weight != 0:
            total += weight * (system.low[t, r] if weight > 0 else system.high[t, r])
            for j in range(margin.shape[1]):
                margin[t, j] -= weight * system.factor[r, j]
            for b in range(block_margin.shape[1]):
                block_margin[t, b] -= weight * blocks.factor[t, r, b]
    for b in range(block_margin.shape[1]):
        total += min(block_margin[t, b] * blocks.low[t, b], block_margin[t, b] * blocks.high[t, b])
    return total


@inlined
def lower_bound(automata: Automata, relaxation: Relaxation) -> float:
    """The bound on the whole day from the initial states; infinite if some unit has no path."""
    total = 0.0
    for j in range(1, len(automata.first)):
        total += relaxation.to_go[0, automata.first[j] - 1]
    return relaxation.rows_to_go[0] + total


@kernel
def ascend(
    problem: Problem, start: Floats, steps: Steps
) -> tuple[Floats, Relaxation, float, Floats]:
    """Subgradient ascent from the multipliers `start` (hours, rows + 1), in any number of steps.

    Returns the best multipliers met, their relaxation and bound, and a moving mean of the units'
    output (hours, units) that weighs the later steps most.
    """
    best = start.copy()
    best_bound = -np.inf
    multiplier = start.copy()
    step = steps.first
    direction = np.zeros(start.shape)
    gain = np.ones(start.shape)
    mismatch = np.empty(start.shape)
    relaxation = _new_relaxation(problem)
    output = np.empty(relaxation.margin.shape)
    mean_output = np.zeros(relaxation.margin.shape)
    for n in range(steps.number + 1):
        is_done = n == steps.number
        _price_backwards(problem, best if is_done else multiplier, relaxation)
        bound = lower_bound(problem.automata, relaxation)
        if is_done:
            break
        if bound > best_bound:
            best = multiplier.copy()
            best_bound = bound
        _self_schedule(problem.automata, relaxation, output)
        _mismatch(problem, relaxation, multiplier, output, mismatch)
        _step(problem.system, multiplier, mismatch, direction, gain, step, steps)
        step *= steps.shrink
        for t in range(len(output)):
            for j in range(len(problem.bid)):
                mean_output[t, j] += (output[t, j] - mean_output[t, j]) * 4 / (n + 4)
    return best, relaxation, bound, mean_output


@hot_loop
def _self_schedule(automata: Automata, relaxation: Relaxation, output: Floats) -> None:
    """Fills `output` (hours, units) with the MW along each unit's cheapest path."""
    for j in range(len(automata.first) - 1):
        s = automata.first[j + 1] - 1
        for t in range(len(output)):
            margin = relaxation.margin[t, j]
            best = 0
            best_cost = np.inf
            for k in range(automata.moves[s]):
                ahead = relaxation.ahead[t, automata.target[s, k]]
                cost = move_cost(automata, s, k, margin) + ahead
                if cost < best_cost:
                    best = k
                    best_cost = cost
            output[t, j] = automata.high[s, best] if margin < 0 else automata.low[s, best]
            s = automata.target[s, best]


@hot_loop
def _mismatch(
    problem: Problem, relaxation: Relaxation, multiplier: Floats, output: Floats, mismatch: Floats
) -> None:
    """Fills `mismatch` with the subgradient: what each row lacks, in MW."""
    system = problem.system
    blocks = problem.blocks
    for t in range(len(multiplier)):
        for r in range(len(system.factor)):
            old = multiplier[t, r]
            low = system.low[t, r]
            high = system.high[t, r]
            activity = 0.0
            for j in range(output.shape[1]):
                activity += system.factor[r, j] * output[t, j]
            for b in range(blocks.bid.shape[1]):
                given = blocks.high[t, b] if relaxation.block_margin[t, b] < 0 else blocks.low[t, b]
                activity += blocks.factor[t, r, b] * given
            wanted = low if old > 0 else high if old < 0 else min(max(activity, low), high)
            mismatch[t, r] = wanted - activity
        lacking = system.capacity[t]
        for j in range(output.shape[1]):
            lacking -= problem.fleet.max_mw[j] * (output[t, j] > 0)
        mismatch[t, -1] = lacking if multiplier[t, -1] > 0 else max(lacking, 0)


@hot_loop
def _step(
    system: SystemRows,
    multiplier: Floats,
    mismatch: Floats,
    direction: Floats,
    gain: Floats,
    step: float,
    steps: Steps,
) -> None:
    """One step along `mismatch`. Writes `multiplier`, `direction` and `gain`.

    An inequality's multiplier stops at zero before it changes its sign.
    """
    rows = len(system.factor)
    for t in range(len(multiplier)):
        for r in range(rows + 1):
            keeps_on = mismatch[t, r] * direction[t, r] > 0
            gain[t, r] = gain[t, r] * steps.growth if keeps_on else max(1.0, gain[t, r] / 2)
            direction[t, r] += (1 - steps.momentum) * (mismatch[t, r] - direction[t, r])
            old = multiplier[t, r]
            new = old + step * gain[t, r] * direction[t, r]
            if r == rows:
                multiplier[t, r] = max(new, 0)
            else:
                is_inequality = system.low[t, r] < system.high[t, r]
                multiplier[t, r] = 0 if is_inequality and old * new < 0 else new


def merit_order_prices(capacity: Floats, full_cost: Floats, system: SystemRows) -> Floats:
    """A first guess at the multipliers: the cost of the dearest unit needed in each hour.

    Per unit, `capacity` is in MW and `full_cost` per MWh. Only the balance gets a price.
    """
    order = full_cost.argsort()
    needed = capacity[order].cumsum().searchsorted(system.low[:, 0])
    multiplier = np.zeros((len(system.low), len(system.factor) + 1))
    multiplier[:, 0] = full_cost[order.take(needed, mode="clip")]
    return multiplier


@kernel
def own_choices(automata: Automata, relaxation: Relaxation) -> tuple[Floats, Floats]:
    """The MW (hours, units) along each unit's cheapest path, and how much more than that path it
    pays (hours, units, 2) to be off (0), or on (1), in an hour. One of the two is zero."""
    hours, size = relaxation.margin.shape
    output = np.empty((hours, size))
    _self_schedule(automata, relaxation, output)
    extra = np.full((hours, size, 2), np.inf)
    # The least regret with which each state can be reached by each hour.
    so_far = np.full((hours + 1, len(automata.moves)), np.inf)
    for j in range(size):
        so_far[0, automata.first[j + 1] - 1] = 0
    for t in range(hours):
        for j in range(size):
            for s in range(automata.first[j], automata.first[j + 1]):
                for k in range(automata.moves[s] if so_far[t, s] < np.inf else 0):
                    target = automata.target[s, k]
                    path = move_cost(automata, s, k, relaxation.margin[t, j])
                    path += relaxation.ahead[t, target]
                    regret = so_far[t, s] + path - relaxation.to_go[t, s]
                    if regret < so_far[t + 1, target]:
                        so_far[t + 1, target] = regret
                        status = int(automata.phase[target] != OFF)
                        extra[t, j, status] = min(extra[t, j, status], regret)
    return output, extra

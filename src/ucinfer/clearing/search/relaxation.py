"""Lagrangian relaxation: prices at which units, each scheduling itself, nearly meet the load.

Multipliers are (hours, rows + 1): one for each row of the grid, then one, never negative, for
running capacity. With margin = bid - multipliers @ factor, a unit pays margin * output, less the
capacity's price times its max_mw while on. At any multipliers,

    sum over units of their cheapest path + sum over blocks of their cheapest output
        + sum over rows of multiplier * the bound that it presses on

is a lower bound on the cost, and so is its part from any hour onwards. The search ranks and prunes
with it, and reports it.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.clearing.search.automaton import OFF, Automata, Edges
from ucinfer.clearing.search.problem import Grid, Problem
from ucinfer.market.rules import HELD_OFF, HELD_ON
from ucinfer.runtime.compiled import hot_loop, inlined, kernel


class Relaxation(NamedTuple):
    """`to_go[t, s]` is the cheapest path from state s through hours t onwards, and `rows_to_go[t]`
    the rows' and blocks' part of those hours. `ahead[t, s]` is `to_go[t + 1, s]` plus the cost of
    being in s in hour t: infinite where the unit is held otherwise. `standing` is scratch.
    """

    margin: Floats
    block_margin: Floats
    ahead: Floats
    to_go: Floats
    rows_to_go: Floats
    standing: Floats


class Steps(NamedTuple):
    """Of subgradient ascent. The first step moves a multiplier by `first` per MW of mismatch, and
    each later one by `shrink` times that. One that keeps its direction speeds up by `growth`."""

    number: int
    first: float
    shrink: float
    momentum: float
    growth: float


@inlined
def move_cost(a: Automata, s: int, k: int, margin: float) -> float:
    return a.fixed[s, k] + min(margin * a.low[s, k], margin * a.high[s, k])


@kernel
def relax(problem: Problem, multiplier: Floats) -> Relaxation:
    hours, states = len(multiplier), len(problem.automata.moves)
    relaxation = Relaxation(
        np.empty((hours, len(problem.bid))),
        np.empty(problem.blocks.bid.shape),
        np.empty((hours, states)),
        np.zeros((hours + 1, states)),
        np.zeros(hours + 1),
        np.empty((len(problem.bid), 2)),
    )
    _price_backwards(problem, multiplier, relaxation)
    return relaxation


@hot_loop
def _price_backwards(problem: Problem, multiplier: Floats, relaxation: Relaxation) -> None:
    a, fleet, edges = problem.automata, problem.fleet, problem.automata.edges
    states, standing = len(a.moves), relaxation.standing
    for t in range(len(multiplier) - 1, -1, -1):
        relaxation.rows_to_go[t] = _price_rows(problem, multiplier, relaxation, t)
        margin, ahead = relaxation.margin[t], relaxation.ahead[t]
        to_go, later = relaxation.to_go[t], relaxation.to_go[t + 1]
        for j in range(len(margin)):
            held = fleet.held[t, j]
            standing[j, 0] = np.inf if held == HELD_ON else 0.0
            standing[j, 1] = np.inf if held == HELD_OFF else -multiplier[t, -1] * fleet.max_mw[j]
        for s in range(states):
            ahead[s] = later[s] + standing[edges.unit[s], np.uint8(a.phase[s] != OFF)]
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
    """Sets hour t's margins; returns its `rows_to_go`."""
    grid, blocks = problem.grid, problem.blocks
    margin, block_margin = relaxation.margin, relaxation.block_margin
    total = relaxation.rows_to_go[t + 1] + multiplier[t, -1] * grid.capacity[t]
    for j in range(margin.shape[1]):
        margin[t, j] = problem.bid[j]
    for b in range(block_margin.shape[1]):
        block_margin[t, b] = blocks.bid[t, b]
    for r in range(len(grid.factor)):
        weight = multiplier[t, r]
        if weight != 0:
            total += weight * (grid.low[t, r] if weight > 0 else grid.high[t, r])
            for j in range(margin.shape[1]):
                margin[t, j] -= weight * grid.factor[r, j]
            for b in range(block_margin.shape[1]):
                block_margin[t, b] -= weight * blocks.factor[t, r, b]
    for b in range(block_margin.shape[1]):
        total += min(block_margin[t, b] * blocks.low[t, b], block_margin[t, b] * blocks.high[t, b])
    return total


@kernel
def lower_bound(a: Automata, relaxation: Relaxation) -> float:
    total = 0.0
    for end in a.first[1:]:
        total += relaxation.to_go[0, end - 1]
    return relaxation.rows_to_go[0] + total


@kernel
def ascend(problem: Problem, multiplier: Floats, steps: Steps) -> tuple[Floats, float, Floats]:
    """(the best multipliers met, their bound, a moving mean of the units' output on the way)."""
    best, best_bound = multiplier.copy(), -np.inf
    multiplier, step = multiplier.copy(), steps.first
    direction, gain = np.zeros(multiplier.shape), np.ones(multiplier.shape)
    mismatch = np.empty(multiplier.shape)
    relaxation = relax(problem, multiplier)
    output, mean_output = np.empty(relaxation.margin.shape), np.zeros(relaxation.margin.shape)
    for n in range(steps.number):
        if n:
            _price_backwards(problem, multiplier, relaxation)
        bound = lower_bound(problem.automata, relaxation)
        if bound > best_bound:
            best, best_bound = multiplier.copy(), bound
        self_schedule(problem.automata, relaxation, output)
        _mismatch(problem, relaxation, multiplier, output, mismatch)
        _step(problem.grid, multiplier, mismatch, direction, gain, step, steps)
        step *= steps.shrink
        for t in range(len(output)):
            for j in range(len(problem.bid)):
                mean_output[t, j] += (output[t, j] - mean_output[t, j]) * 4 / (n + 4)
    return best, best_bound, mean_output


@hot_loop
def self_schedule(a: Automata, relaxation: Relaxation, output: Floats) -> None:
    """Fills `output` with each unit's cheapest path."""
    for j in range(len(a.first) - 1):
        s = a.first[j + 1] - 1
        for t in range(len(output)):
            margin, best, best_cost = relaxation.margin[t, j], 0, np.inf
            for k in range(a.moves[s]):
                cost = move_cost(a, s, k, margin) + relaxation.ahead[t, a.target[s, k]]
                if cost < best_cost:
                    best, best_cost = k, cost
            output[t, j] = a.high[s, best] if margin < 0 else a.low[s, best]
            s = a.target[s, best]


@hot_loop
def _mismatch(
    problem: Problem, relaxation: Relaxation, multiplier: Floats, output: Floats, mismatch: Floats
) -> None:
    """Fills `mismatch` with the subgradient: what each row lacks, in MW."""
    grid, blocks = problem.grid, problem.blocks
    for t in range(len(multiplier)):
        for r in range(len(grid.factor)):
            old, low, high = multiplier[t, r], grid.low[t, r], grid.high[t, r]
            activity = 0.0
            for j in range(output.shape[1]):
                activity += grid.factor[r, j] * output[t, j]
            for b in range(blocks.bid.shape[1]):
                given = blocks.high[t, b] if relaxation.block_margin[t, b] < 0 else blocks.low[t, b]
                activity += blocks.factor[t, r, b] * given
            wanted = low if old > 0 else high if old < 0 else min(max(activity, low), high)
            mismatch[t, r] = wanted - activity
        lacking = grid.capacity[t]
        for j in range(output.shape[1]):
            lacking -= problem.fleet.max_mw[j] * (output[t, j] > 0)
        mismatch[t, -1] = lacking if multiplier[t, -1] > 0 else max(lacking, 0)


@hot_loop
def _step(
    grid: Grid,
    multiplier: Floats,
    mismatch: Floats,
    direction: Floats,
    gain: Floats,
    step: float,
    steps: Steps,
) -> None:
    """An inequality's multiplier stops at zero before it changes its sign."""
    rows = len(grid.factor)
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
                multiplier[t, r] = 0 if grid.low[t, r] < grid.high[t, r] and old * new < 0 else new


@kernel
def merit_order_prices(capacity: Floats, full_cost: Floats, grid: Grid) -> Floats:
    """A first guess at the multipliers: the cost of the dearest unit needed in each hour."""
    order = np.argsort(full_cost)
    needed = np.searchsorted(np.cumsum(capacity[order]), grid.low[:, 0])
    multiplier = np.zeros((len(grid.low), len(grid.factor) + 1))
    multiplier[:, 0] = full_cost[order[np.minimum(needed, len(order) - 1)]]
    return multiplier


@kernel
def cost_by_status(a: Automata, relaxation: Relaxation) -> Floats:
    """(hours, units, 2): how much more than its cheapest path a unit pays to be off (0), or on (1),
    in that hour. One of the two is zero."""
    hours, size = relaxation.margin.shape
    extra = np.full((hours, size, 2), np.inf)
    so_far = np.full((hours + 1, len(a.moves)), np.inf)
    for j in range(size):
        so_far[0, a.first[j + 1] - 1] = 0
    for t in range(hours):
        for j in range(size):
            for s in range(a.first[j], a.first[j + 1]):
                for k in range(a.moves[s] if so_far[t, s] < np.inf else 0):
                    target = a.target[s, k]
                    path = move_cost(a, s, k, relaxation.margin[t, j]) + relaxation.ahead[t, target]
                    regret = so_far[t, s] + path - relaxation.to_go[t, s]
                    if regret < so_far[t + 1, target]:
                        so_far[t + 1, target] = regret
                        status = int(a.phase[target] != OFF)
                        extra[t, j, status] = min(extra[t, j, status], regret)
    return extra

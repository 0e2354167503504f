"""The cost of one hour, given bounds on the output of a group's units.

With the lines priced at the plan's duals y, and line_bid = bid - y[1:] @ factor[1:], the hour is a
merit order of the group and the blocks:

    min of line_bid @ output, over outputs within their bounds that meet the balance
        + sum over lines of y[r] * (low[r] if y[r] > 0 else high[r])

Load that cannot be met exactly adds a penalty, and so does missing capacity.

Invariant: that is the hour's cost if no line is enforced, and otherwise a lower bound on any
dispatch within the lines. So it screens the moves, and only those that pass need a linear program.
The cost depends on that hour's moves alone, so ramps are only approximate here.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.runtime.compiled import inlined, kernel, routine
from ucinfer.system.clearing.elastic import minimise_elastic
from ucinfer.system.clearing.search.beam import Effort, Successor, beam_search_with
from ucinfer.system.clearing.search.plan import Penalties, penalty
from ucinfer.system.clearing.search.pool import HIGH, LOW, Pool
from ucinfer.system.clearing.search.problem import Problem
from ucinfer.system.clearing.search.relaxation import Relaxation
from ucinfer.system.clearing.search.surroundings import Surroundings
from ucinfer.system.clearing.search.walk import Needs
from ucinfer.system.clearing.simplex import dense_rows
from ucinfer.system.clearing.sorting import rising_order

_CACHE_SLOTS = 1021


class GroupHour(NamedTuple):
    """What all joint moves of hour t share.

    With all blocks at their minimum, `load` is left, and `cost` is spent. The cheapest b blocks add
    filled[b] MW for spent[b]. `order` is the group's merit order, and the blocks give cheaper_mw[i]
    before its i-th unit gives any. `keys` and `costs` cache the answers of linear programs.
    `dispatch` (2, group) is scratch for a move's bounds.
    """

    t: int
    load: float
    cost: float
    needs: Needs
    filled: Floats
    spent: Floats
    order: Ints
    cheaper_mw: Floats
    keys: Floats
    costs: Floats
    dispatch: Floats
    surroundings: Surroundings
    penalties: Penalties


@kernel
def search_group(
    problem: Problem,
    surroundings: Surroundings,
    relaxation: Relaxation,
    penalties: Penalties,
    effort: Effort,
    cutoff: float,
) -> tuple[Bools, Floats]:
    """The group's best commitments that seem to cost less than `cutoff`, and those costs.

    They are (at most candidates, hours, group), cheapest first. Costs leave out
    `surroundings.cost`.
    """
    return _beam_search(problem, relaxation, (surroundings, penalties), effort, cutoff)


@routine
def _prepare_hour(problem: Problem, given: tuple[Surroundings, Penalties], t: int) -> GroupHour:
    """Hour t's supply curve. Its `needs` let it fall as far short as the plan, and no further."""
    surroundings, penalties = given
    system = problem.system
    blocks = problem.blocks
    count = blocks.bid.shape[1]
    load = system.low[t, 0]
    cost = 0.0
    for r in range(1, len(system.factor)):
        price = surroundings.price[t, r]
        cost += price * (system.low[t, r] if price > 0 else system.high[t, r])
    filled = np.zeros(count + 1)
    spent = np.zeros(count + 1)
    for b in range(count):
        load -= blocks.low[t, b]
        cost += surroundings.block_line_bid[t, b] * blocks.low[t, b]
        filled[b + 1] = filled[b] + blocks.high[t, b] - blocks.low[t, b]
        spent[b + 1] = spent[b] + surroundings.block_line_bid[t, b] * (filled[b + 1] - filled[b])
    order = rising_order(surroundings.line_bid[t])
    b = 0
    cheaper_mw = np.empty(len(order))
    for i, j in enumerate(order):
        while b < count and surroundings.block_line_bid[t, b] < surroundings.line_bid[t, j]:
            b += 1
        cheaper_mw[i] = filled[b]
    short = surroundings.shortfall[t, 0]
    needs = Needs(
        load - filled[count] - max(short, 0),
        load - min(short, 0),
        system.capacity[t] - surroundings.shortfall[t, -1],
    )
    keys = np.full(_CACHE_SLOTS if len(system.factor) > 1 else 1, -1.0)
    costs = np.empty(len(keys))
    dispatch = np.empty((2, len(order)))
    curve = filled, spent, order, cheaper_mw
    return GroupHour(t, load, cost, needs, *curve, keys, costs, dispatch, surroundings, penalties)


@inlined
def _cost_after_hour(
    problem: Problem, hour: GroupHour, successor: Successor, beam: Pool, pool: Pool, limit: float
) -> float:
    """With the move's bounds narrowed to what the ramps reach from the plan."""
    t, surroundings, penalties = hour.t, hour.surroundings, hour.penalties
    low, high = hour.dispatch[LOW], hour.dispatch[HIGH]
    for j in range(len(low)):
        low[j] = min(max(surroundings.floor[t, j], low[j]), high[j])
        high[j] = min(max(surroundings.ceiling[t, j], low[j]), high[j])
    cost = successor.cost + penalty(penalties, problem.system.capacity[t] - successor.running_mw)
    hourly = _merit_order_cost(hour, surroundings, low, high, penalties)
    if cost + hourly + successor.rest < limit and len(problem.system.factor) > 1:
        hourly = _cost_within_lines(problem, hour, surroundings, low, high, penalties)
    return cost + hourly


_beam_search = beam_search_with(_prepare_hour, _cost_after_hour, keeps_dispatch=False)


@inlined
def _merit_order_cost(
    hour: GroupHour, surroundings: Surroundings, low: Floats, high: Floats, penalties: Penalties
) -> float:
    """The formula above, with the group's output between `low` and `high` (group,) in MW."""
    left = hour.load
    cost = hour.cost
    for j in range(len(low)):
        left -= low[j]
        cost += surroundings.line_bid[hour.t, j] * low[j]
    if left < 0:
        return cost + penalty(penalties, -left)
    for i in range(len(low)):
        if left <= hour.cheaper_mw[i]:
            break
        j = hour.order[i]
        extra = min(left - hour.cheaper_mw[i], high[j] - low[j])
        left -= extra
        cost += surroundings.line_bid[hour.t, j] * extra
    # The blocks give the rest; bisection finds the one at the margin.
    first = 0
    last = len(hour.filled) - 1
    if left >= hour.filled[last]:
        return cost + hour.spent[last] + penalty(penalties, left - hour.filled[last])
    while last - first > 1:
        middle = (first + last) // 2
        if hour.filled[middle] <= left:
            first = middle
        else:
            last = middle
    part = surroundings.block_line_bid[hour.t, first] * (left - hour.filled[first])
    return cost + hour.spent[first] + part


@inlined
def _cost_within_lines(
    problem: Problem,
    hour: GroupHour,
    surroundings: Surroundings,
    low: Floats,
    high: Floats,
    penalties: Penalties,
) -> float:
    """The hour's cost by linear programming, with the group's output between `low` and `high`.

    Writes it to `hour`'s cache, since many partial schedules make the same moves in one hour.
    """
    # Irrational weights, so that different bounds all but never share a key.
    key = 0.0
    for j in range(len(low)):
        key += (low[j] + np.pi * high[j]) / (j + 2**0.5)
    slot = int(key * 1e6) % len(hour.keys)
    if hour.keys[slot] != key:
        hour.keys[slot] = key
        hour.costs[slot] = _dispatch_hour(problem, surroundings, hour.t, low, high, penalties)
    return hour.costs[slot]


@routine
def _dispatch_hour(
    problem: Problem,
    surroundings: Surroundings,
    t: int,
    low: Floats,
    high: Floats,
    penalties: Penalties,
) -> float:
    """Cost plus penalty of the cheapest output. Columns are the group's units, then the blocks."""
    system = problem.system
    blocks = problem.blocks
    size = len(low)
    rows = len(system.factor)
    columns = size + blocks.bid.shape[1]
    bid = np.empty(columns)
    floor, ceiling = np.empty(columns), np.empty(columns)
    factor = np.empty((rows, columns))
    guess = np.empty(rows)
    for j in range(size):
        bid[j] = problem.bid[j]
        floor[j], ceiling[j] = low[j], high[j]
    for b in range(columns - size):
        bid[size + b] = blocks.bid[t, b]
        floor[size + b] = blocks.low[t, b]
        ceiling[size + b] = blocks.high[t, b]
    for r in range(rows):
        guess[r] = min(max(surroundings.price[t, r], -penalties.per_mw), penalties.per_mw)
        for j in range(size):
            factor[r, j] = system.factor[r, j]
        for b in range(columns - size):
            factor[r, size + b] = blocks.factor[t, r, b]
    program = dense_rows(factor, system.low[t], system.high[t])
    solved, x, _, shortfall = minimise_elastic(
        bid, floor, ceiling, program, guess, penalties.per_mw
    )
    cost = short_mw = 0.0
    for v in range(columns):
        cost += bid[v] * x[v]
    for r in range(rows):
        short_mw += abs(shortfall[r])
    return cost + penalty(penalties, short_mw) if solved else np.inf

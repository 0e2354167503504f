"""The simplex, started from a guess at some rows' duals, and free to break those rows at a price.

A row low <= a @ x <= high becomes a @ x + short - over - level = 0, with `level` between low and
high, and `short` and `over` at `penalty` each. Taking guess * that from the cost changes no
optimum, but the simplex then starts where the guess is right, and not with every variable at its
lower bound. An equality, or a row whose guess is zero, keeps its own bounds, with `level` at zero.
"""

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.runtime.compiled import inlined, kernel
from ucinfer.system.clearing.simplex import SOLVED, Rows, minimise

_UNLIMITED = 1e8


@kernel
def minimise_elastic(
    cost: Floats, low: Floats, high: Floats, rows: Rows, guess: Floats, penalty: float
) -> tuple[bool, Floats, Floats, Floats]:
    """(solved, x, duals, shortfalls); the last two of the first len(guess) rows, the elastic ones.

    They are broken only if they must be. A shortfall is negative where a row is exceeded.
    """
    n = len(cost)
    count = len(guess)
    # The first column of each kind of added variable.
    level = n
    short = n + count
    over = n + 2 * count
    shifted_cost = np.zeros(over + count)
    floor, ceiling = np.zeros(over + count), np.zeros(over + count)
    for v in range(n):
        shifted_cost[v] = cost[v]
        floor[v], ceiling[v] = low[v], high[v]
    wider = _with_three_more_columns(rows, n, count)
    for r in range(count):
        for e in range(rows.start[r], rows.start[r + 1]):
            shifted_cost[rows.column[e]] -= guess[r] * rows.factor[e]
        shifted_cost[level + r] = guess[r]
        shifted_cost[short + r] = penalty - guess[r]
        shifted_cost[over + r] = penalty + guess[r]
        if guess[r] != 0 and rows.low[r] < rows.high[r]:
            floor[level + r], ceiling[level + r] = rows.low[r], rows.high[r]
            wider.low[r] = wider.high[r] = 0

    outcome, x, dual = minimise(shifted_cost, floor, ceiling, wider)
    if outcome != SOLVED:
        ceiling[short:] = _UNLIMITED
        outcome, x, dual = minimise(shifted_cost, floor, ceiling, wider)
    duals = np.empty(count)
    shortfalls = np.empty(count)
    for r in range(count):
        duals[r] = dual[r] + guess[r]
        shortfalls[r] = x[short + r] - x[over + r]
    return outcome == SOLVED, x[:n], duals, shortfalls


@inlined
def _with_three_more_columns(rows: Rows, n: int, count: int) -> Rows:
    """-level + short - over, in each of the first `count` rows."""
    entries = rows.start[-1] + 3 * count
    start = np.zeros(len(rows.start), np.int64)
    column = np.empty(entries, np.int64)
    factor = np.empty(entries)
    filled = 0
    for r in range(len(rows.low)):
        for e in range(rows.start[r], rows.start[r + 1]):
            column[filled] = rows.column[e]
            factor[filled] = rows.factor[e]
            filled += 1
        for i in range(3 if r < count else 0):
            column[filled] = n + i * count + r
            factor[filled] = 1 if i == 1 else -1
            filled += 1
        start[r + 1] = filled
    return Rows(start, column, factor, rows.low.copy(), rows.high.copy())

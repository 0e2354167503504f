"""A dense dual simplex for the small LPs of dispatch, where a library's set-up time dominates.

    minimise cost @ x    over low <= x <= high (finite) and rows.low <= rows @ x <= rows.high

Variables are numbered columns first, then rows: variable n + r is row r's activity. `floor` and
`ceiling` bound them all. A row enters the tableau only once it is violated, and `size` rows have.

Invariant: a change d in value[nonbasic] changes value[basic[i]] by tableau[i] @ d, and the cost by
reduced @ d. Each nonbasic variable sits at the bound its reduced cost prefers. The point is
therefore optimal as soon as it is feasible. Fixed columns are neither basic nor nonbasic.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined, kernel

SOLVED = 0
INFEASIBLE = 1
STALLED = 2
FEASIBILITY_TOL = 1e-7
_PIVOT_TOL = 1e-8


class Rows(NamedTuple):
    """Compressed sparse rows, each between its `low` and its `high`.

    Row r has factor[e] in column[e], for e from start[r] to start[r + 1] - 1.
    """

    start: Ints
    column: Ints
    factor: Floats
    low: Floats
    high: Floats


@inlined
def dense_rows(factor: Floats, low: Floats, high: Floats) -> Rows:
    """The matrix `factor` (rows, columns) as `Rows`, zeros included."""
    count, size = factor.shape
    start = np.zeros(count + 1, np.int64)
    column = np.empty(factor.size, np.int64)
    entries = np.empty(factor.size)
    for r in range(count):
        start[r + 1] = start[r] + size
        for v in range(size):
            column[start[r] + v] = v
            entries[start[r] + v] = factor[r, v]
    return Rows(start, column, entries, low, high)


@kernel
def minimise(cost: Floats, low: Floats, high: Floats, rows: Rows) -> tuple[int, Floats, Floats]:
    """(SOLVED, INFEASIBLE or STALLED; x; the rows' duals). The arrays hold only if SOLVED.

    A dual is the cost of raising its row's bounds by one: positive at `low`, negative at `high`.
    """
    n = len(cost)
    m = len(rows.low)
    floor, ceiling = np.empty(n + m), np.empty(n + m)
    value = np.zeros(n + m)
    nonbasic = np.empty(n, np.int64)
    reduced = np.empty(n)
    free = 0
    for v in range(n):
        floor[v], ceiling[v] = low[v], high[v]
        value[v] = high[v] if cost[v] < 0 else low[v]
        nonbasic[free], reduced[free] = v, cost[v]
        free += high[v] > low[v]
    nonbasic, reduced = nonbasic[:free], reduced[:free]
    for r in range(m):
        floor[n + r], ceiling[n + r] = rows.low[r], rows.high[r]
    basic = np.empty(m, np.int64)
    tableau = np.empty((min(m, 64), free))
    entered = np.zeros(m, np.int64)
    places = np.empty(n + m, np.int64)
    size = 0
    outcome = STALLED
    for _ in range(20 * (n + m)):
        i, excess = _most_violated(basic, size, value, floor, ceiling)
        if i >= 0:
            k = _entering(tableau[i], excess, reduced, nonbasic, value, floor, ceiling)
            if k < 0:
                outcome = INFEASIBLE
                break
            bound = ceiling[basic[i]] if excess > 0 else floor[basic[i]]
            _pivot(tableau, size, i, k, bound, reduced, basic, nonbasic, value)
            continue
        grown = _add_violated_rows(rows, entered, basic, size, value)
        if grown == size:
            outcome = SOLVED
            break
        if grown > len(tableau):
            tableau = _with_more_rows(tableau, grown)
        _fill_rows(tableau, size, grown, rows, basic, nonbasic, places)
        size = grown
    dual = np.zeros(m)
    for k in range(free):
        if nonbasic[k] >= n:
            dual[nonbasic[k] - n] = reduced[k]
    return outcome, value[:n], dual


@hot_loop
def _most_violated(
    basic: Ints, size: int, value: Floats, floor: Floats, ceiling: Floats
) -> tuple[int, float]:
    """(tableau row, signed excess) of the basic variable furthest out of bounds; -1 if none."""
    worst = -1
    signed = FEASIBILITY_TOL
    for i in range(size):
        v = basic[i]
        excess = value[v] - min(max(value[v], floor[v]), ceiling[v])
        if abs(excess) > abs(signed):
            worst = i
            signed = excess
    return worst, signed


@hot_loop
def _entering(
    row: Floats,
    excess: float,
    reduced: Floats,
    nonbasic: Ints,
    value: Floats,
    floor: Floats,
    ceiling: Floats,
) -> int:
    """The ratio test: the column that removes the excess at the least cost; -1 if none can.

    Ties at a reduced cost of zero go to the larger pivot.
    """
    best = -1
    best_ratio = np.inf
    for k in range(len(row)):
        if abs(row[k]) > _PIVOT_TOL:
            v = nonbasic[k]
            must_rise = row[k] * excess < 0
            if value[v] < ceiling[v] if must_rise else value[v] > floor[v]:
                ratio = (abs(reduced[k]) + 1e-11) / abs(row[k])
                if ratio < best_ratio:
                    best = k
                    best_ratio = ratio
    return best


@hot_loop
def _pivot(
    tableau: Floats,
    size: int,
    i: int,
    k: int,
    bound: float,
    reduced: Floats,
    basic: Ints,
    nonbasic: Ints,
    value: Floats,
) -> None:
    """Move basic[i] to `bound` and exchange it with nonbasic[k].

    Writes `tableau`, `reduced`, `basic`, `nonbasic` and `value`.
    """
    row = tableau[i]
    inverse = 1 / tableau[i, k]
    step = (bound - value[basic[i]]) * inverse
    value[nonbasic[k]] += step
    value[basic[i]] = bound
    for c in range(len(row)):
        row[c] *= -inverse
    row[k] = inverse
    for other in range(size):
        weight = tableau[other, k]
        if other != i and weight != 0:
            value[basic[other]] += weight * step
            tableau[other, k] = 0
            _add_multiple(tableau[other], weight, row)
    weight = reduced[k]
    reduced[k] = 0
    _add_multiple(reduced, weight, row)
    basic[i], nonbasic[k] = nonbasic[k], basic[i]


@inlined
def _add_multiple(target: Floats, weight: float, source: Floats) -> None:
    """target += weight * source, without a temporary array."""
    for c in range(len(target)):
        target[c] += weight * source[c]


@hot_loop
def _add_violated_rows(rows: Rows, entered: Ints, basic: Ints, size: int, value: Floats) -> int:
    """Makes basic the rows outside the tableau that the point breaks, and returns the new size.

    Writes `entered`, `basic` from `size` on, and those rows' `value`.
    """
    n = len(value) - len(entered)
    for r in range(len(entered)):
        if not entered[r]:
            activity = 0.0
            for e in range(rows.start[r], rows.start[r + 1]):
                activity += rows.factor[e] * value[rows.column[e]]
            if (
                activity < rows.low[r] - FEASIBILITY_TOL
                or activity > rows.high[r] + FEASIBILITY_TOL
            ):
                entered[r] = 1
                basic[size] = n + r
                value[n + r] = activity
                size += 1
    return size


@inlined
def _with_more_rows(tableau: Floats, more: int) -> Floats:
    larger = np.empty((len(tableau) + more, tableau.shape[1]))
    for i in range(len(tableau)):
        for k in range(tableau.shape[1]):
            larger[i, k] = tableau[i, k]
    return larger


@hot_loop
def _fill_rows(
    tableau: Floats, size: int, grown: int, rows: Rows, basic: Ints, nonbasic: Ints, places: Ints
) -> None:
    """Writes rows `size` to `grown` - 1 of `tableau`, in the nonbasic variables.

    `places` is scratch: k + 1 for nonbasic[k], -i - 1 for basic[i], and 0 for any other variable.
    """
    n = len(places) - len(basic)
    for v in range(len(places)):
        places[v] = 0
    for k in range(len(nonbasic)):
        places[nonbasic[k]] = k + 1
    for i in range(size):
        places[basic[i]] = -i - 1
    for i in range(size, grown):
        r = basic[i] - n
        for k in range(len(nonbasic)):
            tableau[i, k] = 0.0
        for e in range(rows.start[r], rows.start[r + 1]):
            place = places[rows.column[e]]
            if place > 0:
                tableau[i, place - 1] += rows.factor[e]
            elif place < 0:
                _add_multiple(tableau[i], rows.factor[e], tableau[-place - 1])

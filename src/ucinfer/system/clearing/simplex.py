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

from ucinfer.arrays import Bools, Floats, Ints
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
    start = np.arange(count + 1) * size
    column = np.arange(count * size) % size
    return Rows(start, column, factor.ravel(), low, high)


@kernel
def minimise(cost: Floats, low: Floats, high: Floats, rows: Rows) -> tuple[int, Floats, Floats]:
    """(SOLVED, INFEASIBLE or STALLED; x; the rows' duals). The arrays hold only if SOLVED.

    A dual is the cost of raising its row's bounds by one: positive at `low`, negative at `high`.
    """
    n = len(cost)
    m = len(rows.low)
    floor = np.concatenate((low, rows.low))
    ceiling = np.concatenate((high, rows.high))
    value = np.zeros(n + m)
    value[:n] = np.where(cost < 0, high, low)
    nonbasic = np.flatnonzero(high > low)
    reduced = cost[nonbasic]
    basic = np.empty(m, np.int64)
    tableau = np.empty((min(m, 64), len(nonbasic)))
    entered = np.zeros(m, np.bool_)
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
        violated, activities = _violated_rows(rows, entered, value)
        if len(violated) == 0:
            outcome = SOLVED
            break
        if size + len(violated) > len(tableau):
            tableau = np.vstack((tableau, np.empty((size + len(violated), len(nonbasic)))))
        _enter_rows(tableau, size, violated, rows, basic, nonbasic, n)
        for e, r in enumerate(violated):
            entered[r] = True
            value[n + r] = activities[e]
        size += len(violated)
    dual = np.zeros(n + m)
    dual[nonbasic] = reduced
    return outcome, value[:n], dual[n:]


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


@kernel
def _violated_rows(rows: Rows, entered: Bools, value: Floats) -> tuple[Ints, Floats]:
    """The rows outside the tableau that the point breaks, and their activities."""
    found = np.empty(len(entered), np.int64)
    activities = np.empty(len(entered))
    count = 0
    for r in range(len(entered)):
        if not entered[r]:
            activity = 0.0
            for e in range(rows.start[r], rows.start[r + 1]):
                activity += rows.factor[e] * value[rows.column[e]]
            if (
                activity < rows.low[r] - FEASIBILITY_TOL
                or activity > rows.high[r] + FEASIBILITY_TOL
            ):
                found[count] = r
                activities[count] = activity
                count += 1
    return found[:count], activities[:count]


@kernel
def _enter_rows(
    tableau: Floats, size: int, new: Ints, rows: Rows, basic: Ints, nonbasic: Ints, n: int
) -> None:
    """Writes the `new` rows to `tableau` and `basic` from `size` on, in the nonbasic variables."""
    column_of = np.full(n + len(basic), -1)
    row_of = np.full(n + len(basic), -1)
    for k, v in enumerate(nonbasic):
        column_of[v] = k
    for i in range(size):
        row_of[basic[i]] = i
    for offset, r in enumerate(new):
        i = size + offset
        basic[i] = n + r
        tableau[i] = 0
        for e in range(rows.start[r], rows.start[r + 1]):
            v = rows.column[e]
            if column_of[v] >= 0:
                tableau[i, column_of[v]] += rows.factor[e]
            elif row_of[v] >= 0:
                _add_multiple(tableau[i], rows.factor[e], tableau[row_of[v]])

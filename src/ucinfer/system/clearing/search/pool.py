"""The partial schedules that end in one hour.

Invariant: no live entry dominates another. One dominates another if it cost no more, has every
unit in the same phase, and has none in an earlier state. Entries with equal phases share a chain
in a hash table. A dead entry has an infinite rank.
"""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined, routine
from ucinfer.system.clearing.sorting import nth_smallest

# The rows of one hour's dispatch (3, units), in MW.
LOW = 0
HIGH = 1
OUTPUT = 2


class Pool(NamedTuple):
    """Arrays over entries, of which the first size[0] are in use.

    `cost` is the cost so far; `rank` adds the bound on the rest. `parent` is the entry of the hour
    before that it extends, `state` (entries, units) its units' states, and `hour` (entries, 3,
    units) its last dispatch. `phases` is its hash key. A bucket's chain begins at
    `head`, goes on by `link`, and ends at -1.
    """

    size: Ints
    cost: Floats
    rank: Floats
    parent: Ints
    state: Ints
    hour: Floats
    phases: Ints
    link: Ints
    head: Ints


@routine
def new_pool(capacity: int, units: int, dispatched: int) -> Pool:
    """Entries hold the states of so many `units`, and the last hour of so many `dispatched`.

    It must be cleared before use.
    """
    return Pool(
        np.empty(1, np.int64),
        np.empty(capacity),
        np.empty(capacity),
        np.empty(capacity, np.int64),
        np.empty((capacity, units), np.int16),
        np.empty((capacity, 3, dispatched)),
        np.empty(capacity, np.int64),
        np.empty(capacity, np.int64),
        np.empty(2 * capacity + 1, np.int64),
    )


@inlined
def clear(pool: Pool) -> None:
    """Empties `pool` in place, for the next hour."""
    pool.size[0] = 0
    for bucket in range(len(pool.head)):
        pool.head[bucket] = -1


@inlined
def with_phase(phases: int, phase: int) -> int:
    """The key of a joint state's phases, one more unit on. It wraps around, as a hash does."""
    return 1_000_003 * phases + phase


@inlined
def _no_earlier(state: Ints, i: int, k: int) -> bool:
    """Whether no unit of entry i is in an earlier state than in entry k."""
    for j in range(state.shape[1]):  # noqa: SIM110 (numba has no generator expressions)
        if state[i, j] < state[k, j]:
            return False
    return True


@inlined
def admit(pool: Pool) -> None:
    """Keeps the entry just written past `pool`'s end unless dominated; kills those it dominates."""
    new = pool.size[0]
    bucket = pool.phases[new] % len(pool.head)
    i = pool.head[bucket]
    while i >= 0:
        if pool.phases[i] == pool.phases[new] and pool.rank[i] < np.inf:
            if pool.cost[i] <= pool.cost[new] and _no_earlier(pool.state, i, new):
                return
            if pool.cost[new] <= pool.cost[i] and _no_earlier(pool.state, new, i):
                pool.rank[i] = np.inf
        i = pool.link[i]
    pool.link[new] = pool.head[bucket]
    pool.head[bucket] = new
    pool.size[0] += 1


@hot_loop
def trim(pool: Pool, width: int) -> float:
    """Cuts `pool` in place to its best `width` live entries; returns the rank to beat from now."""
    ranks = pool.rank[: pool.size[0]]
    # The chains are made anew below, so their links can serve as scratch.
    limit = nth_smallest(ranks, width, pool.link) if len(ranks) > width else np.inf
    clear(pool)
    kept = ties = ties_allowed = 0
    if limit < np.inf:
        ties_allowed = width
        for i in range(len(ranks)):
            ties_allowed -= ranks[i] < limit
    for i in range(len(ranks)):
        ties += ranks[i] == limit
        if ranks[i] < limit or (ranks[i] == limit and ties <= ties_allowed):
            pool.cost[kept] = pool.cost[i]
            pool.rank[kept] = pool.rank[i]
            pool.parent[kept] = pool.parent[i]
            pool.phases[kept] = pool.phases[i]
            for j in range(pool.state.shape[1]):
                pool.state[kept, j] = pool.state[i, j]
            for j in range(pool.hour.shape[2]):
                for row in range(3):
                    pool.hour[kept, row, j] = pool.hour[i, row, j]
            bucket = pool.phases[kept] % len(pool.head)
            pool.link[kept] = pool.head[bucket]
            pool.head[bucket] = kept
            kept += 1
    pool.size[0] = kept
    return limit

"""A beam's beginning, and the record from which its best commitments are read at the end."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.runtime.compiled import hot_loop, kernel
from ucinfer.system.clearing.search.automaton import OFF, Automata
from ucinfer.system.clearing.search.pool import Pool, new_pool
from ucinfer.system.clearing.search.relaxation import Relaxation, lower_bound


class Paths(NamedTuple):
    """Per hour and entry of the beam: the entry that it extends, and which units are on."""

    parent: Ints
    on: Bools


@kernel
def new_paths(hours: int, width: int, units: int) -> Paths:
    """Unfilled: `parent` is (hours, width) and `on` (hours, width, units)."""
    return Paths(np.empty((hours, width), np.int64), np.empty((hours, width, units), np.bool_))


@kernel
def first_beam(automata: Automata, relaxation: Relaxation, width: int, dispatched: int) -> Pool:
    """A pool for 2 * `width` entries that holds one, with every unit in its initial state."""
    size = len(automata.first) - 1
    beam = new_pool(2 * width, size, dispatched)
    beam.size[0] = 1
    beam.cost[0] = 0
    beam.rank[0] = lower_bound(automata, relaxation)
    beam.hour[0] = 0
    for j in range(size):
        beam.state[0, j] = automata.first[j + 1] - 1
    return beam


@hot_loop
def record_hour(paths: Paths, t: int, automata: Automata, beam: Pool) -> None:
    """Writes hour t of `paths` from the beam that ends in that hour."""
    for i in range(beam.size[0]):
        paths.parent[t, i] = beam.parent[i]
        for j in range(paths.on.shape[2]):
            paths.on[t, i, j] = automata.phase[beam.state[i, j]] != OFF


@kernel
def best_paths(paths: Paths, beam: Pool, count: int) -> tuple[Bools, Floats]:
    """The commitments (at most count, hours, units) of the last beam's best, and their costs."""
    hours, _, size = paths.on.shape
    best = np.argsort(beam.rank[: beam.size[0]])[:count]
    commitments = np.empty((len(best), hours, size), np.bool_)
    costs = np.empty(len(best))
    for n, i in enumerate(best):
        costs[n] = beam.cost[i]
        for t in range(hours - 1, -1, -1):
            for j in range(size):
                commitments[n, t, j] = paths.on[t, i, j]
            i = paths.parent[t, i]
    return commitments, costs

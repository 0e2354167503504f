"""A beam's beginning, and the record from which its best commitments are read at the end."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.runtime.compiled import hot_loop, inlined
from ucinfer.system.clearing.search.automaton import OFF, Automata
from ucinfer.system.clearing.search.pool import Pool
from ucinfer.system.clearing.search.relaxation import Relaxation, lower_bound
from ucinfer.system.clearing.sorting import rising_order


class Paths(NamedTuple):
    """Per hour and entry of the beam: the entry that it extends, and which units are on."""

    parent: Ints
    on: Bools


@inlined
def new_paths(hours: int, width: int, units: int) -> Paths:
    """Unfilled: `parent` is (hours, width) and `on` (hours, width, units)."""
    return Paths(np.empty((hours, width), np.int64), np.empty((hours, width, units), np.bool_))


@hot_loop
def begin_beam(beam: Pool, automata: Automata, relaxation: Relaxation) -> None:
    """Writes one entry to `beam`, with every unit in its initial state and no hour before."""
    beam.size[0] = 1
    beam.cost[0] = 0.0
    beam.rank[0] = lower_bound(automata, relaxation)
    for j in range(beam.state.shape[1]):
        beam.state[0, j] = automata.first[j + 1] - 1
    for j in range(beam.hour.shape[2]):
        for row in range(3):
            beam.hour[0, row, j] = 0.0


@hot_loop
def record_hour(paths: Paths, t: int, automata: Automata, beam: Pool) -> None:
    """Writes hour t of `paths` from the beam that ends in that hour."""
    for i in range(beam.size[0]):
        paths.parent[t, i] = beam.parent[i]
        for j in range(paths.on.shape[2]):
            paths.on[t, i, j] = automata.phase[beam.state[i, j]] != OFF


@inlined
def best_paths(paths: Paths, beam: Pool, count: int) -> tuple[Bools, Floats]:
    """The commitments (at most count, hours, units) of the last beam's best, and their costs."""
    hours, _, size = paths.on.shape
    best = rising_order(beam.rank[: beam.size[0]])[:count]
    commitments = np.empty((len(best), hours, size), np.bool_)
    costs = np.empty(len(best))
    for n in range(len(best)):
        i = best[n]
        costs[n] = beam.cost[i]
        for t in range(hours - 1, -1, -1):
            for j in range(size):
                commitments[n, t, j] = paths.on[t, i, j]
            i = paths.parent[t, i]
    return commitments, costs

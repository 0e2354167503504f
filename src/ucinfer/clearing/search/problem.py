"""One day, or the part of it that is left to decide, as the compiled search takes it."""

from typing import NamedTuple

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.clearing.search.automaton import Automata
from ucinfer.market.rules import Fleet
from ucinfer.runtime.compiled import kernel


class Grid(NamedTuple):
    """low[t] <= factor @ generation[t] <= high[t], and at least capacity[t] is running.

    Row 0 is the system's balance.
    """

    factor: Floats
    low: Floats
    high: Floats
    capacity: Floats


class Blocks(NamedTuple):
    """Output that is there in any case, from units whose commitment is not in question.

    Block b of hour t gives between low[t, b] and high[t, b] at bid[t, b], and enters the grid's
    rows by factor[t, :, b].
    """

    bid: Floats
    factor: Floats
    low: Floats
    high: Floats


class Problem(NamedTuple):
    """The units to commit, numbered by rising bid. They and the blocks must keep to the grid."""

    fleet: Fleet
    bid: Floats
    grid: Grid
    automata: Automata
    blocks: Blocks


@kernel
def new_blocks(hours: int, rows: int, count: int) -> Blocks:
    """So many blocks an hour, all empty."""
    shape = (hours, count)
    return Blocks(np.zeros(shape), np.zeros((hours, rows, count)), np.zeros(shape), np.zeros(shape))
